import { ConnectionError } from '../errors.js'
import type { MaybePromise } from '../support/maybe-promise.js'
import type { Pool } from './pool.js'

/** How long a replica that did not answer is passed over. */
const REST = 1000

/** Sends reads to the replicas in turn, and to the primary when none answers. */
export class Replicas {
  readonly #restingUntil = new Map<Pool, number>()
  #next = 0

  constructor(readonly pools: readonly Pool[]) {}

  async use<T>(read: (pool: Pool) => MaybePromise<T>, primary: Pool): Promise<T> {
    const first = this.#next
    this.#next = (first + 1) % this.pools.length
    for (let step = 0; step < this.pools.length; step++) {
      const pool = this.pools[(first + step) % this.pools.length]!
      const started = performance.now()
      if (started < (this.#restingUntil.get(pool) ?? 0)) continue
      try {
        return await read(pool)
      } catch (error) {
        if (!(error instanceof ConnectionError)) throw error
        // One that was slow to fail rests longer, so that few reads pay for finding out.
        const now = performance.now()
        this.#restingUntil.set(pool, now + Math.max(REST, 4 * (now - started)))
      }
    }
    return await read(primary)
  }
}
