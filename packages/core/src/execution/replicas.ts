import { ConnectionError } from '../errors.js'
import { ignore, type MaybePromise } from '../support/maybe-promise.js'
import type { Pool } from './pool.js'

/** How long a replica that did not answer is passed over. */
const REST = 1000
/** How long a silent replica has to answer a probe. */
const PROBE_TIMEOUT = 2000

/** Sends a statement of no consequence. */
type Probe = (pool: Pool, signal: AbortSignal) => Promise<unknown>

/** Whether one replica should be given reads. */
class Health {
  #restingUntil = 0
  #isSilent = false
  #probing: AbortController | undefined

  constructor(
    readonly pool: Pool,
    private readonly probe: Probe,
  ) {
    pool.onSilence = () => {
      if (this.#isSilent) return
      this.#isSilent = true
      void this.#listen()
    }
  }

  /** No caller's read pays for finding out whether a silent replica is back: a probe does that. */
  takesReads(now: number): boolean {
    if (now < this.#restingUntil) return false
    if (this.#isSilent && !this.#probing) void this.#listen()
    return !this.#isSilent
  }

  /** One that was slow to fail rests longer, so that few reads pay for finding out. */
  failed(started: number): void {
    const now = performance.now()
    this.#restingUntil = now + Math.max(REST, 4 * (now - started))
  }

  async #listen(): Promise<void> {
    const probing = (this.#probing = new AbortController())
    const timer = setTimeout(() => probing.abort(), PROBE_TIMEOUT)
    await this.probe(this.pool, probing.signal).then(() => (this.#isSilent = false), ignore)
    clearTimeout(timer)
    if (this.#isSilent) this.#restingUntil = performance.now() + REST
    this.#probing = undefined
  }

  stopProbing(): void {
    this.#probing?.abort()
  }
}

/** Sends reads to the replicas in turn, and to the primary when none answers. */
export class Replicas {
  readonly #replicas: Health[]
  #next = 0

  constructor(pools: readonly Pool[], probe: Probe) {
    this.#replicas = pools.map(pool => new Health(pool, probe))
  }

  async use<T>(read: (pool: Pool) => MaybePromise<T>, primary: Pool): Promise<T> {
    const first = this.#next
    const { length } = this.#replicas
    this.#next = (first + 1) % length
    for (let step = 0; step < length; step++) {
      const replica = this.#replicas[(first + step) % length]!
      const started = performance.now()
      if (!replica.takesReads(started)) continue
      try {
        return await read(replica.pool)
      } catch (error) {
        if (!(error instanceof ConnectionError)) throw error
        replica.failed(started)
      }
    }
    return await read(primary)
  }

  stopProbing(): void {
    for (const replica of this.#replicas) replica.stopProbing()
  }
}
