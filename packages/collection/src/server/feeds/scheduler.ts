/** Leaves most of a pool's connections to the application. */
const AT_ONCE = 4
/** A run that takes longer than this many milliseconds is slow, and may be made to give way. */
export const QUICK = 250

/** Work that can be stopped. If it is, it must ask for another turn itself. */
export interface Job {
  /** Never rejects. */
  run(signal: AbortSignal): Promise<void>
}

interface Run {
  since: number
  isSlow: boolean
  controller: AbortController
}

/**
 * Runs a few jobs at a time, and never one twice at once. When every place is taken, a run that has lasted much
 * longer than a waiting job needs is stopped, so blocked queries can neither hold up the rest nor fill the pool.
 */
export class Scheduler {
  readonly #quick = new Set<Job>()
  readonly #slow = new Set<Job>()
  /** Oldest first. */
  readonly #runs = new Map<Job, Run>()
  /** How long each job took the last time; for one that was stopped, how long it needs at least. */
  readonly #needs = new WeakMap<Job, number>()
  #isScheduled = false
  #recheck: NodeJS.Timeout | undefined

  add(job: Job): void {
    ;(this.#needsOf(job) > QUICK ? this.#slow : this.#quick).add(job)
    this.#schedule()
  }

  /** Has a job that has never run wait with the slow ones. */
  expectSlow(job: Job): void {
    this.#needs.set(job, 2 * QUICK)
  }

  #needsOf(job: Job): number {
    return this.#needs.get(job) ?? 0
  }

  #remove(job: Job): boolean {
    return this.#quick.delete(job) || this.#slow.delete(job)
  }

  /** Waits for the next turn of the event loop, so that a burst of writes or subscribers costs one run. */
  #schedule(): void {
    if (this.#isScheduled || this.#quick.size + this.#slow.size === 0) return
    this.#isScheduled = true
    clearTimeout(this.#recheck)
    setImmediate(() => {
      this.#isScheduled = false
      for (let job; (job = this.#makeRoomForNext());) void this.#run(job)
      this.#recheck = setTimeout(() => this.#schedule(), QUICK / 4).unref()
    })
  }

  #makeRoomForNext(): Job | undefined {
    const active = [...this.#runs.values()].filter(({ controller }) => !controller.signal.aborted)
    // Quick jobs go first, except that slow ones always get one place.
    const queues = active.some(({ isSlow }) => isSlow) ? [this.#quick, this.#slow] : [this.#slow, this.#quick]
    const now = performance.now()
    for (const queue of queues) {
      for (const job of queue) {
        if (this.#runs.has(job)) continue
        if (active.length < AT_ONCE) return job
        const patience = Math.max(QUICK, 2 * this.#needsOf(job))
        // The oldest is never stopped, so that a job which is only slow does finish.
        const overdue = active.slice(1).findLast(({ since }) => now - since > patience)
        overdue?.controller.abort()
        if (overdue) return job
        if (queue === this.#quick) break
      }
    }
    return undefined
  }

  async #run(job: Job): Promise<void> {
    const [since, needed, controller] = [performance.now(), this.#needsOf(job), new AbortController()]
    this.#remove(job)
    this.#runs.set(job, { since, isSlow: needed > QUICK, controller })
    await job.run(controller.signal)
    const took = performance.now() - since
    this.#needs.set(job, controller.signal.aborted ? Math.max(took, needed) : took)
    this.#runs.delete(job)
    if (this.#remove(job)) this.add(job)
    this.#schedule()
  }
}
