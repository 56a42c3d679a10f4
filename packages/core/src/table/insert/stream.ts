// Inserts any number of rows in one transaction, holding only a batch of them at a time.
import type { DriverValue } from '../../engine/driver.js'
import { ValueError } from '../../errors.js'
import { unlessStopped } from '../../execution/call-options.js'
import { within } from '../../execution/ambient.js'
import { Session } from '../../execution/session.js'
import { LIMITS } from '../../limits.js'
import { isColumnsObject } from '../../model/criteria.js'
import type { Guard } from '../../model/guard.js'
import type { InsertStreamOptions } from '../../model/options.js'
import type { ResolvedTable } from '../../model/resolved-table.js'
import type { SharedTable } from '../../model/shared-table.js'
import { confirmed } from '../../query/confirm.js'
import { sendFitted } from '../../query/fit-values.js'
import { boundOf, type Bound } from '../../sql/bound.js'
import { ignore } from '../../support/maybe-promise.js'
import { describe } from '../../support/messages.js'
import type { ChangeResult } from '../update.js'
import type { Batch } from './batch.js'
import { advanceCounter } from './ids/advance.js'
import { insertBatches, rowsToBatches, rowsToInsert } from './insert.js'
import { isRerouted } from './rerouted.js'
import { bindInsert } from './statement.js'

const DEEPEST_WEIGHED = 8

/** Roughly how many bytes a value holds. */
function weightOf(value: unknown, depth = 0): number {
  if (typeof value === 'string' || value instanceof Uint8Array) return value.length
  if (typeof value !== 'object' || value === null || depth > DEEPEST_WEIGHED) return 8
  let weight = 8
  for (const item of Object.values(value)) weight += weightOf(item, depth + 1)
  return weight
}

async function* chunksOf(rows: Iterable<unknown> | AsyncIterable<unknown>): AsyncGenerator<unknown[], void> {
  const chunk: unknown[] = []
  let weight = 0
  const isFullWith = (row: unknown): boolean => {
    // A producer may fill the same object again for its next row.
    chunk.push(isColumnsObject(row) ? { ...row } : row)
    return (weight += weightOf(row)) >= LIMITS.bulkBytes || chunk.length === LIMITS.bulkRows
  }
  const take = (): unknown[] => ((weight = 0), chunk.splice(0))
  if (Symbol.asyncIterator in rows) {
    for await (const row of rows) if (isFullWith(row)) yield take()
  } else {
    for (const row of rows) if (isFullWith(row)) yield take()
  }
  if (chunk.length > 0) yield take()
}

/** The batch as data for the driver to send, if that stores just what an INSERT would. */
function bindCopy(session: Session, table: ResolvedTable, { cells, columns }: Batch): Bound | undefined {
  const { copy } = table.dialect
  const isPlain =
    columns.length > 0 &&
    columns.every(({ stored, fit }) => stored?.kind && stored.kind === fit.type.kind && !stored.generated)
  if (!copy || !cells || !isPlain || !table.stored?.takesCopy || !session.executor.primary.driver.readsInput)
    return undefined
  const statement = table.compile(
    copy.statement(
      table.quoted,
      columns.map(column => column.quoted),
    ),
    { keepsSchema: true },
  )
  const data = copy.data(cells as DriverValue[], columns.length)
  return boundOf(
    Object.assign(statement, {
      input: (async function* () {
        yield data
      })(),
    }),
    [],
  )
}

async function sendBatches(
  session: Session,
  table: ResolvedTable,
  batches: Batch[],
  options: InsertStreamOptions,
): Promise<number> {
  const { signal } = options
  let total = 0
  if (options.ignore || isRerouted(table)) {
    for (const { changes } of (await insertBatches(session, table, batches, options)) as {
      changes: number
    }[])
      total += changes
    return total
  }
  for (const batch of batches) {
    if (table.dialect.advanceCounter && batch.columns.includes(table.counter!))
      await advanceCounter(session, table, batch.drafts, signal)
    const bound = bindCopy(session, table, batch) ?? bindInsert(table, batch)
    total += (await sendFitted(session, bound, { signal })).changes ?? batch.size
  }
  return total
}

export async function insertStream(
  session: Session,
  shared: SharedTable,
  rows: unknown,
  options: InsertStreamOptions,
  guard: Guard | undefined,
): Promise<ChangeResult> {
  if (typeof rows !== 'object' || rows === null || !(Symbol.iterator in rows || Symbol.asyncIterator in rows))
    throw new ValueError(`insertStream() takes an iterable of rows, got ${describe(rows)}`)
  // The transaction is ambient, so a producer or a hook that uses the database joins it, and does not wait for it.
  const transaction = await session.begin({}, options.signal)
  const load = async (): Promise<ChangeResult> => {
    const inner = new Session(session.executor, transaction)
    const chunks = chunksOf(rows as Iterable<unknown>)
    let [first, changes] = [0, 0]
    try {
      for (let next; !(next = await unlessStopped(chunks.next(), options)).done; first += next.value.length) {
        const chunk = guard
          ? await unlessStopped(rowsToInsert(guard, next.value, first), options)
          : next.value
        const [table, batches] = await confirmed(
          inner,
          () => shared.resolve(inner),
          known => [known, rowsToBatches(known, chunk, options, first)] as const,
        )
        changes += await sendBatches(inner, table, batches, options)
      }
    } finally {
      // A producer that is stuck must not hold up a call that has been stopped.
      const closing = chunks.return().catch(ignore)
      if (!options.signal?.aborted) await closing
    }
    inner.recordInsert({ table: shared.declared.table.at(-1), column: undefined, id: undefined })
    return { changes }
  }
  try {
    const result = await within(transaction, load)
    await transaction.commit()
    return result
  } catch (error) {
    await transaction.rollback()
    throw error
  }
}
