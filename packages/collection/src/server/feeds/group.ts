import { TimeoutError, type Database } from '@badger-sql/core'
import type { Feed } from './feed.js'
import { GroupReader } from './group-reader.js'
import { QUICK, type Job, type Scheduler } from './scheduler.js'

/** How many milliseconds feeds may take together: for each of them, and at least. */
const [ALLOWED_EACH, LEAST_ALLOWED] = [10, 1000]
const TOO_LONG = new Error('The feeds took too long together')

/** Feeds that run together. */
interface Lane extends Job {
  readonly due: Set<Feed>
}

export interface GroupListener {
  /** A feed has failed for good, or the database could not answer. */
  failed(error: unknown): void
  answered(): void
}

/**
 * The feeds of one shape. They share one lane, unless it takes too long: then it is halved, again and again, so that a
 * query which is slow for one subscriber's values ends up alone.
 */
export class Group {
  readonly #reader: GroupReader
  readonly #lanes = new Map<Feed, Lane>()
  readonly #shared = this.#newLane()

  constructor(
    readonly db: Database,
    readonly scheduler: Scheduler,
    readonly listener: GroupListener,
  ) {
    this.#reader = new GroupReader(db)
  }

  get isEmpty(): boolean {
    return this.#lanes.size === 0
  }

  add(feed: Feed): void {
    this.#lanes.set(feed, this.#shared)
  }

  delete(feed: Feed): void {
    this.#lanes.get(feed)?.due.delete(feed)
    this.#lanes.delete(feed)
  }

  /** Has the feed's query run soon. */
  refresh(feed: Feed): void {
    const lane = this.#lanes.get(feed)
    if (!lane) return
    lane.due.add(feed)
    this.scheduler.add(lane)
  }

  #newLane(): Lane {
    const lane: Lane = { due: new Set(), run: signal => this.db.outside(() => this.#run(lane, signal)) }
    return lane
  }

  #move(feeds: Feed[], lane: Lane): void {
    for (const feed of feeds) {
      if (!this.#lanes.has(feed)) continue
      const wasDue = this.#lanes.get(feed)!.due.delete(feed)
      this.#lanes.set(feed, lane)
      if (wasDue) this.refresh(feed)
    }
  }

  #halve(feeds: Feed[]): void {
    const middle = Math.ceil(feeds.length / 2)
    for (const half of [feeds.slice(0, middle), feeds.slice(middle)]) {
      const lane = this.#newLane()
      this.scheduler.expectSlow(lane)
      this.#move(half, lane)
    }
  }

  async #run(lane: Lane, givesWay: AbortSignal): Promise<void> {
    const feeds = [...lane.due]
    if (feeds.length === 0) return
    lane.due.clear()
    const allowed = Math.max(LEAST_ALLOWED, ALLOWED_EACH * feeds.length)
    const stop = new AbortController()
    const holdsUpOthers = (): boolean => new Set([...feeds, ...lane.due]).size > 1
    const timer = setInterval(() => holdsUpOthers() && stop.abort(TOO_LONG), allowed).unref()
    givesWay.addEventListener('abort', () => stop.abort())
    const since = performance.now()
    const outcome = await this.#read(feeds, stop.signal)
    const took = performance.now() - since
    clearInterval(timer)
    // The timer cannot fire while a synchronous driver is at work.
    const isTooLong = outcome === 'timed out' || stop.signal.reason === TOO_LONG || took > allowed
    if (isTooLong && (feeds.length > 1 || lane === this.#shared)) this.#halve(feeds)
    else if (outcome === 'read' && took < QUICK && lane !== this.#shared) this.#move(feeds, this.#shared)
  }

  /** Feeds that are stopped are due again at once. Those that the database could not answer wait for the next poll. */
  async #read(feeds: Feed[], signal: AbortSignal): Promise<'read' | 'timed out' | 'not read'> {
    const unsettled = new Set(feeds)
    for (const feed of feeds) feed.begin()
    try {
      await this.#reader.read(feeds, {
        signal,
        settled: feed => unsettled.delete(feed),
        failed: error => this.listener.failed(error),
      })
      this.listener.answered()
      return 'read'
    } catch (error) {
      if (signal.aborted) for (const feed of unsettled) this.refresh(feed)
      else this.listener.failed(error)
      return error instanceof TimeoutError ? 'timed out' : 'not read'
    }
  }
}
