import type { Dialect, TransactionMode } from '../engine/dialect.js'
import type { Driver, DriverResult } from '../engine/driver.js'
import { BadgerError, ConnectionError, TimeoutError } from '../errors.js'
import { boundOf, type Bound } from '../sql/bound.js'
import { CompiledSql } from '../sql/compiled-sql.js'
import { ignore, type MaybePromise } from '../support/maybe-promise.js'
import { onAbort, waitFor } from './aborting.js'
import { noteOutcome, unknownOutcome } from './deadline.js'
import type { Observer } from './observer.js'
import { mayBeMisfit, statementError } from './translate-error.js'

const FIRST_CANCEL_REPEAT = 100
const LONGEST_CANCEL_REPEAT = 2000
/** How long a server has to stop a call's statement, before the connection is given up. */
const TIME_TO_STOP = 350
/** The same in a savepoint, where giving up would also lose a transaction that could go on. */
const TIME_TO_STOP_IN_SAVEPOINT = 2000
/** How many more requests to stop are sent for a connection that has been given up. */
const LATE_CANCELS = 4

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

/** What all the links of one pool share. */
export interface LinkOwner {
  readonly dialect: Dialect
  readonly observer: Observer
  /** How many milliseconds the server has for a request that no call is waiting on. */
  readonly patience: number
  readonly hasInitSql: boolean
  /** The server has refused a write that should have been allowed. */
  onReadOnly(): void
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
  /** The mode of the transaction that core has open on it, and how many savepoints that has. */
  mode: TransactionMode | undefined
  savepoints = 0
  /** A read-only savepoint is open in a transaction that may write. */
  inReadOnlySavepoint = false
  /** While there are any, `interrupt` can stop a statement that has no signal. */
  watchers = 0
  /** A statement that could not be stopped is still running on it, so nothing more can be sent. */
  abandoned = false
  #stopRunning: ((reason: unknown) => void) | undefined
  #namespace = ''
  readonly dialect: Dialect
  readonly observer: Observer

  constructor(
    readonly driver: Driver,
    readonly connection: unknown,
    private readonly owner: LinkOwner,
    /** When core first had the connection. */
    readonly since: number,
  ) {
    this.dialect = owner.dialect
    this.observer = owner.observer
  }

  /** Discarding it closes it, which ends its transaction too. */
  get isClosable(): boolean {
    return this.driver.release !== undefined && !this.driver.borrowsConnection
  }

  /** `undefined` if the driver cannot tell. */
  get inTransaction(): boolean | undefined {
    return this.driver.inTransaction?.(this.connection)
  }

  /** The statement puts the session's settings back, so only a new connection would have those of `initSql`. */
  losesInitSqlBy({ analysis }: CompiledSql): boolean {
    return this.owner.hasInitSql && /^(?:RESET|DISCARD) ALL\b/.test(analysis.opening)
  }

