import type { Session } from '../execution/session.js'
import type { CompiledSql } from '../sql/compiled-sql.js'
import type { Layout } from './layout.js'

/** The rows that a connection has written so far, and a table's highest id. */
export interface Tally {
  written: number
  highest: number
}

/** For fewer rows, asking for the ids is faster than taking two tallies. */
export const FEWEST_TALLIED_ROWS = 200

const statements = new WeakMap<Layout, CompiledSql>()

/** Gives `undefined` where ids cannot be worked out from a tally. */
export async function takeTally(
  session: Session,
  layout: Layout,
  signal?: AbortSignal,
): Promise<Tally | undefined> {
  const { dialect, counter, quoted, realName } = layout
  if (!dialect.tally || !counter) return undefined
  const statement =
    statements.get(layout) ??
    layout.compile(dialect.tally(quoted, counter.quoted, realName), { internal: true })
  statements.set(layout, statement)
  const [row] = (await session.send({ statement, values: [], shown: [] }, { signal })).rows!
  return row && { written: Number(row[0]), highest: Number(row[1]) }
}

/**
 * The ids of the rows inserted between two tallies. Each row took the highest id plus one, so if
 * nothing else was written, they are the `count` ids that end with the highest.
 */
export function idsBetween(before: Tally, after: Tally | undefined, count: number): number[] | undefined {
  if (after?.written !== before.written + count) return undefined
  const first = after.highest - count + 1
  if (!Number.isSafeInteger(first) || !Number.isSafeInteger(after.highest)) return undefined
  return new Array<number>(count).fill(first).map((id, index) => id + index)
}
