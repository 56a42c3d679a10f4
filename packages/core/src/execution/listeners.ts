import type { Target } from '../connection/settings.js'
import type { ListeningConnection, Notifier } from '../engine/notifier.js'
import { ConnectionError } from '../errors.js'
import { ignore, type MaybePromise } from '../support/maybe-promise.js'
import { warn } from '../support/platform.js'
import { waitFor } from './aborting.js'
import { outside } from './ambient.js'
import { connectError, statementError } from './translate-error.js'

const FIRST_PAUSE = 100
const LONGEST_PAUSE = 5000
/** A silent server never confirms that a connection is closed. */
const TIME_TO_CLOSE = 1000

/** One call of `listen`. */
export interface Subscription {
  readonly channel: string
  readonly listener: (text: string) => unknown
  readonly onReconnect: (() => unknown) | undefined
  state: 'starting' | 'listening' | 'interrupted'
}

/** One connection, from when it is asked for until it is given up. */
interface Line {
  readonly opening: Promise<ListeningConnection>
  /** What the server has been told to send on it. */
  readonly channels: Set<string>
  readonly ended: AbortController
}

/** A database's subscriptions, and the one connection that is kept open while there are any. */
export class Listeners {
  readonly #byChannel = new Map<string, Set<Subscription>>()
  #line: Line | undefined
  #lastUpdate: Promise<void> = Promise.resolve()
  /** An update that has not started yet, which all who need one can share. */
  #nextUpdate: Promise<void> | undefined
  #closing: Promise<unknown> | undefined
  #retry: ReturnType<typeof setTimeout> | undefined
  #retries = 0

  constructor(
    private readonly database: object,
    private readonly target: Target,
    private readonly notifier: () => Notifier,
  ) {}

  /** Resolves once the server sends the channel's notifications. */
  add(subscription: Subscription): Promise<void> {
    const { channel } = subscription
    this.#byChannel.set(channel, (this.#byChannel.get(channel) ?? new Set()).add(subscription))
    return this.#update()
  }

  async remove(subscription: Subscription): Promise<void> {
    const siblings = this.#byChannel.get(subscription.channel)
    if (!siblings?.delete(subscription) || siblings.size > 0) return
    this.#byChannel.delete(subscription.channel)
    if (this.#byChannel.size === 0) await this.close()
    else if (this.#line) await this.#update().catch(ignore)
  }

  async close(): Promise<void> {
    for (const subscriptions of this.#byChannel.values()) subscriptions.clear()
    this.#byChannel.clear()
    clearTimeout(this.#retry)
    this.#retry = undefined
    this.#retries = 0
    if (this.#line) this.#giveUp(this.#line)
    await this.#closing
  }

  #subscriptions(channels: Iterable<string>): Subscription[] {
    return [...channels].flatMap(channel => [...(this.#byChannel.get(channel) ?? [])])
  }

  #update(): Promise<void> {
    if (this.#nextUpdate) return this.#nextUpdate
    const update = this.#lastUpdate.then(() => {
      this.#nextUpdate = undefined
      return this.#byChannel.size > 0 ? this.#tellServer((this.#line ??= this.#open())) : undefined
    })
    this.#lastUpdate = update.catch(ignore)
    return (this.#nextUpdate = update)
  }

  #open(): Line {
    const connect = async (): Promise<ListeningConnection> =>
      await this.notifier().connect({
        onNotification: (channel, text) => {
          if (line !== this.#line) return
          for (const subscription of this.#subscriptions([channel]))
            this.#call(subscription, 'a listener', () => subscription.listener(text))
        },
        onLost: () => this.#giveUp(line),
      })
    // A tick later, so that the events always find their line.
    const opening = Promise.resolve().then(connect)
    const line: Line = { opening, channels: new Set(), ended: new AbortController() }
    return line
  }

  /** Has the server send the channels that have subscriptions, and no others. */
  async #tellServer(line: Line): Promise<void> {
    let connection: ListeningConnection | undefined
    try {
      connection = await this.#answerTo(line.opening, line)
      for (const channel of this.#byChannel.keys()) {
        if (!line.channels.has(channel)) await this.#answerTo(connection.listen(channel), line)
        line.channels.add(channel)
      }
      for (const channel of line.channels) {
        if (this.#byChannel.has(channel)) continue
        line.channels.delete(channel)
        await this.#answerTo(connection.unlisten(channel), line)
      }
    } catch (error) {
      this.#giveUp(line)
      throw connection && !(error instanceof ConnectionError)
        ? statementError(error, '', this.target.adapter.dialect)
        : connectError(error, this.target)
    }
    this.#retries = 0
    for (const subscription of this.#subscriptions(line.channels)) {
      if (subscription.state === 'interrupted')
        this.#call(subscription, 'onReconnect', () => subscription.onReconnect?.())
      subscription.state = 'listening'
    }
  }

  async #answerTo<T>(request: MaybePromise<T>, { ended: { signal } }: Line): Promise<T> {
    const { acquireTimeout } = this.target.settings.pool
    const answer = await waitFor(Promise.resolve(request), acquireTimeout, signal)
    if (signal.aborted) throw new ConnectionError('the listening connection was closed')
    if (!answer) throw new ConnectionError(`no answer within ${acquireTimeout} ms`)
    return answer.value
  }

  #giveUp(line: Line): void {
    if (line !== this.#line) return
    this.#line = undefined
    line.ended.abort()
    const closed = line.opening.then(connection => connection.close()).catch(ignore)
    this.#closing = Promise.all([this.#closing, waitFor(closed, TIME_TO_CLOSE)]).then(ignore)
    const started = this.#subscriptions(this.#byChannel.keys()).filter(({ state }) => state !== 'starting')
    for (const subscription of started) subscription.state = 'interrupted'
    if (started.length > 0) this.#reconnectLater()
  }

  /** The pause is random, so that the clients of a server that restarts do not all come back at once. */
  #reconnectLater(): void {
    const longest = Math.min(LONGEST_PAUSE, FIRST_PAUSE * 2 ** this.#retries)
    const reconnect = (): void => {
      this.#retry = undefined
      const isFirst = this.#retries++ === 0
      this.#update().catch((error: unknown) => {
        if (isFirst && this.#byChannel.size > 0) warn('reconnecting to listen, which will be retried,', error)
      })
    }
    this.#retry ??= setTimeout(reconnect, (longest * (1 + Math.random())) / 2)
  }

  /** The connection's events carry the context of whoever opened it, which may have been a transaction. */
  #call(subscription: Subscription, name: string, callback: () => unknown): void {
    const unlessStopped = (): unknown =>
      this.#byChannel.get(subscription.channel)?.has(subscription) && callback()
    outside(this.database, () => {
      Promise.resolve()
        .then(unlessStopped)
        .catch((error: unknown) => warn(`${name} of channel ${JSON.stringify(subscription.channel)}`, error))
    })
  }
}
