import type { IsolationLevel, TransactionMode } from '../engine/dialect.js'
import { ConfigError, ConflictError, TransactionError } from '../errors.js'
import { ignore } from '../support/maybe-promise.js'
import { checkKeys, messageOf } from '../support/messages.js'
import { waitFor } from './aborting.js'
import { outside, within } from './ambient.js'
import { backOff } from './back-off.js'
import { noteOutcome, stoppedAfterCommit } from './deadline.js'
import { ISOLATION_LEVELS } from './nested-mode.js'
import type { Session } from './session.js'
import type { Transaction } from './transaction.js'

/** The options of `transaction`. */
export interface TransactionOptions {
  isolation?: IsolationLevel
  readOnly?: boolean
  /** How many more times to run the callback after a `ConflictError`. */
  retries?: number
  /** Rolls back unless the callback calls `commit`. Those nested in it may ask for `isolation` or `readOnly`. */
  autoRollback?: boolean
  /** Aborting stops the running statement and rolls back, and the call rejects with the signal's reason. */
  signal?: AbortSignal
  /** Milliseconds for the whole transaction, with its retries. Then it is stopped with a `TimeoutError`. */
  timeout?: number
  /** Makes it, and those nested in it, ambient on a database that has `ambient: false`. */
  ambient?: true
}

const OPTIONS = new Set(['isolation', 'readOnly', 'retries', 'autoRollback', 'signal', 'timeout', 'ambient'])

function modeOf(options: TransactionOptions): TransactionMode {
  const { readOnly, retries = 0 } = options
  const isolation =
    options.isolation === undefined ? undefined : String(options.isolation).toLowerCase().replace(/[_-]/, ' ')
  if (isolation !== undefined && !ISOLATION_LEVELS.includes(isolation as IsolationLevel)) {
    throw new ConfigError(`"isolation" must be one of: ${ISOLATION_LEVELS.join(', ')}`)
  }
  if (!Number.isInteger(retries) || retries < 0)
    throw new ConfigError('"retries" must be a whole number, 0 or more')
  if (options.ambient !== undefined && options.ambient !== true)
    throw new ConfigError(
      'A transaction\'s "ambient" can only be true. To switch it off, give it to connect().',
    )
  return { isolation: isolation as IsolationLevel | undefined, readOnly }
}

function isConflict(error: unknown): boolean {
  return (
    error instanceof ConflictError ||
    (error instanceof TransactionError && error.cause instanceof ConflictError)
  )
}

/** Every callback runs, whatever the others do. */
async function runAfterCommit(transaction: Transaction, signal: AbortSignal | undefined): Promise<void> {
  noteOutcome(signal, 'committed')
  const failures: unknown[] = []
  for (const callback of transaction.afterCommit.splice(0)) {
    try {
      await outside(transaction.executor, callback)
    } catch (error) {
      failures.push(error)
    }
  }
  if (failures.length === 0) return
  throw new TransactionError(
    `The transaction was committed, but an afterCommit callback failed: ${messageOf(failures[0])}`,
    {
      cause: failures.length === 1 ? failures[0] : new AggregateError(failures),
    },
  )
}

type Callback<T> = (transaction: Transaction) => T | Promise<T>

/** A callback cannot be stopped, so it is left behind. What it sends after the rollback is refused. */
async function unlessAborted<T>(
  work: T | Promise<T>,
  transaction: Transaction,
  signal: AbortSignal,
): Promise<T> {
  const ended = await waitFor(Promise.resolve(work), undefined, signal)
  if (ended) return ended.value
  await transaction.ending
  throw transaction.state === 'committed' ? stoppedAfterCommit(signal.reason) : signal.reason
}

/** `runTransaction` without the database's default timeout. Of the limits, only `signal` counts. */
export async function attemptTransaction<T>(
  session: Session,
  callback: Callback<T>,
  options: TransactionOptions = {},
): Promise<T> {
  const mode = modeOf(options)
  const { signal } = options
  for (let attempt = 0; ; attempt++) {
    let transaction: Transaction | undefined
    try {
      const opened = (transaction = await session.begin(mode, signal))
      if (options.ambient) opened.isAmbient = true
      if (options.autoRollback) opened.autoRollback = true
      const work = opened.isAmbient ? within(opened, callback) : callback(opened)
      const result = await (signal ? unlessAborted(work, opened, signal) : work)
      await (opened.ending ?? (options.autoRollback ? opened.rollback() : opened.commit()))
      if (opened.state === 'committed' && opened.afterCommit.length > 0) await runAfterCommit(opened, signal)
      return result
    } catch (error) {
      await (transaction?.ending ?? transaction?.rollback())?.catch(ignore)
      if (transaction?.state === 'committed') {
        await runAfterCommit(transaction, signal)
        throw error
      }
      if (attempt >= (options.retries ?? 0) || !isConflict(error) || transaction?.parent?.failure) throw error
    }
    await backOff(attempt, signal)
  }
}

/** Runs a user's callback in a transaction, which is ambient while it does unless the database says otherwise. */
export function runTransaction<T>(
  session: Session,
  callback: Callback<T>,
  options?: TransactionOptions,
): Promise<T> {
  if (options === undefined && session.executor.timeout === undefined)
    return attemptTransaction(session, callback)
  return runWithOptions(session, callback, options)
}

async function runWithOptions<T>(
  session: Session,
  callback: Callback<T>,
  options: TransactionOptions = {},
): Promise<T> {
  checkKeys(options, OPTIONS, 'transaction option')
  // A nested transaction undoes its own work however late, so the one around it is not doomed.
  return await session.limit(options, limited => attemptTransaction(session, callback, limited), {})
}
