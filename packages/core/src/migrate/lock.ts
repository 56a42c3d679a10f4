import { ConflictError } from '../errors.js'
import { attemptTransaction } from '../execution/run-transaction.js'
import { Session } from '../execution/session.js'
import { delay } from '../support/maybe-promise.js'

/** Another process is migrating. */
export const BUSY = Symbol('busy')

const POLL = 100

/**
 * Runs `work` on one connection under the migration lock, if that is free. With `inTransaction`, a lock that
 * ends with a transaction is preferred, as that also holds behind a pooler; `work` is then inside it.
 */
export async function tryLocked<T>(
  session: Session,
  { inTransaction, schema }: { inTransaction: boolean; schema: string | undefined },
  work: (session: Session) => Promise<T>,
): Promise<T | typeof BUSY> {
  const { executor } = session
  const rules = executor.dialect.migrations
  if (inTransaction && rules?.tryTransactionLock) {
    return await attemptTransaction(session, async transaction => {
      transaction.untimed = true
      const inner = new Session(executor, transaction)
      return (await rules.tryTransactionLock!(inner.internalQuery, schema)) ? await work(inner) : BUSY
    })
  }
  return await session.reserve(async held => {
    held.transaction!.untimed = true
    if (!rules) return await work(held)
    const { link } = held.transaction!
    const unlock = await rules.tryLock(held.internalQuery, schema)
    if (!unlock) return BUSY
    try {
      return await work(held)
    } finally {
      await unlock().catch(() => (link.discard = true))
    }
  })
}

/** Repeats `attempt` for as long as another process is in its way, which a database may show as a conflict. */
export async function whenFree<T>(
  attempt: () => Promise<T | typeof BUSY>,
  { signal, onWait }: { signal?: AbortSignal; onWait?: () => void },
): Promise<T> {
  for (let tries = 0; ; tries++) {
    signal?.throwIfAborted()
    try {
      const outcome = await attempt()
      if (outcome !== BUSY) return outcome
    } catch (error) {
      if (!(error instanceof ConflictError)) throw error
    }
    if (tries === 0) onWait?.()
    await delay(POLL * (0.5 + Math.random()))
  }
}
