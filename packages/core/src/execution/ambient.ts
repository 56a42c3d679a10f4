import type { AsyncLocalStorage } from 'node:async_hooks'
import { onNextTurn } from '../support/maybe-promise.js'
import { builtinModule } from '../support/platform.js'

/** What is needed here of a transaction. */
interface Ambient {
  /** Stands for its database. */
  readonly executor: object
  onSettled(callback: (committed: boolean) => void): void
}

/** The transactions around the running code: the innermost of each database. */
type Context = readonly Ambient[]

let storage: AsyncLocalStorage<Context> | undefined
let holds = 0
let disabling = false

/** While it is enabled, AsyncLocalStorage slows every promise in the process. */
function disableIfIdle(): void {
  disabling = false
  try {
    if (holds === 0) storage!.disable()
  } catch {
    // Some runtimes, such as workerd, refuse. There it costs nothing to leave it on.
  }
}

function releaseHold(): void {
  if (--holds > 0 || disabling) return
  disabling = true
  onNextTurn(disableIfIdle)
}

const whenUnreachable = globalThis.FinalizationRegistry && new FinalizationRegistry(releaseHold)

export function ambientTransaction(database: object): Ambient | undefined {
  return holds === 0 ? undefined : storage!.getStore()?.find(({ executor }) => executor === database)
}

function ofOthers(database: object): Ambient[] {
  return storage!.getStore()?.filter(({ executor }) => executor !== database) ?? []
}

/** Runs `work` with the transaction ambient. A browser has no AsyncLocalStorage, so there it never is. */
export function within<Own extends Ambient, T>(transaction: Own, work: (transaction: Own) => T): T {
  if (!storage) {
    const hooks = builtinModule('node:async_hooks')
    if (!hooks) return work(transaction)
    storage = new hooks.AsyncLocalStorage()
  }
  const context = holds++ > 0 ? [transaction, ...ofOthers(transaction.executor)] : [transaction]
  // Work that outlives a rollback must still find its transaction, to be refused.
  transaction.onSettled(committed =>
    committed ? releaseHold() : whenUnreachable?.register(transaction, undefined),
  )
  return storage.run(context, work, transaction)
}

/** Runs `work` outside any ambient transaction of this database. */
export function outside<T>(database: object, work: () => T): T {
  return ambientTransaction(database) ? storage!.run(ofOthers(database), work) : work()
}
