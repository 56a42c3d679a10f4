import type { DriverCursor, RowBatch } from '../engine/driver.js'
import { ConflictError, ConnectionError, QueryBuilderError } from '../errors.js'
import type { Bound } from '../sql/bound.js'
import { ignore, onNextTurn } from '../support/maybe-promise.js'
import { onAbort } from './aborting.js'
import { Gate } from './gate.js'
import type { Link, OpenResult } from './link.js'
import { Spool } from './spool.js'

/** How long a result that nobody wants may run on before it is cancelled. */
const DRAIN_GRACE = 25
/** A synchronous driver would otherwise keep timers, and so timeouts, from ever running. */
const LONGEST_BUSY_SPELL = 20

/** A stream's hold on a connection. If another statement needs the connection, the unread rows move to a spool. */
export class Cursor implements OpenResult {
  /** When the reader last asked for rows, or got them. */
  lastUsed = performance.now()
  readonly #turns = new Gate()
  readonly #spool = new Spool()
  #source: DriverCursor | undefined
  #failure: { error: unknown } | undefined
  /** Why a write that was left early failed all the same. */
  #unsaved: { error: unknown } | undefined
  #lastPause = performance.now()
  #finish: (error?: unknown) => void = ignore

  constructor(
    readonly link: Link,
    private readonly bound: Bound,
    private readonly signal: AbortSignal | undefined,
  ) {}

  get allowsReads(): boolean {
    return this.#source?.allowsReads === true
  }

  get isBusy(): boolean {
    return this.#turns.isFull
  }

  /** Starts the statement. `onEnd` is called once, when the connection is free again, with the error if any. */
  async open(onEnd: (error?: unknown) => void): Promise<void> {
    const { link, bound, signal } = this
    const reported = link.observer.isActive ? this.#report() : undefined
    link.cursor = this
    const stopListening = onAbort(signal, () => void this.close(signal!.reason))
    this.#finish = error => {
      this.#source = link.cursor = undefined
      this.#finish = ignore
      stopListening()
      reported?.(error)
      onEnd(error)
    }
    await this.#turns.run(() =>
      this.#call(async () => {
        signal?.throwIfAborted()
        if (!link.driver.stream) throw new QueryBuilderError('This engine cannot stream. Use all() instead.')
        this.#source = await link.driver.stream(link.connection, bound.statement, bound.values)
      }),
    )
  }

  #report(): (error?: unknown) => void {
    let end!: (error?: unknown) => void
    const ended = new Promise<unknown>(resolve => (end = resolve))
    const outcome = async (): Promise<void> => {
      const error = await ended
      if (error !== undefined) throw error as Error
    }
    this.link.observer.watch(this.bound, outcome).catch(ignore)
    return end
  }

  async #call<T>(action: () => T | Promise<T>): Promise<T> {
    try {
      return await this.link.call(this.bound, this.signal, action)
    } catch (error) {
      this.#failure ??= { error }
      await this.#stop(error)
      throw error
    }
  }

  async #fetch(): Promise<RowBatch | undefined> {
    if (performance.now() - this.#lastPause > LONGEST_BUSY_SPELL) {
      await new Promise<void>(onNextTurn)
      this.#lastPause = performance.now()
    }
    const batch = await this.#call(() => (this.signal?.throwIfAborted(), this.#source!.read()))
    if (!batch) this.#finish()
    return batch
  }

  async read(): Promise<RowBatch | undefined> {
    return await this.#turns.run(async () => {
      if (this.#failure) throw this.#failure.error
      const batch = this.#spool.shift() ?? (this.#source && (await this.#fetch()))
      this.lastUsed = performance.now()
      return batch
    })
  }

  /**
   * Frees the connection by reading the rest into the spool, unless the need passes first. A failure is
   * kept for the reader.
   */
  async detach(isNeeded: () => boolean = () => true): Promise<void> {
    await this.#turns.run(async () => {
      try {
        while (this.#source && !this.#failure) {
          if (!isNeeded()) return
          const batch = await this.#fetch()
          if (batch) this.#spool.push(batch)
        }
      } catch (error) {
        this.#failure ??= { error }
      }
      await this.#stop()
    })
  }

  /** Frees the connection and drops the unread rows. Any later read rejects with `reason`. */
  async close(reason?: unknown): Promise<void> {
    this.#failure ??= { error: reason }
    await this.#turns.run(async () => {
      await this.#stop(this.signal?.aborted ? this.signal.reason : undefined)
      this.#spool.clear()
    })
  }

  /** Closes it for a reader that wants no more, who must still hear if its write was not saved. */
  async leave(): Promise<void> {
    const toldAlready = this.#failure !== undefined
    await this.close()
    if (this.#unsaved && !toldAlready) throw this.#unsaved.error
  }

  async #stop(error?: unknown): Promise<void> {
    try {
      if (this.#source) await this.#skipRest(this.#source)
    } catch (late) {
      const writes = this.bound.statement.kind !== 'read'
      if (writes) this.#unsaved = { error: late }
      // A read's own error, its cancelling included, matters only if it has ended the transaction.
      if (writes || late instanceof ConflictError || late instanceof ConnectionError) error ??= late
      else if (this.#source?.close) this.link.discard = true
    }
    this.#finish(error)
  }

  async #skipRest(source: DriverCursor): Promise<void> {
    const skipping = this.link.call(this.bound, undefined, async () => {
      if (source.close) await source.close()
      else while (await source.read());
    })
    skipping.catch(ignore)
    const drainsRead = !source.close && this.bound.statement.kind === 'read'
    const isUrgent = this.signal?.aborted
    if (drainsRead || isUrgent) await this.link.cancelUntil(skipping, { grace: DRAIN_GRACE, isUrgent })
    await skipping
  }
}
