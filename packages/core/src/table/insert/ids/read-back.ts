import type { Session } from '../../../execution/session.js'
import { Piece } from '../../../sql/piece.js'
import type { ResolvedTable } from '../../../model/resolved-table.js'

/** For fewer, reading them all costs no more than reading the last. */
const FEWEST_IDS_TO_SKIP = 50

export function addSeries(ids: unknown[], first: bigint, count: number, step: number): unknown[] {
  const start = Number(first)
  const fitsNumbers = Number.isSafeInteger(start) && Number.isSafeInteger(start + count * step)
  for (let index = 0; index < count; index++)
    ids.push(fitsNumbers ? start + index * step : first + BigInt(index * step))
  return ids
}

/**
 * Without RETURNING the driver tells only the first id. The others are read back, and must be evenly
 * spaced. Ids that a trigger has set need not rise with the rows, so the counter must have made the first.
 * Gives `undefined` if the table does not bear that out.
 */
export async function readBackIds(
  session: Session,
  table: ResolvedTable,
  first: unknown,
  count: number,
  signal?: AbortSignal,
): Promise<unknown[] | undefined> {
  if (count === 1) return [first || undefined]
  const { counter, dialect } = table
  if (!counter) return undefined
  const start = BigInt(first as string)
  const read = async (limit: number, offset?: number): Promise<bigint[]> => {
    const { firstGenerated } = dialect.idRuns ?? {}
    const id = new Piece(counter.quoted)
    const select = {
      columns: (firstGenerated ? [id, new Piece(firstGenerated)] : [id]).map(term => ({ term })),
      where: [{ kind: 'compare' as const, left: id, operator: '>=', value: counter.fit.asStored(first) }],
      order: [{ term: id }],
    }
    const rows = (await session.send(table.bindSelect({ ...select, limit, offset }, true), { signal })).rows!
    if (firstGenerated && rows.length > 0 && BigInt(rows[0]![1] as string) !== start) return []
    return rows.map(row => BigInt(row[0] as string))
  }

  // If the last is no further on than that, every number before it is taken.
  if (count >= FEWEST_IDS_TO_SKIP && (await read(1, count - 1))[0] === start + BigInt(count - 1))
    return addSeries([], start, count, 1)
  const ids = await read(count)
  const isEven = (id: bigint, index: number): boolean => id === start + BigInt(index) * (ids[1]! - start)
  return ids.length === count && ids.every(isEven) ? ids : undefined
}
