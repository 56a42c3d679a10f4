import type { DriverValue } from '../../../engine/driver.js'
import type { Session } from '../../../execution/session.js'
import type { Batch } from '../batch.js'
import { isMonotonic, UnpairedRows } from './pairing.js'
import { insertStatement } from '../statement.js'
import type { ResolvedTable } from '../../../model/resolved-table.js'

/** So that a huge insert is not copied whole. */
const MOST_ROWS_OFFERED = 20_000

/**
 * Inserts as many of the leading rows as the driver would rather send with one row's statement, and gives
 * their ids. These must all come from the table's counter, and the session must be in a transaction.
 */
export async function insertRepeated(
  session: Session,
  table: ResolvedTable,
  batches: Batch[],
  signal?: AbortSignal,
): Promise<unknown[]> {
  const { driver, connection } = session.transaction!.link
  const { columns } = batches[0]!.first.plan
  const ids: unknown[] = []
  if (!driver.repeater || table.returning.insert === 'nothing' || columns.length === 0) return ids

  const offered: DriverValue[][] = []
  for (let next = 0; ;) {
    for (let batch; offered.length < MOST_ROWS_OFFERED && (batch = batches[next])?.cells; next++) {
      if (batch.columns !== columns) break
      for (let index = 0; index < batch.size; index++) offered.push(batch.valuesAt(index) as DriverValue[])
    }
    const count = driver.repeater.rowCount(connection, offered)
    if (count === 0) return ids

    const statement = insertStatement(table, columns, 1, { returning: [table.id!] })
    const repeats = offered.splice(0, count)
    const { rows = [] } = await session.send({ statement, values: [], shown: repeats, repeats }, { signal })
    const returned = rows.map(row => row[0])
    if (returned.length !== count || (count > 1 && !isMonotonic(returned))) throw new UnpairedRows()
    for (const id of returned) ids.push(id)
  }
}
