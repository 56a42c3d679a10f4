import type { Database } from '@badger-sql/core'
import { LiveError } from '../wire/errors.js'
import { HEARTBEAT, randomKey, type Refusal, type StreamEvent } from '../wire/messages.js'
import type { Feed, FeedListener } from './feeds/feed.js'
import type { Feeds } from './feeds/feeds.js'
import type { Settings } from './options.js'
import type { Published } from './publications.js'

export const PUBLICATION_FAILED: Refusal = {
  code: 'internal',
  message: 'The publication failed on the server',
}

const MOST_UNCONFIRMED = 1000
/** How long a write's `applied` waits for publications of other collections, one of which may be blocked. */
const WAIT_FOR_OTHERS = 1000
const encoder = new TextEncoder()
const BEAT = encoder.encode(':\n\n')

interface Subscription extends FeedListener {
  position: number
  collection: string
  feeds: Feeds
  feed: Feed
  /** `behind` lacks a snapshot, because it is new or has missed a change. */
  state: 'starting' | 'behind' | 'current'
}

/**
 * One client's stream of events. Changes never pile up for a client that does not read: past the limit they
 * are dropped, and it gets a snapshot when there is room again.
 */
export class Connection {
  readonly id = randomKey()
  readonly body: ReadableStream<Uint8Array>
  readonly #settings: Settings
  readonly #onEnd: () => void
  readonly #subscriptions = new Set<Subscription>()
  readonly #timers: NodeJS.Timeout[]
  /** The keys of writes that the feeds show, whose `applied` must follow any snapshot that is owed. */
  readonly #applied: string[] = []
  #unconfirmed = 0
  #controller!: ReadableStreamDefaultController<Uint8Array>
  #stall: NodeJS.Timeout | undefined
  #ended = false

  constructor(
    /** What `context` said of the client. */
    readonly context: unknown,
    settings: Settings,
    onEnd: () => void,
  ) {
    this.#settings = settings
    this.#onEnd = onEnd
    this.body = new ReadableStream<Uint8Array>(
      {
        start: controller => void (this.#controller = controller),
        pull: () => this.#catchUp(),
        cancel: () => this.#release(),
      },
      new ByteLengthQueuingStrategy({ highWaterMark: settings.maxBufferedBytes }),
    )
    this.#timers = [
      setInterval(() => this.#hasRoom && this.#send(BEAT), HEARTBEAT).unref(),
      setTimeout(() => this.end(), settings.maxConnectionAge).unref(),
    ]
    this.#sendEvent({ event: 'open', stream: this.id })
  }

  get #hasRoom(): boolean {
    return !this.#ended && this.#controller.desiredSize! > 0
  }

  #send(bytes: Uint8Array): void {
    if (this.#ended) return
    this.#controller.enqueue(bytes)
    if (!this.#hasRoom) this.#stall ??= setTimeout(() => this.end(), this.#settings.stallTimeout).unref()
  }

  #sendEvent({ event, ...members }: StreamEvent): void {
    this.#send(encoder.encode(`event: ${event}\ndata: ${JSON.stringify(members)}\n\n`))
  }

  #catchUp(): void {
    if (!this.#hasRoom) return
    clearTimeout(this.#stall)
    this.#stall = undefined
    for (const subscription of this.#subscriptions) {
      if (subscription.state !== 'behind') continue
      if (!this.#hasRoom) return
      subscription.state = 'current'
      this.#send(subscription.feed.snapshot.bytesFor(subscription.position))
    }
    while (this.#applied.length > 0 && this.#hasRoom) {
      this.#unconfirmed--
      this.#sendEvent({ event: 'applied', key: this.#applied.shift()! })
    }
  }

  subscribe(
    position: number,
    collection: string,
    published: Published,
    feedsOf: (db: Database) => Feeds,
  ): void {
    if (this.#ended) return
    const feeds = feedsOf(published.db)
    const subscription = { position, collection, feeds, state: 'starting' } as Subscription
    subscription.changed = event => {
      if (subscription.state !== 'current') return
      if (this.#hasRoom) this.#send(event.bytesFor(position))
      else subscription.state = 'behind'
    }
    subscription.failed = () => {
      this.#subscriptions.delete(subscription)
      feeds.leave(subscription.feed, subscription)
      this.refuse(position, PUBLICATION_FAILED)
    }
    subscription.feed = feeds.join(published, subscription)
    this.#subscriptions.add(subscription)
    feeds.freshen(subscription.feed, subscription, () => {
      subscription.state = 'behind'
      this.#catchUp()
    })
  }

  refuse(position: number, { code, message }: Refusal): void {
    this.#sendEvent({ event: 'failed', subscription: position, error: { code, message } })
  }

  /** Sends `applied` once this stream has carried the effects of a write that has been committed. */
  confirm(key: string, collection: string): void {
    if (++this.#unconfirmed > MOST_UNCONFIRMED) return this.end()
    const awaited = new Set(this.#subscriptions)
    const finish = (): void => {
      clearTimeout(timer)
      this.#applied.push(key)
      this.#catchUp()
    }
    const arrive = (subscription: Subscription): void => {
      if (awaited.delete(subscription) && awaited.size === 0) finish()
    }
    const timer = setTimeout(() => {
      for (const subscription of awaited) if (subscription.collection !== collection) arrive(subscription)
    }, WAIT_FOR_OTHERS).unref()
    if (awaited.size === 0) finish()
    for (const subscription of this.#subscriptions)
      subscription.feeds.freshen(subscription.feed, subscription, () => arrive(subscription))
  }

  /** Ends the stream. An error is the only way to free what a client has not read. */
  end(): void {
    if (this.#ended) return
    const allRead = this.#controller.desiredSize === this.#settings.maxBufferedBytes
    this.#release()
    if (allRead) this.#controller.close()
    else this.#controller.error(new LiveError('closed', 'The server ended a stream that was not being read'))
  }

  #release(): void {
    if (this.#ended) return
    this.#ended = true
    for (const timer of [...this.#timers, this.#stall]) clearTimeout(timer)
    for (const subscription of this.#subscriptions) subscription.feeds.leave(subscription.feed, subscription)
    this.#subscriptions.clear()
    this.#onEnd()
  }
}
