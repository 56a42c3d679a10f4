import type { DriverResult, DriverValue } from '../engine/driver.js'
import { ValueError } from '../errors.js'
import type { Session } from '../execution/session.js'
import type { MaybePromise } from '../support/maybe-promise.js'
import { describe } from '../support/messages.js'
import { isList, setOwn, type Row } from '../support/objects.js'
import { draftOf, type Draft } from './drafts.js'
import { advanceCounter, idSource, insertBatch, UnpairedRows, type Written } from './insert-batch.js'
import { batchesOf, insertHead, returning, valueRows, type Batch } from './insert-statement.js'
import type { Layout } from './layout.js'
import type { WriteOptions } from './options.js'

/** How a call writes its rows: `insertAll` and `upsert` differ only in these. */
export interface BatchWriter {
  /** A single row needs only one statement, and so no transaction. */
  isOneStatement: boolean
  joins(batch: Batch, draft: Draft): boolean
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

export function draftsOf(layout: Layout, rows: unknown, options: WriteOptions): Draft[] {
  if (!isList(rows))
    throw new ValueError(`Expected an array of rows for the ${layout.name} table, got ${describe(rows)}`)
  // Spreading turns a hole into `undefined`, which is refused.
  return [...rows].map(row => draftOf(layout, row, options.pick))
}

/** Writes all the rows or none, and gives a result or the stored row for each. */
export async function writeAll(
  session: Session,
  layout: Layout,
  drafts: Draft[],
  options: WriteOptions,
  writer: BatchWriter,
): Promise<Row[]> {
  if (drafts.length === 0) return []
  const { signal } = options
  const write = async (inner: Session, batches: Batch[]): Promise<Row[]> => {
    const results: Row[] = []
    let last!: Written
    for (const batch of batches) {
      if (layout.dialect.advanceCounter) await advanceCounter(inner, layout, batch.drafts, signal)
      const written = (last = await writer.write(inner, batch))
      for (let index = 0; index < batch.drafts.length; index++)
        results.push(written.rows?.[index] ?? resultOf(layout, written.changes, written.ids[index]))
    }
    noteInsert(inner, layout, resultOf(layout, 1, last.ids.at(-1)))
    return results
  }
  const batches = batchesOf(layout, drafts, (batch, draft) => writer.joins(batch, draft))
  try {
    if (drafts.length === 1 && writer.isOneStatement) return await write(session, batches)
    return await session.atomically(inner => write(inner, batches), signal)
  } catch (error) {
    if (!(error instanceof UnpairedRows)) throw error
    return await session.atomically(
      inner =>
        write(
          inner,
          batchesOf(layout, drafts, () => false),
        ),
      signal,
    )
  }
}

/** A row that gives its id cannot share a statement with one that does not, or the ids could not be paired. */
export function agreeOnIds({ drafts }: Batch, { shape }: Draft): boolean {
  const first = drafts[0]!.shape
  return first === shape || (first.idAt < 0 === shape.idAt < 0 && first.counterAt < 0 === shape.counterAt < 0)
}

function insertDrafts(
  session: Session,
  layout: Layout,
  drafts: Draft[],
  options: WriteOptions,
): Promise<Row[]> {
  const reloads = wantsRows(options)
  const canReturn = layout.can.insertReturning && layout.trustsReturning && !layout.stored?.restricted
  return session.executor.track(
    writeAll(session, layout, drafts, options, {
      isOneStatement: !reloads || canReturn || !layout.can.transactions,
      joins: agreeOnIds,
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
  return insertDrafts(session, layout, draftsOf(layout, rows, options), options)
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
    return insertDrafts(session, layout, [draft], options).then(([result]) => result!)
  }
  const statement = (shape.single ??= layout.compile(
    insertHead(layout, shape.columns) +
      valueRows(shape.columns.length, 1) +
      returning(shape.idAt < 0 && idSource(layout) === 'returning' ? [layout.id!] : []),
    { typed: shape.columns.every(column => column.typed) },
  ))
  const values = draft.values as DriverValue[]
  const result = session.send(
    { statement, values, shown: values, features: undefined, replica: false },
    options,
  )
  return result instanceof Promise
    ? result.then(got => singleResult(session, layout, draft, got))
    : singleResult(session, layout, draft, result)
}
