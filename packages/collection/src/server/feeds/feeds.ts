import type { Database } from '@badger-sql/core'
import type { Settings } from '../options.js'
import type { Published } from '../publications.js'
import { isTransient } from '../refusals.js'
import { Feed, type FeedListener } from './feed.js'
import { Group, type GroupListener } from './group.js'
import { Scheduler } from './scheduler.js'

/** One database's feeds, and when each is run again. Without subscribers it holds no timer and no listener. */
export class Feeds {
  readonly #db: Database
  readonly #settings: Settings
  readonly #feeds = new Map<string, Feed>()
  readonly #groups = new Map<string, Group>()
  readonly #scheduler = new Scheduler()
  #isDown = false
  #poll: NodeJS.Timeout | undefined
  #stopListening: (() => void) | undefined

  readonly #outcomes: GroupListener = {
    failed: error => {
      // An outage is reported once, not for every feed at every poll.
      if (!this.#isDown || !isTransient(error)) this.#settings.onError(error)
      this.#isDown ||= isTransient(error)
    },
    answered: () => void (this.#isDown = false),
  }

  constructor(db: Database, settings: Settings) {
    this.#db = db
    this.#settings = settings
  }

  join(published: Published, listener: FeedListener): Feed {
    if (this.#feeds.size === 0) {
      this.#stopListening = this.#db.onWrite(() => this.#refreshAll())
      this.#poll = setTimeout(() => this.#refreshAll(), this.#settings.pollInterval).unref()
    }
    const feed = this.#feeds.get(published.key) ?? this.#newFeed(published)
    feed.listeners.add(listener)
    return feed
  }

  #newFeed(published: Published): Feed {
    const feed = new Feed(published)
    const group = this.#groups.get(published.shape) ?? new Group(this.#db, this.#scheduler, this.#outcomes)
    group.add(feed)
    this.#groups.set(published.shape, group)
    this.#feeds.set(published.key, feed)
    return feed
  }

  leave(feed: Feed, listener: FeedListener): void {
    if (!feed.listeners.delete(listener) || feed.listeners.size > 0) return
    const { key, shape } = feed.published
    const group = this.#groups.get(shape)!
    group.delete(feed)
    if (group.isEmpty) this.#groups.delete(shape)
    this.#feeds.delete(key)
    if (this.#feeds.size > 0) return
    this.#stopListening?.()
    clearTimeout(this.#poll)
  }

  /** Calls back once the feed shows all that has been committed by now. */
  freshen(feed: Feed, listener: FeedListener, callback: () => void): void {
    feed.whenFresh(listener, callback)
    this.#refresh(feed)
  }

  #refresh(feed: Feed): void {
    this.#groups.get(feed.published.shape)?.refresh(feed)
  }

  /** Any write may change any query, through triggers, views and cascades, so none is left out. */
  #refreshAll(): void {
    if (this.#feeds.size === 0) return
    for (const feed of this.#feeds.values()) this.#refresh(feed)
    this.#poll?.refresh()
  }
}
