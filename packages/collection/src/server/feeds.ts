import type { Database } from '@badger-sql/core'
import { Feed, type FeedListener } from './feed.js'
import type { Settings } from './options.js'
import type { Published } from './publications.js'
import { isTransient } from './refusals.js'

/** Leaves most of a pool's connections to the application. */
const QUERIES_AT_ONCE = 4

/** One database's feeds, and when each is run again. Without subscribers it holds no timer and no listener. */
export class Feeds {
  readonly #db: Database
  readonly #settings: Settings
  readonly #feeds = new Map<string, Feed>()
  readonly #due = new Set<Feed>()
  readonly #running = new Set<Feed>()
  #scheduled = false
  #isDown = false
  #poll: NodeJS.Timeout | undefined
  #stopListening: (() => void) | undefined

  constructor(db: Database, settings: Settings) {
    this.#db = db
    this.#settings = settings
  }

  join(published: Published, listener: FeedListener): Feed {
    if (this.#feeds.size === 0) {
      this.#stopListening = this.#db.onWrite(() => this.#refreshAll())
      this.#poll = setTimeout(() => this.#refreshAll(), this.#settings.pollInterval).unref()
    }
    const feed = this.#feeds.get(published.key) ?? new Feed(published)
    this.#feeds.set(published.key, feed)
    feed.listeners.add(listener)
    return feed
  }

  leave(feed: Feed, listener: FeedListener): void {
    if (!feed.listeners.delete(listener) || feed.listeners.size > 0) return
    this.#feeds.delete(feed.published.key)
    this.#due.delete(feed)
    if (this.#feeds.size > 0) return
    this.#stopListening?.()
    clearTimeout(this.#poll)
  }

  /** Calls back once the feed shows all that has been committed by now. */
  freshen(feed: Feed, listener: FeedListener, callback: () => void): void {
    feed.whenFresh(listener, callback)
    this.#due.add(feed)
    this.#schedule()
  }

  /** Any write may change any query, through triggers, views and cascades, so none is left out. */
  #refreshAll(): void {
    if (this.#feeds.size === 0) return
    for (const feed of this.#feeds.values()) this.#due.add(feed)
    this.#poll?.refresh()
    this.#schedule()
  }

  /** Waits for the next turn of the event loop, so that a burst of writes or subscribers costs one query. */
  #schedule(): void {
    if (this.#scheduled || this.#due.size === 0) return
    this.#scheduled = true
    setImmediate(() => this.#db.outside(() => this.#startDue()))
  }

  #startDue(): void {
    this.#scheduled = false
    for (const feed of this.#due) {
      if (this.#running.size >= QUERIES_AT_ONCE) return
      if (this.#running.has(feed)) continue
      this.#due.delete(feed)
      void this.#run(feed)
    }
  }

  async #run(feed: Feed): Promise<void> {
    this.#running.add(feed)
    try {
      await feed.refresh()
      this.#isDown = false
    } catch (error) {
      // An outage is reported once, not for every feed at every poll.
      if (!this.#isDown || !isTransient(error)) this.#settings.onError(error)
      this.#isDown ||= isTransient(error)
    }
    this.#running.delete(feed)
    this.#schedule()
  }
}
