// Makes sure that what an INSERT gives back is paired with the right rows.
import type { Column } from '../../../model/column.js'
import type { ResolvedTable } from '../../../model/resolved-table.js'
import { keyIdentity } from '../../../relations/lookup.js'
import type { Batch } from '../batch.js'
import { givenValue, type Draft } from '../drafts.js'

/** The database's answer could not be paired with the rows beyond doubt. They must go in a surer way. */
export class UnpairedRows extends Error {}

export function isMonotonic(ids: unknown[]): boolean {
  const exact = (id: unknown): number | bigint => {
    const number = Number(id)
    return Number.isSafeInteger(number) ? number : BigInt(id as string)
  }
  let previous = exact(ids[0])
  const rises = previous < exact(ids[1])
  for (let index = 1; index < ids.length; index++) {
    const id = exact(ids[index])
    if (!(rises ? id > previous : id < previous)) return false
    previous = id
  }
  return true
}

/**
 * No engine promises the order of RETURNING. It is believed only if something else bears it out: a
 * counter that runs one way, or given values that come back in the same places.
 */
export function witnessesOf(table: ResolvedTable, { size, columns }: Batch): Column[] {
  if (size === 1) return []
  if (table.counter && !columns.includes(table.counter)) return [table.counter]
  const key = table.uniqueKeys.find(key =>
    key.every(column => columns.includes(column) && column.isStoredExactly),
  )
  return key ?? columns.filter(column => column.isStoredExactly)
}

export function checkOrder(
  table: ResolvedTable,
  batch: Batch,
  witnesses: Column[],
  valuesOf: (column: Column) => unknown[],
): void {
  for (const column of witnesses) {
    const returned = valuesOf(column)
    const agrees = (draft: Draft, index: number): boolean => {
      const given = givenValue(draft, column)
      return (
        given === undefined || keyIdentity([given]) === keyIdentity([column.fit.asStored(returned[index])])
      )
    }
    const counted = column === table.counter && !batch.columns.includes(column)
    if (!(counted ? isMonotonic(returned) : batch.drafts.every(agrees))) throw new UnpairedRows()
  }
}
