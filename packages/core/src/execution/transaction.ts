import type { TransactionMode } from '../engine/dialect.js'
import type { DriverResult } from '../engine/driver.js'
import { ConnectionError, TransactionError, ValueError } from '../errors.js'
import { LIMITS } from '../limits.js'
import type { Bound } from '../sql/bound.js'
import { ignore, onNextTurn, type MaybePromise } from '../support/maybe-promise.js'
import { messageOf } from '../support/messages.js'
import { onAbort } from './aborting.js'
import { CallOrder } from './call-order.js'
import { Cursor } from './cursor.js'
import { noteOutcome } from './deadline.js'
import type { Executor } from './executor.js'
import { Gate, type Patience } from './gate.js'
import { InsertedIds } from './inserted-ids.js'
import type { Link } from './link.js'
import { Namespace } from './namespace.js'
import { nestedMode, refusedCommit, refuseWrite } from './nested-mode.js'

/** How long the rollback of a transaction that was stopped may take, before it is stopped too. */
const TIME_TO_ROLL_BACK = 1000

/** `reserved` only holds a connection, for work that needs one session but no transaction. */
type Level = 'reserved' | 'outermost' | 'savepoint'

/** One transaction or savepoint: whose turn it is, whether it is doomed, and how it ends. */
export class Transaction {
  state: 'open' | 'committed' | 'rolled back' = 'open'
  /** Set from when a commit or rollback is asked for. */
  ending: Promise<void> | undefined
  /** The refusal that doomed it. */
  failure: { error: unknown } | undefined
  readonly insertedIds = new InsertedIds()
  afterCommit: (() => unknown)[] = []
  readonly order = new CallOrder()
  /** The database's default timeout does not hold in it, as in a migration. */
  untimed: boolean
  isAmbient: boolean
  autoRollback = false
  /** What a nested transaction asked for and did not get. This one can then only be rolled back. */
  unmetOption: keyof TransactionMode | undefined
  namespace: Namespace
  readonly #depth: number
  /** Taken by each of its statements, and by a nested transaction for as long as that is open. */
  readonly #turns = new Gate()
  /** Shared by all levels, so that a rollback waits for the statement in flight and for nothing else. */
  readonly #wire: Gate
  #cursors: Set<Cursor> | undefined
  #onSettled: ((committed: boolean) => void) | undefined
  #lookups: Set<Promise<unknown>> | undefined
  #child: Transaction | undefined
  #closingSql: string[] | undefined
  #savepoint = ''
  #wrote = false
  #changedSchema = false
  #stopListening = ignore

  private constructor(
    readonly executor: Executor,
    readonly link: Link,
    readonly level: Level,
    readonly mode: TransactionMode,
    readonly parent: Transaction | undefined,
    private readonly signal: AbortSignal | undefined,
  ) {
    this.untimed = parent?.untimed ?? false
    this.isAmbient = parent?.isAmbient ?? executor.isAmbient
    this.namespace = parent?.namespace ?? Namespace.USUAL
    this.#depth = parent ? parent.#depth + 1 : 0
    this.#wire = parent ? parent.#wire : new Gate()
    if (level === 'outermost') link.mode = mode
    else if (level === 'savepoint') link.savepoints++
    if (!signal) return
    link.watchers++
    this.#stopListening = onAbort(signal, () => link.interrupt(signal.reason))
  }

  /** Holds a connection without starting a transaction on it. */
  static async reserve(executor: Executor, signal?: AbortSignal): Promise<Transaction> {
    return new Transaction(executor, await executor.acquire(signal), 'reserved', {}, undefined, signal)
  }

