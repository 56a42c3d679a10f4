import type { Session } from '../../../execution/session.js'
import type { ResolvedTable } from '../../../model/resolved-table.js'
import { boundOf } from '../../../sql/bound.js'
import type { CompiledSql } from '../../../sql/compiled-sql.js'
import { Piece } from '../../../sql/piece.js'
import { compile } from '../../../statement/compile.js'
import type { Test } from '../../../statement/nodes.js'
import { rowsIn, type Batch } from '../batch.js'
import { bindInsert } from '../statement.js'
import { UnpairedRows } from './pairing.js'
import { addSeries } from './read-back.js'
import { insertRepeated } from './repeated.js'

/** One INSERT that added all its rows. */
interface Run {
  insertId: bigint
  size: number
}

/** Gives the ids of the rows just inserted, or `undefined` if the database does not bear them out. */
type Proof = (runs: Run[], rows: number) => Promise<unknown[] | undefined>

const tallies = new WeakMap<ResolvedTable, CompiledSql>()
/** What the server has said of a table's ids, and the catalogue's version then. */
const promises = new WeakMap<ResolvedTable, { version: number; made: boolean }>()

async function numbersOf(session: Session, statement: CompiledSql, signal?: AbortSignal): Promise<bigint[]> {
  const { rows } = await session.send(boundOf(statement, []), { signal })
  return rows![0]?.map(value => BigInt(value as string)) ?? []
}

/** Each row takes the highest id plus one, so if nothing else was written, the ids end with the highest. */
async function byTally(
  session: Session,
  table: ResolvedTable,
  signal?: AbortSignal,
): Promise<Proof | undefined> {
  const { dialect, counter, quoted, realName } = table
  const statement =
    tallies.get(table) ?? table.compile(dialect.tally!(quoted, counter!.quoted, realName), { internal: true })
  tallies.set(table, statement)
  const [writtenBefore] = await numbersOf(session, statement, signal)
  if (writtenBefore === undefined) return undefined
  return async (_, rows) => {
    const [written, highest] = await numbersOf(session, statement, signal)
    if (written !== writtenBefore + BigInt(rows)) return undefined
    return addSeries([], highest! - BigInt(rows - 1), rows, 1)
  }
}

async function hasPromisedRuns(
  session: Session,
  table: ResolvedTable,
  signal?: AbortSignal,
): Promise<boolean> {
  const { dialect, realName, schema } = table
  const { version } = session.executor.catalogue
  if (promises.get(table)?.version !== version) {
    const made = await dialect.idRuns!.arePromised(session.internalQueries(signal), realName, schema)
    promises.set(table, { version, made })
  }
  return promises.get(table)!.made
}

/**
 * The server promises each INSERT ids that are one step apart. A trigger that is new, or hidden from this
 * user, could still set them. So the counter must have made the first id, and each run's last must be there.
 */
function byRuns(session: Session, table: ResolvedTable, signal?: AbortSignal): Proof {
  const idRuns = table.dialect.idRuns!
  return async runs => {
    const lasts = runs.map(({ insertId, size }) => new Piece(`${insertId} + ${size - 1} * ${idRuns.step}`))
    const where: Test[] = [{ kind: 'compare', left: table.counter!, operator: 'in', value: lasts }]
    const columns = ['COUNT(*)', idRuns.firstGenerated, idRuns.step].map(sql => ({ term: new Piece(sql) }))
    const { text } = compile({ verb: 'select', columns, from: [table.source], where }, table)
    const statement = table.compile(text, { internal: true, once: true })
    const [found, generated, step] = await numbersOf(session, statement, signal)
    const overlaps = ({ insertId, size }: Run, index: number): boolean =>
      index + 1 < runs.length && runs[index + 1]!.insertId <= insertId + BigInt(size - 1) * step!
    if (found !== BigInt(runs.length) || generated !== runs.at(-1)!.insertId || runs.some(overlaps)) {
      promises.get(table)!.made = false
      return undefined
    }
    return runs.reduce<unknown[]>(
      (ids, { insertId, size }) => addSeries(ids, insertId, size, Number(step)),
      [],
    )
  }
}

/**
 * Inserts countable rows in a faster way than `insertBatch`, and gives their ids. It may take only the
 * leading rows, and takes none for a table whose ids could not be proved.
 */
export async function insertCounted(
  session: Session,
  table: ResolvedTable,
  batches: Batch[],
  method: 'tally' | 'runs',
  signal?: AbortSignal,
): Promise<unknown[]> {
  let prove: Proof | undefined
  if (method === 'tally') {
    prove = await byTally(session, table, signal)
  } else if (await hasPromisedRuns(session, table, signal)) {
    const repeated = await insertRepeated(session, table, batches, signal)
    if (repeated.length > 0) return repeated
    prove = byRuns(session, table, signal)
  }
  if (!prove) return []

  const runs: Run[] = []
  for (const batch of batches) {
    const { changes, insertId = 0 } = await session.send(bindInsert(table, batch), { signal })
    if (changes !== batch.size) throw new UnpairedRows()
    runs.push({ insertId: BigInt(insertId), size: batch.size })
  }
  const ids = await prove(runs, rowsIn(batches))
  if (!ids) throw new UnpairedRows()
  return ids
}
