import type { Dialect } from '../engine/dialect.js'
import type { Driver, DriverResult } from '../engine/driver.js'
import { ConnectionError, TimeoutError } from '../errors.js'
import type { Bound } from '../sql/bind.js'
import { ignore, type MaybePromise } from '../support/maybe-promise.js'
import type { Cursor } from './cursor.js'
import type { Observer } from './observer.js'
import { statementError } from './translate-error.js'

const FIRST_CANCEL_REPEAT = 100
const LONGEST_CANCEL_REPEAT = 2000

/** One connection while core holds it. Every call to the driver passes through here. */
export class Link {
  /** It must not be used again: it was lost, or its session was changed. */
  discard = false
  /** The stream that has a result open on it. */
  cursor: Cursor | undefined
  /** Reads that have borrowed it from that stream, and the stream or statement that took it. */
  users = 0

  constructor(
    readonly driver: Driver,
    readonly connection: unknown,
    readonly dialect: Dialect,
    readonly observer: Observer,
  ) {}

  /** `undefined` if the driver cannot tell. */
  get inTransaction(): boolean | undefined {
    return this.driver.inTransaction?.(this.connection)
  }

  execute(bound: Bound, signal?: AbortSignal): MaybePromise<DriverResult> {
    signal?.throwIfAborted()
    if (!this.observer.isActive || bound.statement.internal) return this.#execute(bound, signal)
    return this.observer.watch(bound, () => this.#execute(bound, signal))
  }

  #execute(bound: Bound, signal: AbortSignal | undefined): MaybePromise<DriverResult> {
    const { statement, values } = bound
    if (signal) return this.call(bound, signal, () => this.driver.execute(this.connection, statement, values))
    try {
      const result = this.driver.execute(this.connection, statement, values)
      return result instanceof Promise ? result.catch((error: unknown) => this.#fail(error, bound)) : result
    } catch (error) {
      return this.#fail(error, bound)
    }
  }

  #fail(cause: unknown, { statement }: Bound): never {
    const error = statementError(cause, statement.sql, this.dialect)
    if (error instanceof ConnectionError) this.discard = true
    throw error
  }

  /** Makes a driver call that the signal can stop. A write that finished regardless is reported as it went. */
  async call<T>(bound: Bound, signal: AbortSignal | undefined, action: () => MaybePromise<T>): Promise<T> {
    const running = (async () => action())()
    let cancelling: Promise<void> | undefined
    const onAbort = (): void => void (cancelling = this.cancelUntil(running))
    signal?.addEventListener('abort', onAbort)
    try {
      const result = await running
      if (!cancelling || bound.statement.kind !== 'read') return result
    } catch (error) {
      if (!cancelling) this.#fail(error, bound)
      // A lost connection leaves a write's outcome unknown, which an abort's reason would hide.
      if (statementError(error, '', this.dialect) instanceof ConnectionError) {
        if (bound.statement.kind !== 'read') this.#fail(error, bound)
        this.discard = true
      }
    } finally {
      signal?.removeEventListener('abort', onAbort)
      // Until the request has arrived, it could hit the connection's next statement.
      if (cancelling) await cancelling
    }
    if (signal!.reason instanceof TimeoutError) signal!.reason.query ||= bound.statement.sql
    throw signal!.reason
  }

  /** Asks the server to stop until `running` ends: a request that overtakes its statement does nothing. */
  async cancelUntil(running: Promise<unknown>, firstWait = 0): Promise<void> {
    const ended = running.then(ignore, ignore).then(() => true)
    for (
      let wait = firstWait;
      this.driver.cancel;
      wait = Math.min(wait * 2 || FIRST_CANCEL_REPEAT, LONGEST_CANCEL_REPEAT)
    ) {
      let timer: ReturnType<typeof setTimeout> | undefined
      const done = await Promise.race([ended, new Promise(resolve => (timer = setTimeout(resolve, wait)))])
      clearTimeout(timer)
      if (done) return
      try {
        await this.driver.cancel(this.connection)
      } catch {
        // The request may still arrive, so nobody else gets this connection.
        this.discard = true
      }
    }
  }
}
