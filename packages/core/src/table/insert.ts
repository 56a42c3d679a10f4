import type { DriverResult, DriverValue } from '../engine/driver.js'
import { ValueError } from '../errors.js'
import type { Session } from '../execution/session.js'
import { boundOf } from '../sql/bind.js'
import type { MaybePromise } from '../support/maybe-promise.js'
import { describe } from '../support/messages.js'
import { isList, setOwn, type Row } from '../support/objects.js'
import { Batch, batchesAfter, batchesOf } from './batch.js'
import { insertCounted, isCountable } from './counted-ids.js'
import { draftOf, type Draft } from './drafts.js'
import { advanceCounter, idSource, insertBatch, UnpairedRows, type Written } from './insert-batch.js'
import { formatAhead, insertHead, returning, valueRows } from './insert-statement.js'
import type { Layout } from './layout.js'
import type { WriteOptions } from './options.js'

/** How a call writes its rows: `insertAll` and `upsert` differ only in these. */
export interface BatchWriter {
  /** A single row needs only one statement, and so no transaction. */
  isOneStatement: boolean
  /** Nothing but their ids is wanted of the rows, and each is a new row. */
  wantsOnlyIds: boolean
  write(session: Session, batch: Batch): Promise<Written>
}

export function wantsRows(options: WriteOptions): boolean {
  return Boolean(options.reload || options.record)
}

/** `{ changes, id }`, with the id under its column's own name too. */
function resultOf(layout: Layout, changes: number, rawId: unknown): Row {
  if (rawId === undefined || rawId === null) return { changes }
  const result = { changes, id: layout.readId(rawId) }
  const name = layout.id?.name ?? 'id'
  if (name !== 'id' && name !== 'changes') setOwn(result, name, result.id)
  return result
}

function noteInsert(session: Session, layout: Layout, result: Row): Row {
  session.recordInsert({ table: layout.realName, column: layout.id?.stored?.name, id: result.id })
  return result
}

export function listOfRows(layout: Layout, rows: unknown): readonly unknown[] {
  if (isList(rows)) return rows
  throw new ValueError(`Expected an array of rows for the ${layout.name} table, got ${describe(rows)}`)
}

/** Writes all the rows or none, and gives a result or the stored row for each. */
export async function writeAll(
  session: Session,
  layout: Layout,
  batches: Batch[],
  { signal }: WriteOptions,
  writer: BatchWriter,
): Promise<Row[]> {
  if (batches.length === 0) return []
  const write = async (inner: Session, parts: Batch[]): Promise<Row[]> => {
    const results: Row[] = []
    let last!: Written
    for (const [at, batch] of parts.entries()) {
      if (layout.dialect.advanceCounter && batch.columns.includes(layout.counter!))
        await advanceCounter(inner, layout, batch.drafts, signal)
      const writing = writer.write(inner, batch)
      if (at + 1 < parts.length) formatAhead(layout, parts[at + 1]!)
      const written = (last = await writing)
      for (let index = 0; index < batch.size; index++)
        results.push(written.rows?.[index] ?? resultOf(layout, written.changes, written.ids[index]))
    }
    noteInsert(inner, layout, resultOf(layout, 1, last.ids.at(-1)))
    return results
  }
  if (batches.length === 1 && batches[0]!.size === 1 && writer.isOneStatement)
    return await write(session, batches)

  const counted = async (inner: Session): Promise<Row[]> => {
    const results = (await insertCounted(inner, layout, batches, signal)).map(id => resultOf(layout, 1, id))
    const rest = batchesAfter(batches, results.length)
    if (rest.length > 0) return results.concat(await write(inner, rest))
    noteInsert(inner, layout, results.at(-1)!)
    return results
  }
  const inBatches = (inner: Session): Promise<Row[]> => write(inner, batches)
  const oneByOne = (inner: Session): Promise<Row[]> =>
    write(
      inner,
      batches.flatMap(batch => batch.drafts.map(draft => new Batch(draft))),
    )
  // From the fastest way to the surest. One that cannot pair rows with ids is undone.
  for (const way of writer.wantsOnlyIds && isCountable(layout, batches)
    ? [counted, inBatches]
    : [inBatches]) {
    try {
      return await session.atomically(way, signal)
    } catch (error) {
      if (!(error instanceof UnpairedRows)) throw error
    }
  }
  return await session.atomically(oneByOne, signal)
}

/** A row that gives its id cannot share a statement with one that does not, or the ids could not be paired. */
export function agreeOnIds(batch: Batch, { shape }: Draft): boolean {
  const first = batch.first.shape
  return first === shape || (first.idAt < 0 === shape.idAt < 0 && first.counterAt < 0 === shape.counterAt < 0)
}

function insertBatches(
  session: Session,
  layout: Layout,
  batches: Batch[],
  options: WriteOptions,
): Promise<Row[]> {
  const reloads = wantsRows(options)
  const canReturn = layout.can.insertReturning && layout.trustsReturning && !layout.stored?.restricted
  return session.executor.track(
    writeAll(session, layout, batches, options, {
      isOneStatement: !reloads || canReturn || !layout.can.transactions,
      wantsOnlyIds: !reloads,
      write: (inner, batch) => insertBatch(inner, layout, batch, reloads, options),
    }),
  )
}

export function insertAll(
  session: Session,
  layout: Layout,
  rows: unknown,
  options: WriteOptions,
): Promise<Row[]> {
  const toDraft = (row: unknown): Draft => draftOf(layout, row, options.pick)
  const batches = batchesOf(layout, listOfRows(layout, rows), toDraft, agreeOnIds)
  return insertBatches(session, layout, batches, options)
}

function singleResult(session: Session, layout: Layout, { shape, values }: Draft, result: DriverResult): Row {
  const changes = result.rows?.length ?? result.changes ?? 1
  const rawId =
    shape.idAt >= 0
      ? values[shape.idAt]
      : result.rows
        ? result.rows[0]?.[0]
        : idSource(layout) && (result.insertId || undefined)
  return noteInsert(session, layout, resultOf(layout, changes, changes === 1 ? rawId : undefined))
}

/** Inserts one row. The usual call is one statement, compiled once for the row's shape. */
export function insertOne(
  session: Session,
  layout: Layout,
  data: unknown,
  options: WriteOptions,
): MaybePromise<Row> {
  const draft = draftOf(layout, data, options.pick)
  const { shape } = draft
  if (draft.hasSql || wantsRows(options) || (shape.counterAt >= 0 && layout.dialect.advanceCounter)) {
    return insertBatches(session, layout, [new Batch(draft)], options).then(([result]) => result!)
  }
  const statement = (shape.single ??= layout.compile(
    insertHead(layout, shape.columns) +
      valueRows(shape.columns.length, 1) +
      returning(shape.idAt < 0 && idSource(layout) === 'returning' ? [layout.id!] : []),
    { typed: shape.columns.every(column => column.typed) },
  ))
  const result = session.send(boundOf(statement, draft.values as DriverValue[]), options)
  return result instanceof Promise
    ? result.then(got => singleResult(session, layout, draft, got))
    : singleResult(session, layout, draft, result)
}
