import { ConnectionError } from '../errors.js'

/** How much longer a statement may take, once a call that may have been waiting for it has been stopped. */
const LAST_CHANCE = 1000

interface Running {
  readonly controller: AbortController
  /** The transaction that it runs in. */
  readonly owner: object | undefined
  timer?: ReturnType<typeof setTimeout>
}

/**
 * The statements by which core is learning what calls need. Calls share them, so no call's signal may stop
 * one. Yet one that is stuck on a dead connection would fail every later call, and keep that connection.
 */
export class Lookups {
  readonly #running = new Set<Running>()

  constructor(private readonly patience: number) {}

  /** Outside a transaction, a statement that had to be stopped is sent once more, for those who still wait. */
  async send<T>(owner: object | undefined, send: (signal: AbortSignal) => T | Promise<T>): Promise<T> {
    for (let isRepeat = false; ; isRepeat = true) {
      const lookup: Running = { controller: new AbortController(), owner }
      const { signal } = lookup.controller
      if (isRepeat) this.#stopAfter(lookup, this.patience)
      this.#running.add(lookup)
      try {
        return await send(signal)
      } catch (error) {
        if (!signal.aborted || owner || isRepeat) throw error
      } finally {
        clearTimeout(lookup.timer)
        this.#running.delete(lookup)
      }
    }
  }

  /** A call of this transaction, or of none, has been stopped. */
  hurry(owner: object | undefined): void {
    for (const lookup of this.#running) {
      if (lookup.owner !== owner) continue
      this.#running.delete(lookup)
      this.#stopAfter(lookup, LAST_CHANCE)
    }
  }

  #stopAfter(lookup: Running, milliseconds: number): void {
    const stop = (): void =>
      lookup.controller.abort(
        new ConnectionError('The server did not answer a question about its tables in time'),
      )
    clearTimeout(lookup.timer)
    lookup.timer = setTimeout(stop, milliseconds)
  }
}
