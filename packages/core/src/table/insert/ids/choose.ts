// The one place that chooses how an insert finds the ids of its rows.
import type { ResolvedTable } from '../../../model/resolved-table.js'
import { rowsIn, type Batch } from '../batch.js'

/** For fewer rows, asking for each id is faster than a proof. */
const FEWEST_ROWS = { tally: 200, runs: 500 }

/** Where a row's id comes from, when the row does not give it. */
export function idSource(table: ResolvedTable): 'driver' | 'returning' | undefined {
  const { id, counter, stored, dialect, returning } = table
  if (dialect.reportsInsertId && (!stored || (id !== undefined && id === counter))) return 'driver'
  return id && returning.insert !== 'nothing' ? 'returning' : undefined
}

/** The driver tells only one id, and only of a statement that returns no rows. RETURNING gives them all. */
export function returnsIds(table: ResolvedTable, rows: number, returnsOthers: boolean): boolean {
  const source = table.id && table.returning.insert !== 'nothing' ? idSource(table) : undefined
  return source === 'returning' || (source === 'driver' && (rows > 1 || returnsOthers))
}

/** How the ids can be counted and proved, if the rows are many and all take theirs from a counter. */
export function countingMethod(
  { id, counter, dialect }: ResolvedTable,
  batches: Batch[],
): 'tally' | 'runs' | undefined {
  const method = dialect.tally ? 'tally' : dialect.idRuns && 'runs'
  if (!method || !id || id !== counter || rowsIn(batches) < FEWEST_ROWS[method]) return undefined
  return batches.every(batch => !batch.hasSql && !batch.columns.includes(id)) ? method : undefined
}
