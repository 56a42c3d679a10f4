import type { Database } from '@badger-sql/core'
import type { Mirror } from './mirror.js'

const LONGEST_HOLD = 1000

/** Gives a client's reads, writes and arriving rows their turns on the local database, in order. */
export class LocalWork {
  readonly #due = new Set<Mirror>()
  #last: Promise<unknown> = Promise.resolve()
  #held: Promise<void> | undefined
  #nextFlush: Promise<void> | undefined

  constructor(
    readonly db: Database,
    readonly onError: (error: unknown) => void,
  ) {}

  /** Outside any transaction of the caller's, whose rollback could not call a write back from the server. */
  run<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#last.then(() => this.db.outside(work))
    this.#last = result.catch(() => {})
    return result
  }

  /** Brings a table up to date soon. Changes that come together are written together, and never reject. */
  sync(mirror: Mirror): Promise<void> {
    this.#due.add(mirror)
    const flush = (): Promise<void> =>
      this.run(() => {
        this.#nextFlush = undefined
        return this.flush()
      })
    return (this.#nextFlush ??= this.#held ? this.#held.then(flush) : flush())
  }

  /** Makes `sync` wait, for a short while at most, until the function that it returns is called. */
  hold(): () => void {
    let release!: () => void
    const held = (this.#held = new Promise<void>(resolve => {
      const timer = setTimeout(() => release(), LONGEST_HOLD)
      release = () => {
        clearTimeout(timer)
        if (this.#held === held) this.#held = undefined
        resolve()
      }
    }))
    return release
  }

  /** Within a turn, writes every table that is due, and then tells their listeners, so that a join sees them all. */
  async flush(...also: Mirror[]): Promise<void> {
    const mirrors = new Set([...this.#due, ...also])
    const listeners = new Set<() => unknown>()
    this.#due.clear()
    for (const mirror of mirrors) {
      try {
        if (await mirror.flush()) for (const listener of mirror.listeners) listeners.add(listener)
      } catch (error) {
        mirror.reset()
        mirror.onFailure(error)
      }
    }
    for (const listener of listeners) this.tell(listener)
  }

  /** Calls the application, whose failure must not stop the client. */
  tell(listener: () => unknown): void {
    void (async () => await listener())().catch(this.onError)
  }
}
