import type { DriverResult, DriverValue } from '../../engine/driver.js'
import type { Session } from '../../execution/session.js'
import type { ResolvedTable } from '../../model/resolved-table.js'
import type { Sender } from '../../query/confirm.js'
import { boundOf } from '../../sql/bound.js'
import type { Guard } from '../../model/guard.js'
import { toInsert } from '../../model/written-data.js'
import { inTurn, type MaybePromise } from '../../support/maybe-promise.js'
import { setOwn, type Row } from '../../support/objects.js'
import { wantsRows, type InsertOptions, type WriteOptions } from '../../model/options.js'
import { agreeOnIds, Batch, batchesAfter, batchesOf } from './batch.js'
import { atRow, draftOf, listOfRows, refuseAt, type Draft } from './drafts.js'
import { ignoresNatively, insertIgnoring } from './ignore.js'
import { advanceCounter } from './ids/advance.js'
import { countingMethod, idSource, returnsIds } from './ids/choose.js'
import { insertCounted } from './ids/counted.js'
import { UnpairedRows } from './ids/pairing.js'
import { insertRerouted, isRerouted } from './rerouted.js'
import { insertBatch, type Written } from './send-batch.js'
import { formatAhead, insertStatement } from './statement.js'

/** How a call writes its rows: `insertAll` and `upsert` differ only in these. */
export interface BatchWriter {
  /** A single row needs only one statement, and so no transaction. */
  isOneStatement: boolean
  /** Nothing but their ids is wanted of the rows, and each is a new row. */
  wantsOnlyIds: boolean
  write(session: Session, batch: Batch): Promise<Written>
}

/** `{ changes, id }`, with the id under its column's own name too. */
function resultOf(table: ResolvedTable, changes: number, rawId: unknown): Row {
  if (rawId === undefined || rawId === null) return { changes }
  const result = { changes, id: table.readId(rawId) }
  const name = table.id?.name ?? 'id'
  if (name !== 'id' && name !== 'changes') setOwn(result, name, result.id)
  return result
}

function noteInsert(session: Session, table: ResolvedTable, result: Row): Row {
  session.recordInsert({ table: table.realName, column: table.id?.stored?.name, id: result.id })
  return result
}

/** A result, or the stored row, for each row given. One that was left out has no stored row. */
type Outcomes = (Row | undefined)[]

/** Writes all the rows or none, and gives a result or the stored row for each. */
export async function writeAll(
  session: Session,
  table: ResolvedTable,
  batches: Batch[],
  { signal }: WriteOptions,
  writer: BatchWriter,
): Promise<Outcomes> {
  if (batches.length === 0) return []
  const write = async (inner: Session, parts: Batch[]): Promise<Outcomes> => {
    const results: Outcomes = []
    let last!: Written
    for (const [at, batch] of parts.entries()) {
      if (table.dialect.advanceCounter && batch.columns.includes(table.counter!))
        await advanceCounter(inner, table, batch.drafts, signal)
      const writing = writer.write(inner, batch)
      if (at + 1 < parts.length) formatAhead(table, parts[at + 1]!)
      const written = (last = await writing)
      const { rows, changes, ids } = written
      for (let index = 0; index < batch.size; index++)
        results.push(
          rows
            ? rows[index]
            : resultOf(table, typeof changes === 'number' ? changes : changes[index]!, ids[index]),
        )
    }
    noteInsert(inner, table, resultOf(table, 1, last.ids.at(-1)))
    return results
  }
  if (batches.length === 1 && batches[0]!.size === 1 && writer.isOneStatement)
    return await write(session, batches)

  const method = writer.wantsOnlyIds ? countingMethod(table, batches) : undefined
  const counted = async (inner: Session): Promise<Outcomes> => {
    const results: Outcomes = (await insertCounted(inner, table, batches, method!, signal)).map(id =>
      resultOf(table, 1, id),
    )
    const rest = batchesAfter(batches, results.length)
    if (rest.length > 0) return results.concat(await write(inner, rest))
    noteInsert(inner, table, results.at(-1)!)
    return results
  }
  const inBatches = (inner: Session): Promise<Outcomes> => write(inner, batches)
  const oneByOne = (inner: Session): Promise<Outcomes> =>
    write(
      inner,
      batches.flatMap(batch => batch.drafts.map(draft => new Batch(draft))),
    )
  // From the fastest way to the surest. One that cannot pair rows with ids is undone.
  for (const way of method ? [counted, inBatches] : [inBatches]) {
    try {
      return await session.atomically(way, signal)
    } catch (error) {
      if (!(error instanceof UnpairedRows)) throw error
    }
  }
  return await session.atomically(oneByOne, signal)
}

