import type { IsolationLevel, TransactionMode } from '../engine/dialect.js'
import { ConfigError, ConflictError, TransactionError } from '../errors.js'
import { delay, ignore } from '../support/maybe-promise.js'
import { checkKeys, messageOf } from '../support/messages.js'
import { outside, within } from './ambient.js'
import type { Session } from './session.js'
import type { Transaction } from './transaction.js'

/** The options of `transaction`. */
export interface TransactionOptions {
  isolation?: IsolationLevel
  readOnly?: boolean
  /** How many more times to run the callback after a `ConflictError`. */
  retries?: number
  /** Rolls back unless the callback calls `commit`. */
  autoRollback?: boolean
}

const OPTIONS = new Set(['isolation', 'readOnly', 'retries', 'autoRollback'])
const LEVELS = ['read uncommitted', 'read committed', 'repeatable read', 'serializable']
const LONGEST_BACKOFF = 250

function modeOf(options: TransactionOptions): TransactionMode {
  checkKeys(options, OPTIONS, 'transaction option')
  const { readOnly, retries = 0 } = options
  const isolation =
    options.isolation === undefined ? undefined : String(options.isolation).toLowerCase().replace(/[_-]/, ' ')
  if (isolation !== undefined && !LEVELS.includes(isolation)) {
    throw new ConfigError(`"isolation" must be one of: ${LEVELS.join(', ')}`)
  }
  if (!Number.isInteger(retries) || retries < 0)
    throw new ConfigError('"retries" must be a whole number, 0 or more')
  return { isolation: isolation as IsolationLevel | undefined, readOnly }
}

function checkNestedMode({ isolation, readOnly }: TransactionMode, parent: Transaction | undefined): void {
  if (!parent || parent.level === 'reserved') return
  const changesAccess = readOnly !== undefined && readOnly !== (parent.mode.readOnly ?? false)
  if (changesAccess || (isolation !== undefined && isolation !== parent.mode.isolation)) {
    throw new TransactionError(
      'A nested transaction cannot change "isolation" or "readOnly". Set them on the outermost.',
    )
  }
}

function isConflict(error: unknown): boolean {
  return (
    error instanceof ConflictError ||
    (error instanceof TransactionError && error.cause instanceof ConflictError)
  )
}

/** Every callback runs, whatever the others do. */
async function runAfterCommit(transaction: Transaction): Promise<void> {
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

/** Runs a user's callback in a transaction, which is ambient while it does. */
export async function runTransaction<T>(
  session: Session,
  callback: (transaction: Transaction) => T | Promise<T>,
  options: TransactionOptions = {},
): Promise<T> {
  const mode = modeOf(options)
  checkNestedMode(mode, session.transaction)
  for (let attempt = 0; ; attempt++) {
    let transaction: Transaction | undefined
    try {
      const opened = (transaction = await session.begin(mode))
      const result = await within(opened, callback)
      await (opened.ending ?? (options.autoRollback ? opened.rollback() : opened.commit()))
      if (opened.state === 'committed' && opened.afterCommit.length > 0) await runAfterCommit(opened)
      return result
    } catch (error) {
      await (transaction?.ending ?? transaction?.rollback())?.catch(ignore)
      if (transaction?.state === 'committed') {
        await runAfterCommit(transaction)
        throw error
      }
      if (attempt >= (options.retries ?? 0) || !isConflict(error) || transaction?.parent?.failure) throw error
    }
    await delay(Math.random() * Math.min(LONGEST_BACKOFF, 4 * 2 ** attempt))
  }
}
