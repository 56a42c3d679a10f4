import type { Target } from '../connection/settings.js'
import type { Driver, DriverCapabilities } from '../engine/driver.js'
import { ConnectionError, EngineDriverError } from '../errors.js'
import { delay, ignore, onNextTurn, type MaybePromise } from '../support/maybe-promise.js'
import { waitFor } from './aborting.js'
import { Gate, type Patience } from './gate.js'
import { LinkSource } from './link-source.js'
import type { Link } from './link.js'
import type { Observer } from './observer.js'
import { connectError } from './translate-error.js'

/** On closing, a stream that nobody has read for this long is taken as abandoned. */
const ABANDONED_AFTER = 1000

/** What `poolStats()` gives. */
export interface PoolStats {
  /** Connections that are in use, or are being opened for a call. */
  busy: number
  /** Connections that are open and free. */
  idle: number
  /** Calls that are queued for a connection. */
  waiting: number
}

/**
 * The queue in front of one driver's connections. The driver's own pool holds them; this gives every
 * engine the same waiting, and keeps a freed connection until the next turn of the event loop, so that
 * statements in a row skip the driver's pool altogether.
 */
export class Pool {
  /** Called when the server has left a statement, or a new connection, without an answer. */
  onSilence = ignore
  readonly #target: Target
  readonly #source: LinkSource
  readonly #patience: Patience
  readonly #warm: Link[] = []
  /** Links that a stream outside any transaction holds. */
  readonly #streaming = new Set<Link>()
  #driver: Driver | undefined
  #gate = new Gate()
  #coolingScheduled = false

  constructor(target: Target, observer: Observer, role: 'primary' | 'replica') {
    this.#target = target
    const milliseconds = target.settings.pool.acquireTimeout
    const error = (): Error =>
      new ConnectionError(
        `The pool is exhausted: no connection came free within ${milliseconds} ms. ` +
          'Raise pool.max or pool.acquireTimeout, or keep transactions shorter.',
      )
    this.#patience = { milliseconds, error }
    const onReadOnly = role === 'primary' ? (): void => this.#replaceAll() : ignore
    const { dialect } = target.adapter
    const hasInitSql = !!target.settings.initSql?.length
    this.#source = new LinkSource(target, {
      dialect,
      observer,
      patience: milliseconds,
      hasInitSql,
      onReadOnly,
    })
  }

  get stats(): PoolStats {
    const idle = this.#warm.length + (this.#driver?.idleCount?.() ?? 0)
    return { busy: this.#gate.inside, idle, waiting: this.#gate.waiting }
  }

  /** After a failover, every open connection leads to the old primary, and not only the one that found out. */
  #replaceAll(): void {
    this.#source.retireAll()
    if (this.#driver?.release) this.#cool()
  }

  get driver(): Driver {
    return (this.#driver ??= this.#open())
  }

  get capabilities(): DriverCapabilities {
    const { driver } = this
    return {
      streams: !!driver.stream,
      cancellation: !!driver.cancel,
      concurrency: this.#gate.capacity > 1,
      notifications: !!driver.notifier,
    }
  }

  #open(): Driver {
    const { adapter, settings } = this.#target
    let driver: Driver
    try {
      driver = adapter.open(settings)
    } catch (error) {
      throw connectError(error, this.#target)
    }
    if (typeof driver?.acquire !== 'function' || typeof driver.execute !== 'function') {
      throw new EngineDriverError(
        `open() of the ${adapter.name} engine must return a driver with acquire() and execute(), and not a promise of one`,
      )
    }
    this.#gate = new Gate(driver.capacity ?? (driver.release ? settings.pool.max : 1))
    return driver
  }

  acquire(signal?: AbortSignal, toRead = false): MaybePromise<Link> {
    const { driver } = this
    if (this.#gate.isFull && toRead) {
      for (const link of this.#streaming) if (link.cursor?.allowsReads) return (link.users++, link)
    }
    if (this.#gate.isFull) this.#checkRoomInQueue()
    const turn = this.#gate.enter(signal, this.#patience)
    if (!turn) return this.#take(driver, signal)
    this.#makeRoom()
    return turn.then(() => this.#take(driver, signal))
  }

  #checkRoomInQueue(): void {
    const { maxWaiting = Infinity } = this.#target.settings.pool
    if (this.#gate.waiting < maxWaiting) return
    throw new ConnectionError(
      `The pool is overloaded: every connection is busy, and pool.maxWaiting allows ${maxWaiting} calls to wait. ` +
        'Nothing was sent, so it is safe to try again later.',
    )
  }

  /** When streams hold every connection, their readers may be waiting for the very callers in the queue. */
  #makeRoom(): void {
    if (!this.#gate.hasWaiters || this.#streaming.size < this.#gate.capacity) return
    void this.#streaming
      .values()
      .next()
      .value?.cursor?.detach(() => this.#gate.hasWaiters)
  }

  markStreaming(link: Link): void {
    this.#streaming.add(link)
    this.#makeRoom()
  }

  #take(driver: Driver, signal: AbortSignal | undefined): MaybePromise<Link> {
    const link = this.#warm.pop()
    if (!link) return this.#connect(driver, signal)
    link.users = 1
    return link
  }

  async #connect(driver: Driver, signal: AbortSignal | undefined): Promise<Link> {
    const connecting = this.#source.take(driver, this.#gate.capacity)
    const { milliseconds } = this.#patience
    let link: Link | undefined
    try {
      link = (await waitFor(connecting, milliseconds, signal))?.value
    } catch (error) {
      this.#gate.leave()
      throw connectError(error, this.#target)
    }
    if (link) return ((link.users = 1), link)
    this.#gate.leave()
    connecting.then(late => driver.release?.(late.connection, false)).catch(ignore)
    this.onSilence()
    signal?.throwIfAborted()
    throw connectError(new Error(`no connection within ${milliseconds} ms`), this.#target)
  }

  release(link: Link): void {
    if (this.#streaming.size > 0 && !link.cursor) this.#streaming.delete(link)
    if (--link.users > 0) return
    if ((link.discard ||= this.#source.isDue(link))) {
      this.#giveBack(link)
    } else {
      this.#warm.push(link)
      if (link.driver.release && !this.#coolingScheduled) {
        this.#coolingScheduled = true
        onNextTurn(this.#cool)
      }
    }
    this.#gate.leave()
    if (this.#streaming.size > 0) this.#makeRoom()
    if (link.abandoned) this.onSilence()
  }

  #giveBack({ driver, connection, discard }: Link): void {
    try {
      driver.release?.(connection, discard)
    } catch {
      // The statement's outcome is already known, and must not be replaced by this.
    }
  }

  readonly #cool = (): void => {
    this.#coolingScheduled = false
    for (const link of this.#warm.splice(0)) this.#giveBack(link)
  }

  /** Waits for running work, then closes the driver. It opens again on the next use. */
  async close(): Promise<void> {
    while (this.#gate.inside > 0) {
      await delay(2)
      for (const { cursor } of this.#streaming) {
        if (cursor && !cursor.isBusy && performance.now() - cursor.lastUsed > ABANDONED_AFTER) {
          await cursor.close(new ConnectionError('The database was disconnected while this stream was open'))
        }
      }
    }
    this.#cool()
    const driver = this.#driver
    this.#driver = undefined
    await driver?.close?.()
  }
}
