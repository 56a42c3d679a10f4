import type { DriverResult, DriverValue } from '../../engine/driver.js'
import type { CallOptions } from '../../execution/call-options.js'
import type { Session } from '../../execution/session.js'
import type { Column } from '../../model/column.js'
import type { ResolvedTable } from '../../model/resolved-table.js'
import { sendFitted } from '../../query/fit-values.js'
import { reload, reloadByContent } from '../../relations/lookup.js'
import { notOneRow } from '../../support/messages.js'
import type { Row } from '../../support/objects.js'
import type { Batch } from './batch.js'
import { givenValue, type Draft } from './drafts.js'
import { idSource, returnsIds } from './ids/choose.js'
import { checkOrder, UnpairedRows, witnessesOf } from './ids/pairing.js'
import { readBackIds } from './ids/read-back.js'
import { bindInsert } from './statement.js'

/** What became of each row of a batch, in its order. */
export interface Written {
  /** For each row, or for all alike: 0 if it was left out, and else 1. */
  changes: number | number[]
  /** In the driver's form; `undefined` where there is none. */
  ids: unknown[]
  rows?: (Row | undefined)[]
}

export async function reloadInserted(
  session: Session,
  table: ResolvedTable,
  drafts: Draft[],
  valuesOf: (column: Column) => unknown[],
  options: CallOptions,
): Promise<Row[]> {
  const parts = table.identity.map(valuesOf)
  const keys = drafts.map((_, index) => parts.map(values => values[index]))
  if (parts.length > 0 && keys.every(key => !key.includes(undefined)))
    return await reload(session, table, table.identity, keys, options)
  const rows: Row[] = []
  for (const draft of drafts) {
    const known = draft.plan.columns
      .filter(column => column.isStoredExactly)
      .map((column): [Column, unknown] => [column, givenValue(draft, column)])
    rows.push(
      await reloadByContent(
        session,
        table,
        known.filter(([, value]) => value !== undefined),
        options,
      ),
    )
  }
  return rows
}

/** Inserts a batch, and finds each row's id and, if asked, the row as it was stored. */
export async function insertBatch(
  session: Session,
  table: ResolvedTable,
  batch: Batch,
  wantsRows: boolean,
  { signal }: CallOptions,
): Promise<Written> {
  const { size } = batch
  const { id } = table
  const givesId =
    id !== undefined &&
    batch.columns.includes(id) &&
    batch.drafts.every(draft => givenValue(draft, id) !== undefined)
  const returns = wantsRows ? table.returning.insert : 'nothing'
  const needed = new Set(table.columnsFor(returns))
  if (!givesId && returnsIds(table, size, needed.size > 0)) needed.add(id!)
  const witnesses = needed.size > 0 ? witnessesOf(table, batch) : []
  const returned = [...new Set([...needed, ...witnesses])]

  const bound = bindInsert(table, batch, { returning: returned })
  const result: DriverResult = await sendFitted(session, bound, { signal })
  const changes = result.rows?.length ?? result.changes ?? size
  if (changes !== size) {
    // A trigger or a conflict rule has skipped rows.
    if (size > 1) throw new UnpairedRows()
    if (wantsRows) throw notOneRow(changes, 'inserted')
    return { changes, ids: [undefined] }
  }
  let counted: unknown[] | undefined
  if (!givesId && idSource(table) === 'driver' && !returned.includes(id!)) {
    counted = await readBackIds(session, table, result.insertId, changes, signal)
    if (!counted) throw new UnpairedRows()
  }
  const valuesOf = (column: Column): unknown[] => {
    const at = returned.indexOf(column)
    if (at >= 0) return result.rows!.map(row => row[at] as DriverValue)
    return column === id && counted ? counted : batch.drafts.map(draft => givenValue(draft, column))
  }
  checkOrder(table, batch, witnesses, valuesOf)

  const ids = counted ?? (id ? valuesOf(id) : [])
  if (!wantsRows) return { changes: 1, ids }
  const rows =
    returns === 'row'
      ? table.rowsOf(result, bound.statement, table.columns.length)
      : await reloadInserted(session, table, batch.drafts, valuesOf, { signal })
  return { changes: 1, ids, rows }
}