  static async begin(
    executor: Executor,
    parent: Transaction | undefined,
    mode: TransactionMode,
    signal?: AbortSignal,
  ): Promise<Transaction> {
    const { capabilities } = executor.dialect
    const nested = parent !== undefined && parent.level !== 'reserved'
    if (!(nested ? capabilities.savepoints : capabilities.transactions)) {
      throw new TransactionError(
        `This engine does not declare ${nested ? 'savepoints' : 'transactions'}, which this call needs`,
      )
    }
    if (nested) mode = nestedMode(mode, parent, executor.dialect)
    if (parent) {
      signal?.throwIfAborted()
      parent.#checkUsable()
      if (parent.#depth >= LIMITS.savepointDepth) {
        throw new TransactionError(`Transactions are nested more than ${LIMITS.savepointDepth} deep`)
      }
      await parent.#turns.enter(signal, parent.#patience())
    }
    // Here and below, only promises are awaited: each await costs much while AsyncLocalStorage is on.
    let link = parent?.link ?? executor.acquire(signal)
    if (link instanceof Promise) link = await link
    // The caller's own connection may be in a transaction of theirs, which is not ours to commit.
    const level = nested || (executor.usesCallersHandle && link.inTransaction) ? 'savepoint' : 'outermost'
    if (level === 'savepoint' && !nested && (mode.isolation || mode.readOnly)) {
      if (parent) parent.#turns.leave()
      else executor.primary.release(link)
      throw new TransactionError(
        '"isolation" and "readOnly" cannot be set while the connection given as "dbh" is in a transaction of yours',
      )
    }
    const transaction = new Transaction(executor, link, level, mode, parent, signal)
    if (parent) parent.#child = transaction
    try {
      for (const text of transaction.#openingSql()) {
        const sent = transaction.#control(text, level === 'savepoint' ? transaction : undefined)
        if (sent instanceof Promise) await sent
      }
    } catch (error) {
      if (level === 'outermost') await transaction.#undo()
      else parent?.doom(error)
      await transaction.#settle('rolled back')
      throw error
    }
    return transaction
  }

  #openingSql(): string[] {
    const { dialect } = this.executor
    if (this.level !== 'savepoint') {
      const { before, after } = dialect.begin(this.mode)
      this.#closingSql = after
      return before
    }
    // A name is never in use twice at once, as one engine would replace the first.
    const savepoint = `SAVEPOINT ${(this.#savepoint = `badger_${this.#depth}`)}`
    if (!this.mode.readOnly || this.parent!.mode.readOnly) return [savepoint]
    // If its parent ended while it waited for its turn, the connection is someone else's by now.
    this.#checkUsable()
    const { before = [], after = [] } = dialect.readOnlySavepoint ?? {}
    this.link.inReadOnlySavepoint = true
    this.#closingSql = after
    return [savepoint, ...before]
  }

