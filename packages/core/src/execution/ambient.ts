import type { AsyncLocalStorage } from 'node:async_hooks'
import { onNextTurn } from '../support/maybe-promise.js'
import { builtinModule } from '../support/platform.js'
import type { Transaction } from './transaction.js'

/** One database's transaction, or its absence, around the running code. */
interface Frame {
  database: object
  transaction: Transaction | undefined
  outer: Frame | undefined
}

let storage: AsyncLocalStorage<Frame> | undefined
let holds = 0

/** While it is enabled, AsyncLocalStorage slows every promise in the process. */
function releaseHold(): void {
  if (--holds === 0) onNextTurn(() => holds === 0 && storage!.disable())
}

const whenUnreachable = new FinalizationRegistry(releaseHold)

export function ambientTransaction(database: object): Transaction | undefined {
  if (holds === 0) return undefined
  let frame = storage!.getStore()
  while (frame && frame.database !== database) frame = frame.outer
  return frame?.transaction
}

/** Runs `work` with the transaction ambient. A browser has no AsyncLocalStorage, so there it never is. */
export function within<T>(database: object, transaction: Transaction, work: () => T): T {
  const hooks = builtinModule('node:async_hooks')
  if (!hooks) return work()
  storage ??= new hooks.AsyncLocalStorage()
  const frame: Frame = { database, transaction, outer: holds++ > 0 ? storage.getStore() : undefined }
  const weakFrame = new WeakRef(frame)
  transaction.onSettled(committed => {
    // Work that outlives a rollback must still find its transaction, to be refused.
    const surviving = committed ? undefined : weakFrame.deref()
    if (surviving) whenUnreachable.register(surviving, undefined)
    else releaseHold()
  })
  return storage.run(frame, work)
}

/** Runs `work` outside any ambient transaction of this database. */
export function outside<T>(database: object, work: () => T): T {
  if (!ambientTransaction(database)) return work()
  return storage!.run({ database, transaction: undefined, outer: storage!.getStore() }, work)
}