function writerFor(table: ResolvedTable, options: InsertOptions): BatchWriter {
  const reloads = wantsRows(options)
  // A trigger may skip a row and store something else, which must be undone if the row cannot be given.
  const maySkip =
    table.stored?.diversions?.insert !== undefined ||
    (table.dialect.returningMissesTriggers && table.identity.length === 0)
  const isOneStatement = !reloads || (table.returning.insert === 'row' && !maySkip) || !table.can.transactions
  const writer = (send: typeof insertBatch, isAlone: boolean, wantsOnlyIds = false): BatchWriter => ({
    isOneStatement: isAlone,
    wantsOnlyIds,
    write: (inner, batch) => send(inner, table, batch, reloads, options),
  })
  // Without the database's help, a row that may clash is given a transaction of its own anyway.
  if (options.ignore) return writer(insertIgnoring, isOneStatement || !ignoresNatively(table))
  return isRerouted(table) ? writer(insertRerouted, false) : writer(insertBatch, isOneStatement, !reloads)
}

export function insertBatches(
  session: Session,
  table: ResolvedTable,
  batches: Batch[],
  options: InsertOptions,
): Promise<Outcomes> {
  return session.executor.track(writeAll(session, table, batches, options, writerFor(table, options)))
}

/** The rows, taken through their table's rules. `first` is the index of the first among all that the call has. */
export function rowsToInsert(guard: Guard, rows: unknown, first = 0): MaybePromise<Row[]> {
  return inTurn(listOfRows(guard.rules.declared.name, rows), (row, index) =>
    atRow(first + index, () => toInsert(guard, row)),
  )
}

export function rowsToBatches(
  table: ResolvedTable,
  rows: unknown,
  { pick }: InsertOptions,
  first = 0,
): Batch[] {
  const toDraft = (row: unknown, index: number): Draft => {
    try {
      return draftOf(table, row, pick)
    } catch (error) {
      refuseAt(first + index, error)
    }
  }
  return batchesOf(table, listOfRows(table.name, rows), toDraft, agreeOnIds)
}

export function insertAll(
  session: Session,
  table: ResolvedTable,
  rows: unknown,
  options: InsertOptions,
): Sender<Outcomes> {
  const batches = rowsToBatches(table, rows, options)
  return () => insertBatches(session, table, batches, options)
}

function singleResult(
  session: Session,
  table: ResolvedTable,
  { plan, values }: Draft,
  result: DriverResult,
): Row {
  const changes = result.rows?.length ?? result.changes ?? 1
  const rawId =
    plan.idAt >= 0
      ? values[plan.idAt]
      : result.rows
        ? result.rows[0]?.[0]
        : idSource(table) && (result.insertId || undefined)
  return noteInsert(session, table, resultOf(table, changes, changes === 1 ? rawId : undefined))
}

/** Inserts one row. The usual call is one statement, compiled once for the row's shape. */
export function insertOne(
  session: Session,
  table: ResolvedTable,
  data: unknown,
  options: InsertOptions,
): Sender<Row | undefined> {
  const draft = draftOf(table, data, options.pick)
  const { plan } = draft
  const advances = plan.counterAt >= 0 && table.dialect.advanceCounter !== undefined
  if (draft.hasSql || wantsRows(options) || options.ignore || advances || isRerouted(table)) {
    return () => insertBatches(session, table, [new Batch(draft)], options).then(([result]) => result)
  }
  const statement = (plan.single ??= insertStatement(table, plan.columns, 1, {
    returning: plan.idAt < 0 && returnsIds(table, 1, false) ? [table.id!] : [],
  }))
  return () => {
    const result = session.send(boundOf(statement, draft.values as DriverValue[]), options)
    return result instanceof Promise
      ? result.then(got => singleResult(session, table, draft, got))
      : singleResult(session, table, draft, result)
  }
}