  /** What must follow its end. A rollback also ends the savepoints inside it, whose callbacks may run on for long. */
  #takeClosingSql(): string[] | undefined {
    const own = this.#closingSql
    const inner = this.#child && this.#child.#takeClosingSql()
    this.#closingSql = undefined
    if (own) this.link.inReadOnlySavepoint = false
    return inner ? [...inner, ...(own ?? [])] : own
  }

  #checkAccess({ statement }: Bound): void {
    if (this.link.inReadOnlySavepoint && !this.executor.dialect.readOnlySavepoint) refuseWrite(statement)
  }

  /** This transaction, or if it has committed, the nearest one around it that has not. */
  get current(): Transaction | undefined {
    return this.state === 'committed' ? this.parent?.current : this
  }

  isWithin(other: Transaction): boolean {
    return this === other || (this.parent?.isWithin(other) ?? false)
  }

  /** Calls back when it has been committed, released or rolled back. */
  onSettled(callback: (committed: boolean) => void): void {
    this.#onSettled = callback
  }

  /** A call that is still reading the catalogue was made in this transaction, so its statement belongs in it. */
  holdCommitFor(lookup: Promise<unknown>): void {
    const lookups = (this.#lookups ??= new Set())
    const forget = (): boolean => lookups.delete(lookup)
    lookups.add(lookup)
    lookup.then(forget, forget)
  }

  doom(error: unknown): void {
    if (this.level !== 'reserved' && !(error instanceof ValueError)) this.failure ??= { error }
  }

  #checkUsable(): void {
    if (this.parent) this.parent.#checkUsable()
    if (this.state === 'rolled back') {
      throw new TransactionError('The transaction has been rolled back, so nothing more can run in it', {
        cause: this.failure?.error,
      })
    }
    if (this.failure) {
      throw new TransactionError(
        `The transaction is doomed, because a statement in it failed: ${messageOf(this.failure.error)} ` +
          '(to carry on after a failure, wrap the statement in a nested transaction)',
        { cause: this.failure.error },
      )
    }
    // Whoever only holds the connection must still be able to put its settings back.
    if (this.level !== 'reserved') this.signal?.throwIfAborted()
  }

  /** Waiting behind one nested transaction for long most likely means that it is waiting for this caller. */
  #patience(): Patience | undefined {
    if (!this.#turns.isFull) return undefined
    let blocker = this.#child
    const milliseconds = this.executor.acquireTimeout
    return {
      milliseconds,
      extend: () => !this.#child || blocker !== (blocker = this.#child),
      error: () =>
        new TransactionError(
          `Waited ${milliseconds} ms for a nested transaction to end. It must not await work of the one around it.`,
        ),
    }
  }

  #onWire<T>(work: () => MaybePromise<T>): MaybePromise<T> {
    return this.#wire.run(() => (this.link.cursor ? this.link.cursor.detach(() => true).then(work) : work()))
  }

  /** Sends one of core's own statements, but not once `owner` is unusable. */
  #control(text: string, owner?: Transaction): MaybePromise<unknown> {
    const check = (): void => owner && owner.#checkUsable()
    // Also before its turn: by now the connection may be serving someone else's stream.
    check()
    return this.#onWire(() => (check(), this.link.execute(this.executor.plain(text))))
  }

  /** Takes the turn and the wire for a statement. Gives a promise only if it must wait. */
  #takeTurn(bound: Bound, signal: AbortSignal | undefined): Promise<void> | undefined {
    this.#checkUsable()
    if (this.#turns.isFull || this.#wire.isFull || this.link.cursor) return this.#waitForTurn(bound, signal)
    void this.#turns.enter()
    return this.#wire.enter()
  }

  async #waitForTurn({ statement }: Bound, signal: AbortSignal | undefined): Promise<void> {
    await this.#turns.enter(signal, this.#patience())
    await this.#wire.enter()
    const { cursor } = this.link
    try {
      if (cursor && !(statement.kind === 'read' && cursor.allowsReads))
        await cursor.detach(() => !signal?.aborted)
    } catch (error) {
      this.#endTurn()
      throw error
    }
  }

  /** Gives up a turn in which nothing may be sent after all. That does not doom the transaction. */
  #checkTurn(signal: AbortSignal | undefined): void {
    try {
      this.#checkUsable()
      signal?.throwIfAborted()
    } catch (error) {
      this.#endTurn()
      throw error
    }
  }

  #endTurn(): void {
    this.#wire.leave()
    this.#turns.leave()
  }

  #failTurn(error: unknown): never {
    this.doom(error)
    this.#endTurn()
    throw error
  }

  /** Gives `work` the connection, in its turn. If it fails, the transaction is doomed. */
  async use(
    bound: Bound,
    signal: AbortSignal | undefined,
    work: (link: Link) => Promise<unknown>,
  ): Promise<void> {
    const waiting = this.#takeTurn(bound, signal)
    if (waiting) await waiting
    this.#checkTurn(signal)
    await work(this.link).catch((error: unknown) => this.#failTurn(error))
    this.#endTurn()
  }

  /** As `use` for one statement, with no more than one promise added to the driver's. */
  send(bound: Bound, signal: AbortSignal | undefined): MaybePromise<DriverResult> {
    const { statement } = bound
    if (statement.kind !== 'read') this.#wrote = true
    if (statement.mayChangeSchema) this.#changedSchema = true
    if (statement.kind === 'other') this.link.tainted ||= this.link.losesInitSqlBy(statement)
    const { key } = this.namespace
    const waiting = this.#takeTurn(bound, signal)
    if (statement.mayChangeNames || this.level === 'reserved') this.#followNames(bound)
    return waiting
      ? waiting.then(() => this.#sendInTurn(bound, signal, key))
      : this.#sendInTurn(bound, signal, key)
  }

  /** Done as the statement is queued, since the calls that are made after it will run after it. */
  #followNames({ statement, values }: Bound): void {
    const { dialect, catalogue } = this.executor
    let change = statement.mayChangeNames ? dialect.sessions!.nameChange?.(statement.sql, values) : undefined
    // A script begins and ends transactions of its own, which may undo any change.
    if (this.level === 'reserved' && (change || (statement.kind === 'transaction' && this.namespace.key)))
      change = { lasts: 'regardless' }
    if (!change) return
    this.namespace = this.namespace.after(change)
    catalogue.hasNamespaces = true
  }

  #sendInTurn(bound: Bound, signal: AbortSignal | undefined, namespace: string): MaybePromise<DriverResult> {
    this.#checkTurn(signal)
    this.link.enter(namespace)
    let result: MaybePromise<DriverResult>
    try {
      this.#checkAccess(bound)
      result = this.link.execute(bound, signal)
    } catch (error) {
      return this.#failTurn(error)
    }
    if (!(result instanceof Promise)) return this.#answered(bound, result)
    return result.then(
      answer => this.#answered(bound, answer),
      (error: unknown) => this.#failTurn(error),
    )
  }

  #answered({ statement }: Bound, result: DriverResult): DriverResult {
    if (statement.kind === 'read' || this.level === 'reserved' || this.link.inTransaction !== false)
      return (this.#endTurn(), result)
    const error = new TransactionError(
      'A statement ended the transaction on the server; work before it may be saved',
    )
    for (let open: Transaction | undefined = this.parent; open; open = open.parent) open.doom(error)
    this.#failTurn(error)
  }

  async openCursor(bound: Bound, signal: AbortSignal | undefined): Promise<Cursor> {
    const cursor = new Cursor(this.link, bound, signal)
    if (bound.statement.kind !== 'read') this.#wrote = true
    await this.use(bound, signal, async link => {
      this.#checkAccess(bound)
      await link.cursor?.detach()
      const cursors = (this.#cursors ??= new Set()).add(cursor)
      await cursor.open(error => {
        cursors.delete(cursor)
        if (error !== undefined) this.doom(error)
      })
    })
    return cursor
  }

  async #closeCursors(): Promise<void> {
    if (this.#child) await this.#child.#closeCursors()
    for (const cursor of this.#cursors ?? []) {
      await cursor.close(
        new TransactionError('The transaction ended while this stream was open. Read it inside.'),
      )
    }
  }

  commit(): Promise<void> {
    if (this.state === 'rolled back') return this.ending!.then(() => this.#checkUsable())
    if (!this.ending && this.#lookups?.size) return this.#commitAfter(this.#lookups)
    return (this.ending ??= this.#commit())
  }

  async #commitAfter(lookups: Set<Promise<unknown>>): Promise<void> {
    await Promise.allSettled(lookups)
    await new Promise<void>(onNextTurn)
    await this.commit()
  }

  async #commit(): Promise<void> {
    try {
      const turn = this.#turns.enter(undefined, this.#patience())
      if (turn) await turn
      if (this.unmetOption) throw refusedCommit(this.unmetOption)
      if (this.#cursors?.size) await this.#closeCursors()
      const text = this.level === 'savepoint' ? `RELEASE SAVEPOINT ${this.#savepoint}` : 'COMMIT'
      const sent = this.level !== 'reserved' && this.#control(text, this)
      if (sent) noteOutcome(this.signal, 'unknown')
      if (sent instanceof Promise) await sent
    } catch (error) {
      if (!(error instanceof ConnectionError)) noteOutcome(this.signal, undefined)
      await this.#rollBack()
      throw error
    }
    const settling = this.#settle('committed')
    if (settling) await settling
  }

  rollback(): Promise<void> {
    if (!this.ending) return (this.ending = this.#rollBack())
    return this.ending.then(() => {
      if (this.state === 'committed') throw new TransactionError('The transaction has already been committed')
    }, ignore)
  }

  async #rollBack(): Promise<void> {
    this.state = 'rolled back'
    const { signal } = this
    const timer = signal?.aborted
      ? setTimeout(() => this.link.interrupt(signal.reason), TIME_TO_ROLL_BACK)
      : undefined
    await this.#closeCursors()
    if (this.level === 'outermost') await this.#undo()
    else if (this.level === 'savepoint') await this.#undoSavepoint()
    else await this.#onWire(ignore)
    clearTimeout(timer)
    await this.#settle('rolled back')
  }

  async #undo(): Promise<void> {
    await this.#onWire(() => this.link.rollBack())
  }

  async #undoSavepoint(): Promise<void> {
    try {
      await this.#control(`ROLLBACK TO SAVEPOINT ${this.#savepoint}`, this.parent)
      await this.#control(`RELEASE SAVEPOINT ${this.#savepoint}`, this.parent)
    } catch (error) {
      // The savepoint is gone, because the server has rolled back the whole transaction.
      this.parent?.doom(this.failure?.error ?? error)
    }
  }

  #settle(state: 'committed' | 'rolled back'): Promise<void> | undefined {
    const closingSql = this.#takeClosingSql()
    if (closingSql) return this.#sendClosingSql(closingSql).then(() => this.#finish(state))
    return void this.#finish(state)
  }

  async #sendClosingSql(texts: string[]): Promise<void> {
    for (const text of texts) {
      const send = async (): Promise<unknown> => await this.#control(text)
      await send()
        .catch(send)
        .catch(() => (this.link.discard = true))
    }
  }

  /** Leaves the connection's names as the transaction around it, or the next user, will find them. */
  #handOverNames(committed: boolean): void {
    const { parent, namespace, link } = this
    const lasts = committed ? namespace.outlastsCommit : namespace.outlastsRollback
    if (parent) {
      if (lasts || (committed && this.level === 'savepoint')) parent.namespace = namespace
      return
    }
    link.enter('')
    if (!lasts) return
    link.driver.forgetNames?.(link.connection)
    this.executor.catalogue.forget('')
  }

  #finish(state: 'committed' | 'rolled back'): void {
    const { parent, executor, link } = this
    const committed = state === 'committed'
    this.state = state
    this.#stopListening()
    if (this.signal) link.watchers--
    if (this.level === 'outermost') link.mode = undefined
    else if (this.level === 'savepoint') link.savepoints--
    if (this.namespace !== Namespace.USUAL) this.#handOverNames(committed)
    if (this.#changedSchema) executor.catalogue.forget()
    if (committed) (parent ?? executor).insertedIds.absorb(this.insertedIds)
    if (parent) {
      parent.#child = undefined
      parent.#changedSchema ||= this.#changedSchema
    }
    if (parent && this.level === 'savepoint' && committed) {
      parent.#wrote ||= this.#wrote
      for (const callback of this.afterCommit.splice(0)) parent.afterCommit.push(callback)
    } else if (this.#wrote && (committed || link.discard || this.level === 'reserved')) {
      // A commit that failed may have been saved all the same.
      executor.announceWrite()
    }
    this.#onSettled?.(committed)
    link.discard ||= link.tainted && !parent
    if (parent) parent.#turns.leave()
    else executor.primary.release(link)
  }
}
