import type { Session } from '../execution/session.js'
import { boundOf } from '../sql/bind.js'
import type { CompiledSql } from '../sql/compiled-sql.js'
import type { Batch } from './batch.js'
import { UnpairedRows } from './insert-batch.js'
import { bindInsert } from './insert-statement.js'
import type { Layout } from './layout.js'
import { addSeries } from './read-back-ids.js'
import { insertRepeated } from './repeated-insert.js'

/** One INSERT that added all its rows. */
interface Run {
  insertId: bigint
  size: number
}

/** Gives the ids of the rows just inserted, or `undefined` if the database does not bear them out. */
type Proof = (runs: Run[], rows: number) => Promise<unknown[] | undefined>

/** For fewer rows, asking for each id is faster than the proof. */
const FEWEST_ROWS = { tally: 200, runs: 500 }

const tallies = new WeakMap<Layout, CompiledSql>()
/** What the server has said of a table's ids, and the catalogue's version then. */
const promises = new WeakMap<Layout, { version: number; made: boolean }>()

async function numbersOf(session: Session, statement: CompiledSql, signal?: AbortSignal): Promise<bigint[]> {
  const { rows } = await session.send(boundOf(statement, []), { signal })
  return rows![0]?.map(value => BigInt(value as string)) ?? []
}

/** Each row takes the highest id plus one, so if nothing else was written, the ids end with the highest. */
async function byTally(session: Session, layout: Layout, signal?: AbortSignal): Promise<Proof | undefined> {
  const { dialect, counter, quoted, realName } = layout
  const statement =
    tallies.get(layout) ??
    layout.compile(dialect.tally!(quoted, counter!.quoted, realName), { internal: true })
  tallies.set(layout, statement)
  const [writtenBefore] = await numbersOf(session, statement, signal)
  if (writtenBefore === undefined) return undefined
  return async (_, rows) => {
    const [written, highest] = await numbersOf(session, statement, signal)
    if (written !== writtenBefore + BigInt(rows)) return undefined
    return addSeries([], highest! - BigInt(rows - 1), rows, 1)
  }
}

async function hasPromisedRuns(session: Session, layout: Layout, signal?: AbortSignal): Promise<boolean> {
  const { dialect, realName, schema } = layout
  const { version } = session.executor.catalogue
  if (promises.get(layout)?.version !== version) {
    const made = await dialect.idRuns!.arePromised(session.internalQueries(signal), realName, schema)
    promises.set(layout, { version, made })
  }
  return promises.get(layout)!.made
}

/**
 * The server promises each INSERT ids that are one step apart. A trigger that is new, or hidden from this
 * user, could still set them. So the counter must have made the first id, and each run's last must be there.
 */
function byRuns(session: Session, layout: Layout, signal?: AbortSignal): Proof {
  const { counter, quoted } = layout
  const idRuns = layout.dialect.idRuns!
  return async runs => {
    const lasts = runs.map(({ insertId, size }) => `${insertId} + ${size - 1} * ${idRuns.step}`)
    const text = `SELECT COUNT(*), ${idRuns.firstGenerated}, ${idRuns.step} FROM ${quoted} WHERE ${counter!.quoted} IN (${lasts.join(', ')})`
    const statement = layout.compile(text, { internal: true, once: true })
    const [found, generated, step] = await numbersOf(session, statement, signal)
    const overlaps = ({ insertId, size }: Run, index: number): boolean =>
      index + 1 < runs.length && runs[index + 1]!.insertId <= insertId + BigInt(size - 1) * step!
    if (found !== BigInt(runs.length) || generated !== runs.at(-1)!.insertId || runs.some(overlaps)) {
      promises.get(layout)!.made = false
      return undefined
    }
    return runs.reduce<unknown[]>(
      (ids, { insertId, size }) => addSeries(ids, insertId, size, Number(step)),
      [],
    )
  }
}

const rowsIn = (batches: Batch[]): number => batches.reduce((sum, batch) => sum + batch.size, 0)

/** The rows are many, and their ids all come from a counter that the dialect knows how to follow. */
export function isCountable({ id, counter, dialect }: Layout, batches: Batch[]): boolean {
  const fewest = dialect.tally ? FEWEST_ROWS.tally : dialect.idRuns ? FEWEST_ROWS.runs : Infinity
  if (!id || id !== counter || rowsIn(batches) < fewest) return false
  return batches.every(batch => !batch.hasSql && !batch.columns.includes(id))
}

/**
 * Inserts countable rows in a faster way than `insertBatch`, and gives their ids. It may take only the
 * leading rows, and takes none for a table whose ids could not be proved.
 */
export async function insertCounted(
  session: Session,
  layout: Layout,
  batches: Batch[],
  signal?: AbortSignal,
): Promise<unknown[]> {
  let prove: Proof | undefined
  if (layout.dialect.tally) {
    prove = await byTally(session, layout, signal)
  } else if (await hasPromisedRuns(session, layout, signal)) {
    const repeated = await insertRepeated(session, layout, batches, signal)
    if (repeated.length > 0) return repeated
    prove = byRuns(session, layout, signal)
  }
  if (!prove) return []

  const runs: Run[] = []
  for (const batch of batches) {
    const { changes, insertId = 0 } = await session.send(bindInsert(layout, batch, ''), { signal })
    if (changes !== batch.size) throw new UnpairedRows()
    runs.push({ insertId: BigInt(insertId), size: batch.size })
  }
  const ids = await prove(runs, rowsIn(batches))
  if (!ids) throw new UnpairedRows()
  return ids
}
