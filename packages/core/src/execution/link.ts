import type { Dialect } from '../engine/dialect.js'
import type { Driver, DriverResult } from '../engine/driver.js'
import { ConnectionError, TimeoutError } from '../errors.js'
import { boundOf, type Bound } from '../sql/bound.js'
import { CompiledSql } from '../sql/compiled-sql.js'
import { ignore, type MaybePromise } from '../support/maybe-promise.js'
import { onAbort, waitFor } from './aborting.js'
import type { Observer } from './observer.js'
import { mayBeMisfit, statementError } from './translate-error.js'

const FIRST_CANCEL_REPEAT = 100
const LONGEST_CANCEL_REPEAT = 2000

function unstoppable(): ConnectionError {
  return new ConnectionError('it was closed, because the server did not answer a request to stop a statement')
}

/** A stream's cursor, as those who want its connection see it. */
export interface OpenResult {
  readonly allowsReads: boolean
  readonly isBusy: boolean
  readonly lastUsed: number
  detach(isNeeded?: () => boolean): Promise<void>
  close(reason?: unknown): Promise<void>
}

/** One connection while core holds it. Every call to the driver passes through here. */
export class Link {
  /** It must not be used again: it was lost, or its session was changed. */
  discard = false
  /** A script may have changed its session. It serves its holder to the end, and is discarded then. */
  tainted = false
  /** The stream that has a result open on it. */
  cursor: OpenResult | undefined
  /** Reads that have borrowed it from that stream, and the stream or statement that took it. */
  users = 0
  /** Set while a migration holds it, to see each change of schema before that is sent. */
  beforeDdl: ((sql: string) => Promise<void>) | undefined
  /** A statement that could not be stopped is still running on it, so nothing more can be sent. */
  #abandoned = false

  constructor(
    readonly driver: Driver,
    readonly connection: unknown,
    readonly dialect: Dialect,
    readonly observer: Observer,
    /** How many milliseconds the server has to stop a statement. */
    private readonly patience: number,
  ) {}

  /** Discarding it closes it, which ends its transaction too. */
  get isClosable(): boolean {
    return this.driver.release !== undefined && !this.driver.borrowsConnection
  }

  /** `undefined` if the driver cannot tell. */
  get inTransaction(): boolean | undefined {
    return this.driver.inTransaction?.(this.connection)
  }

  execute(bound: Bound, signal?: AbortSignal): MaybePromise<DriverResult> {
    if (!this.beforeDdl || bound.statement.kind !== 'schema') return this.#observed(bound, signal)
    return this.beforeDdl(bound.statement.sql).then(() => this.#observed(bound, signal))
  }

  #observed(bound: Bound, signal: AbortSignal | undefined): MaybePromise<DriverResult> {
    signal?.throwIfAborted()
    if (!this.observer.isActive || bound.statement.internal) return this.#execute(bound, signal)
    // The tracing channel shows the driver's result, whose rows are arrays.
    return this.observer.watch(bound, () => this.#execute({ ...bound, shaperFor: undefined }, signal))
  }

  #drive({ statement, values, shaperFor, repeats }: Bound): MaybePromise<DriverResult> {
    return repeats
      ? this.driver.repeater!.execute(this.connection, statement, repeats)
      : this.driver.execute(this.connection, statement, values, shaperFor)
  }

  #execute(bound: Bound, signal: AbortSignal | undefined): MaybePromise<DriverResult> {
    if (signal || this.#abandoned) return this.call(bound, signal, () => this.#drive(bound))
    try {
      const result = this.#drive(bound)
      return result instanceof Promise ? result.catch((error: unknown) => this.#fail(error, bound)) : result
    } catch (error) {
      return this.#fail(error, bound)
    }
  }

  /** Ends the open transaction, or else sees to it that nobody else gets the connection. */
  async rollBack(): Promise<void> {
    const statement = new CompiledSql('ROLLBACK', this.dialect)
    const attempt = async (): Promise<unknown> =>
      this.discard && this.isClosable ? undefined : await this.execute(boundOf(statement, []))
    await attempt()
      .catch(() => this.inTransaction === false || attempt())
      .catch(() => (this.discard ||= this.inTransaction !== false))
  }

  #fail(cause: unknown, { statement }: Bound): never {
    const error = statementError(cause, statement.sql, this.dialect)
    if (error instanceof ConnectionError) this.discard = true
    else if (!statement.internal && mayBeMisfit(error)) this.observer.onMisfit()
    throw error
  }

  /** Makes a driver call that the signal can stop. A write that finished regardless is reported as it went. */
  async call<T>(bound: Bound, signal: AbortSignal | undefined, action: () => MaybePromise<T>): Promise<T> {
    if (this.#abandoned) this.#fail(unstoppable(), bound)
    const running = (async () => action())()
    let cancelling: Promise<void> | undefined
    let stopListening = ignore
    try {
      const result = await new Promise<T>((resolve, reject) => {
        running.then(resolve, reject)
        stopListening = onAbort(signal, () => void (cancelling = this.cancelUntil(running).catch(reject)))
      })
      if (!cancelling || bound.statement.kind !== 'read') return result
    } catch (error) {
      if (!cancelling) this.#fail(error, bound)
      // A lost connection leaves a write's outcome unknown, which an abort's reason would hide.
      if (statementError(error, '', this.dialect) instanceof ConnectionError) {
        if (bound.statement.kind !== 'read') this.#fail(error, bound)
        this.discard = true
      }
    } finally {
      stopListening()
      // Until the request has arrived, it could hit the connection's next statement.
      if (cancelling) await cancelling
    }
    if (signal!.reason instanceof TimeoutError) signal!.reason.query ||= bound.statement.sql
    throw signal!.reason
  }

  /**
   * Asks the server to stop until `running` ends: a request that overtakes its statement does nothing.
   * If the server cannot be asked, or does not stop, this gives the connection up and rejects.
   */
  async cancelUntil(running: Promise<unknown>, grace = 0): Promise<void> {
    if (!this.driver.cancel) return
    const ended = running.then(ignore, ignore)
    if (grace > 0 && (await waitFor(ended, grace))) return
    const deadline = performance.now() + this.patience
    for (let wait = FIRST_CANCEL_REPEAT; ; wait = Math.min(wait * 2, LONGEST_CANCEL_REPEAT)) {
      const request = (async () => this.driver.cancel!(this.connection))()
      const delivered = await waitFor(request, this.patience).catch(ignore)
      // The request may still arrive, so nobody else gets this connection.
      if (!delivered) this.discard = true
      if (await waitFor(ended, wait)) return
      if (this.isClosable && (!delivered || performance.now() > deadline)) {
        this.#abandoned = this.discard = true
        throw unstoppable()
      }
    }
  }
}
