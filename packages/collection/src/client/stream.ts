import type { Row } from '@badger-sql/core'
import type { Id } from '../chain/types.js'
import { LiveError } from '../wire/errors.js'
import { HEARTBEAT, VERSION, type StreamEvent, type SubscriptionRequest } from '../wire/messages.js'
import { eventsOf, pause, type Post } from './transport.js'

const SILENCE = 3 * HEARTBEAT

/** A subscription, as the stream sees it. */
export interface Subscriber {
  readonly request: SubscriptionRequest
  /** It has had a snapshot, on this connection or an earlier one. */
  readonly started: boolean
  snapshot(rows: Row[]): void
  change(written: Row[], removed: Id[]): void
  fail(error: unknown): void
}

export interface StreamListener {
  /** A request is about to be sent. The function that is returned is called when all its snapshots are in. */
  opening(): () => void
  applied(key: string): void
  /** `state` has changed. */
  stateChanged(): void
}

/** The one connection that carries all of a client's subscriptions. It is opened anew whenever they change. */
export class Stream {
  /** The server's name for the open connection. */
  id: string | undefined
  state: 'idle' | 'connecting' | 'live' | 'offline' = 'idle'
  readonly #subscribers = new Set<Subscriber>()
  #run = new AbortController()

  constructor(
    readonly post: Post,
    readonly listener: StreamListener,
  ) {}

  add(subscriber: Subscriber): void {
    this.#subscribers.add(subscriber)
    this.restart()
  }

  /** `ended` says that the server has already dropped it. */
  remove(subscriber: Subscriber, ended: boolean): void {
    if (this.#subscribers.delete(subscriber) && (!ended || this.#subscribers.size === 0)) this.restart()
  }

  restart(): void {
    this.#run.abort()
    this.id = undefined
    const { signal } = (this.#run = new AbortController())
    this.#setState(
      this.#subscribers.size === 0 ? 'idle' : this.state === 'offline' ? 'offline' : 'connecting',
    )
    // Later, so that subscriptions made together share one request.
    queueMicrotask(() => void this.#keepOpen(signal))
  }

  #setState(state: Stream['state']): void {
    if (state === this.state) return
    this.state = state
    this.listener.stateChanged()
  }

  async #keepOpen(signal: AbortSignal): Promise<void> {
    for (let failures = 0; !signal.aborted && this.#subscribers.size > 0; failures++) {
      const subscribers = [...this.#subscribers]
      const error = await this.#listen(subscribers, signal).catch((thrown: unknown) => thrown)
      if (signal.aborted) return
      this.id = undefined
      if (error instanceof LiveError) {
        // A request that is too large with its new subscriptions is still good without them.
        const added =
          error.code === 'too-large' || error.code === 'malformed'
            ? subscribers.findLast(({ started }) => !started)
            : undefined
        for (const subscriber of added ? [added] : subscribers) subscriber.fail(error)
        continue
      }
      if (this.state === 'live') failures = 0
      // A server ends each stream after a while, which is no sign of trouble.
      this.#setState(this.state === 'live' && error === undefined ? 'connecting' : 'offline')
      await pause(failures, signal)
    }
  }

  async #listen(subscribers: Subscriber[], stopped: AbortSignal): Promise<undefined> {
    const connection = new AbortController()
    const abort = (): void => connection.abort()
    let watchdog = setTimeout(abort, SILENCE)
    stopped.addEventListener('abort', abort)
    try {
      const opened = this.listener.opening()
      const awaited = new Set(subscribers.keys())
      const subscriptions = subscribers.map(({ request }) => request)
      const response = await this.post(
        { version: VERSION, type: 'subscribe', subscriptions },
        connection.signal,
      )
      for await (const events of eventsOf(response, connection.signal)) {
        clearTimeout(watchdog)
        watchdog = setTimeout(abort, SILENCE)
        for (const event of events) {
          if (stopped.aborted) return
          this.#receive(event, subscribers)
          if (!('subscription' in event) || !awaited.delete(event.subscription) || awaited.size > 0) continue
          if (!stopped.aborted) this.#setState('live')
          opened()
        }
      }
    } finally {
      clearTimeout(watchdog)
      stopped.removeEventListener('abort', abort)
    }
  }

  #receive(event: StreamEvent, subscribers: Subscriber[]): void {
    if (event.event === 'open') this.id = event.stream
    else if (event.event === 'applied') this.listener.applied(event.key)
    else if (event.event === 'snapshot') subscribers[event.subscription]!.snapshot(event.rows)
    else if (event.event === 'change')
      subscribers[event.subscription]!.change([...event.added, ...event.changed], event.removed)
    else if (event.event === 'failed')
      subscribers[event.subscription]!.fail(new LiveError(event.error.code, event.error.message))
  }
}
