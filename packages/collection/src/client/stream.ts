import type { Row } from '@badger-sql/core'
import type { Id } from '../chain/types.js'
import { LiveError } from '../wire/errors.js'
import { SILENCE, VERSION, type StreamEvent, type SubscriptionRequest } from '../wire/messages.js'
import type { Tab } from './tab.js'
import { eventsOf, pause, type Post } from './transport.js'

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
  /** The server has answered again, after it was lost. */
  regained(): void
  /** The connection has been left to other tabs, so no `applied` will come on it. */
  rested(): void
  /** `state` or `status` has changed. */
  stateChanged(): void
}

/** The one connection that carries all of a client's subscriptions. It is opened anew whenever they change. */
export class Stream {
  /** The server's name for the open connection. */
  id: string | undefined
  state: 'idle' | 'connecting' | 'live' | 'offline' = 'idle'
  readonly #subscribers = new Set<Subscriber>()
  /** Those that failed on the server, and will be added again. */
  readonly #suspended = new Set<Subscriber>()
  #run = new AbortController()
  #woken = new AbortController()

  constructor(
    readonly post: Post,
    readonly tab: Tab | undefined,
    readonly listener: StreamListener,
  ) {}

  /** `state`, except that a client which lacks the rows of a subscription is not live. */
  get status(): Stream['state'] {
    return this.state === 'live' && this.#suspended.size > 0 ? 'connecting' : this.state
  }

  add(subscriber: Subscriber): void {
    this.#suspended.delete(subscriber)
    this.#subscribers.add(subscriber)
    this.restart()
  }

  /** `ended` says that the server has already dropped it. */
  remove(subscriber: Subscriber, ended: boolean): void {
    if (this.#subscribers.delete(subscriber) && (!ended || this.#subscribers.size === 0)) this.restart()
    if (this.#suspended.delete(subscriber)) this.listener.stateChanged()
  }

  /** Removes one that the server has dropped, until it is added again. */
  suspend(subscriber: Subscriber): void {
    this.remove(subscriber, true)
    this.#suspended.add(subscriber)
    this.listener.stateChanged()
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

  /** The server is there, so a lost connection need not sleep out its pause. */
  wake(): void {
    this.#woken.abort()
  }

  #setState(state: Stream['state']): void {
    if (state === this.state) return
    this.state = state
    this.listener.stateChanged()
  }

  async #keepOpen(signal: AbortSignal): Promise<void> {
    for (let failures = 0; !signal.aborted && this.#subscribers.size > 0; failures++) {
      const subscribers = [...this.#subscribers]
      const turnOver = new AbortController()
      const error = await this.#listen(subscribers, signal, turnOver).catch((thrown: unknown) => thrown)
      if (signal.aborted) return
      this.id = undefined
      if (turnOver.signal.aborted) {
        this.listener.rested()
        await this.tab!.rest(signal)
        continue
      }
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
      this.#woken = new AbortController()
      await pause(failures, signal, this.#woken.signal)
    }
  }

  async #listen(
    subscribers: Subscriber[],
    stopped: AbortSignal,
    turnOver: AbortController,
  ): Promise<undefined> {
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
          void this.tab?.turn(connection.signal).then(() => {
            if (!connection.signal.aborted) turnOver.abort()
            abort()
          })
        }
      }
    } finally {
      clearTimeout(watchdog)
      stopped.removeEventListener('abort', abort)
      abort()
    }
  }

  #open(id: string): void {
    this.id = id
    if (this.state === 'offline') this.listener.regained()
  }

  #receive(event: StreamEvent, subscribers: Subscriber[]): void {
    if (event.event === 'open') this.#open(event.stream)
    else if (event.event === 'applied') this.listener.applied(event.key)
    else if (event.event === 'snapshot') subscribers[event.subscription]!.snapshot(event.rows)
    else if (event.event === 'change')
      subscribers[event.subscription]!.change([...event.added, ...event.changed], event.removed)
    else if (event.event === 'failed')
      subscribers[event.subscription]!.fail(new LiveError(event.error.code, event.error.message))
  }
}