  /** Tells the driver what names stand for in the statements that follow. */
  enter(namespace: string): void {
    if (namespace !== this.#namespace)
      this.driver.enterNamespace?.(this.connection, (this.#namespace = namespace))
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
    if (signal || this.abandoned || this.watchers > 0)
      return this.call(bound, signal, () => this.#drive(bound))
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

  /** A connection that is lost while this runs leaves it unknown whether data was saved. */
  #maySave({ kind, internal, analysis }: CompiledSql): boolean {
    if (kind === 'transaction') return /^(?:COMMIT|END)\b/.test(analysis.opening)
    return kind !== 'read' && !internal && !this.mode
  }

  #fail(cause: unknown, { statement }: Bound): never {
    const { connection, message } = cause instanceof BadgerError ? {} : this.dialect.describeError(cause)
    if (connection === 'closed') {
      this.discard = true
      if (this.#maySave(statement)) cause = new ConnectionError(message ?? 'it was closed', { cause })
    }
    const error = statementError(cause, statement.sql, this.dialect)
    if (error instanceof ConnectionError) this.discard = true
    else if (connection === 'read-only' && !this.mode?.readOnly && !this.inReadOnlySavepoint)
      this.owner.onReadOnly()
    else if (!statement.internal && mayBeMisfit(error)) this.observer.onMisfit()
    throw error
  }

  /** Stops the running statement, as its own signal would. */
  interrupt(reason: unknown): void {
    this.#stopRunning?.(reason)
  }

  /** Makes a driver call that the signal can stop. A write that finished regardless is reported as it went. */
  async call<T>(bound: Bound, signal: AbortSignal | undefined, action: () => MaybePromise<T>): Promise<T> {
    if (this.abandoned) this.#fail(unstoppable(), bound)
    const { statement } = bound
    const maySave = this.#maySave(statement)
    if (maySave) noteOutcome(signal, 'unknown')
    const running = (async () => action())()
    let stop: { reason: unknown; cancelling: Promise<void> } | undefined
    let stopListening = ignore
    try {
      const result = await new Promise<T>((resolve, reject) => {
        running.then(resolve, reject)
        const stopFor = (this.#stopRunning = (reason: unknown): void => {
          if (reason instanceof TimeoutError) reason.query ||= statement.sql
          stop ??= { reason, cancelling: this.cancelUntil(running, { isUrgent: true }).catch(reject) }
        })
        stopListening = onAbort(signal, () => stopFor(signal!.reason))
      })
      if (!stop || statement.kind !== 'read') return result
    } catch (error) {
      if (!stop) this.#fail(error, bound)
      if (statementError(error, '', this.dialect) instanceof ConnectionError) {
        this.discard = true
        // An abort's reason would hide that the outcome is unknown.
        if (maySave) throw unknownOutcome(stop.reason)
      } else if (maySave) noteOutcome(signal, undefined)
    } finally {
      stopListening()
      this.#stopRunning = undefined
      // Until the request has arrived, it could hit the connection's next statement.
      if (stop) await stop.cancelling
    }
    throw stop.reason
  }

  /**
   * Asks the server to stop until `running` ends: a request that overtakes its statement does nothing.
   * If the server cannot be asked, or does not stop, this gives the connection up and rejects. The
   * requests then go on by themselves.
   */
  async cancelUntil(
    running: Promise<unknown>,
    { grace = 0, isUrgent }: { grace?: number; isUrgent?: boolean },
  ): Promise<void> {
    if (!this.driver.cancel) return
    const ended = running.then(ignore, ignore)
    if (grace > 0 && (await waitFor(ended, grace))) return
    const { patience } = this.owner
    const urgentLimit = this.savepoints > 0 ? TIME_TO_STOP_IN_SAVEPOINT : TIME_TO_STOP
    const deadline = performance.now() + (isUrgent ? urgentLimit : patience)
    const timeLeft = (): number => (this.isClosable ? Math.max(0, deadline - performance.now()) : patience)
    for (let wait = FIRST_CANCEL_REPEAT; ; wait = Math.min(wait * 2, LONGEST_CANCEL_REPEAT)) {
      const request = (async () => this.driver.cancel!(this.connection))()
      const delivered = await waitFor(request, timeLeft()).catch(ignore)
      // The request may still arrive, so nobody else gets this connection.
      if (!delivered) this.discard = true
      if (await waitFor(ended, Math.min(wait, timeLeft()))) return
      if (this.isClosable && (!delivered || timeLeft() < 1)) {
        this.abandoned = this.discard = true
        this.#cancelLate(request).catch(ignore)
        throw unstoppable()
      }
    }
  }

  /** Closing a connection does not stop its statement, and a load balancer may have sent each request astray. */
  async #cancelLate(latest: Promise<unknown>): Promise<void> {
    await latest
    for (let count = 0; count < LATE_CANCELS; count++) await this.driver.cancel!(this.connection)
  }
}
