import type { AsyncLocalStorage } from 'node:async_hooks'
import { onNextTurn } from '../support/maybe-promise.js'
import { builtinModule } from '../support/platform.js'
import type { Transaction } from './transaction.js'

/** The transactions around the running code, by their databases. */
type Context = ReadonlyMap<object, Transaction>

let storage: AsyncLocalStorage<Context> | undefined
let holds = 0

/** While it is enabled, AsyncLocalStorage slows every promise in the process. */
function releaseHold(): void {
  if (--holds === 0) onNextTurn(() => holds === 0 && storage!.disable())
}

const whenUnreachable = new FinalizationRegistry(releaseHold)

export function ambientTransaction(database: object): Transaction | undefined {
  return holds === 0 ? undefined : storage!.getStore()?.get(database)
}

/** Runs `work` with the transaction ambient. A browser has no AsyncLocalStorage, so there it never is. */
export function within<T>(database: object, transaction: Transaction, work: () => T): T {
  if (!storage) {
    const hooks = builtinModule('node:async_hooks')
    if (!hooks) return work()
    storage = new hooks.AsyncLocalStorage()
  }
  const context = new Map(holds++ > 0 ? storage.getStore() : undefined).set(database, transaction)
  // Work that outlives a rollback must still find its transaction, to be refused.
  transaction.onSettled(committed =>
    committed ? releaseHold() : whenUnreachable.register(transaction, undefined),
  )
  return storage.run(context, work)
}

/** Runs `work` outside any ambient transaction of this database. */
export function outside<T>(database: object, work: () => T): T {
  if (!ambientTransaction(database)) return work()
  const context = new Map(storage!.getStore())
  context.delete(database)
  return storage!.run(context, work)
}
