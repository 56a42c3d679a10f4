import { TimeoutError, type Database } from '@badger-sql/core'
import type { Feed } from './feed.js'
import { GroupReader } from './group-reader.js'
import { QUICK, type Job, type Scheduler } from './scheduler.js'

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
 * The feeds of one shape. They share one lane, unless it times out: then it is halved, again and again, so that a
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

  async #run(lane: Lane, signal: AbortSignal): Promise<void> {
    const feeds = [...lane.due]
    if (feeds.length === 0) return
    const unsettled = new Set(feeds)
    const since = performance.now()
    lane.due.clear()
    for (const feed of feeds) feed.begin()
    try {
      await this.#reader.read(feeds, {
        signal,
        settled: feed => unsettled.delete(feed),
        failed: error => this.listener.failed(error),
      })
      this.listener.answered()
      if (lane !== this.#shared && performance.now() - since < QUICK) this.#move(feeds, this.#shared)
    } catch (error) {
      if (signal.aborted) return unsettled.forEach(feed => this.refresh(feed))
      this.listener.failed(error)
      if (!(error instanceof TimeoutError)) return
      const rest = [...unsettled]
      this.#move(rest.splice(0, Math.ceil(rest.length / 2)), this.#newLane())
      this.#move(rest, this.#newLane())
    }
  }
}
