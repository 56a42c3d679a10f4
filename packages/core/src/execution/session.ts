import type { CatalogueQuery, CatalogueTable } from '../engine/catalogue.js'
import type { Capabilities, TransactionMode } from '../engine/dialect.js'
import type { DriverResult, DriverValue, RowBatch, StatementDescription } from '../engine/driver.js'
import { ConfigError, ConflictError, TransactionError } from '../errors.js'
import { boundOf, type Bound } from '../sql/bound.js'
import { CompiledSql } from '../sql/compiled-sql.js'
import { ignore, type MaybePromise } from '../support/maybe-promise.js'
import { ambientTransaction } from './ambient.js'
import { backOff } from './back-off.js'
import { checkLimits, unlessStopped, withDeadline, type CallOptions } from './call-options.js'
import { Deadline, deadlineOf, type DeadlineHooks, type Limits } from './deadline.js'
import type { Executor } from './executor.js'
import type { InsertedId } from './inserted-ids.js'
import { Transaction } from './transaction.js'

/** How many more times a transaction of core's own is tried, when the server has undone it to end a deadlock. */
const OWN_RETRIES = 20

/** A handle's way to the database: every statement goes from here to its transaction, or else to a pool. */
export class Session {
  constructor(
    readonly executor: Executor,
    /** The transaction that the handle was made for. */
    readonly bound?: Transaction,
    /** Refuse calls once that has committed, instead of going on through the database. */
    readonly strict = false,
  ) {}

  /** The transaction that a statement sent now would join. */
  get transaction(): Transaction | undefined {
    const ambient = (ambientTransaction(this.executor) as Transaction | undefined)?.current
    if (!this.bound) return ambient
    if (this.strict && this.bound.state === 'committed') {
      throw new TransactionError(
        'The transaction has been committed, so this handle is spent. Use the database.',
      )
    }
    const own = this.bound.current
    return own && !ambient?.isWithin(own) ? own : ambient
  }

  /** The transaction, if any. Unlike `transaction`, it does not refuse a handle that is spent. */
  get #joined(): Transaction | undefined {
    return this.strict && this.bound?.state === 'committed' ? undefined : this.transaction
  }

  /** Sessions with the same namespace mean the same table by the same name. */
  get namespace(): string {
    return this.executor.catalogue.hasNamespaces ? (this.#joined?.namespace.key ?? '') : ''
  }

  get #defaultTimeout(): number | undefined {
    const { timeout } = this.executor
    return timeout === undefined || this.#joined?.untimed ? undefined : timeout
  }

  /** Whether a call with these options must go through `limit`. */
  needsLimit(options: Limits | undefined): boolean {
    if (options?.timeout !== undefined) return true
    if (options?.signal) return !deadlineOf(options.signal)
    return this.executor.timeout !== undefined && this.#defaultTimeout !== undefined
  }

  /** Runs a call under its signal, and its own timeout or else the database's. */
  limit<Options extends Limits | undefined, T>(
    options: Options,
    work: (options: Options) => MaybePromise<T>,
    hooks?: DeadlineHooks,
  ): MaybePromise<T> {
    if (options) checkLimits(options)
    if (!this.needsLimit(options)) return work(options)
    const limits = { ...options, timeout: options?.timeout ?? this.#defaultTimeout }
    return withDeadline(limits as NonNullable<Options>, work, hooks ?? this.deadlineHooks())
  }

  /** `limit` for a stream, which has no default timeout. Its time starts when the first row is asked for. */
  limitStream<Options extends Limits | undefined, T>(
    options: Options,
    open: (options: Options) => AsyncGenerator<T>,
  ): AsyncGenerator<T> {
    const hasLimits = (options?.signal ?? options?.timeout) !== undefined
    return hasLimits && this.needsLimit(options) ? this.#limitedStream(options!, open) : open(options)
  }

  async *#limitedStream<Options extends Limits, T>(
    options: Options,
    open: (options: Options) => AsyncGenerator<T>,
  ): AsyncGenerator<T> {
    checkLimits(options)
    const deadline = new Deadline(options, this.deadlineHooks())
    try {
      yield* open({ ...options, signal: deadline.signal, timeout: undefined })
    } finally {
      deadline.end()
    }
  }

  /** Runs a call that takes no options, and only asks questions, under the database's timeout. */
  async limitQuestions<T>(ask: (signal: AbortSignal | undefined) => MaybePromise<T>): Promise<T> {
    return await this.limit<Limits, T>({}, limited => unlessStopped(ask(limited.signal), limited))
  }

  deadlineHooks(): DeadlineHooks {
    const transaction = this.#joined
    return {
      onStop: () => this.executor.runningLookups?.hurry(transaction),
      // The write may yet succeed, and must not be committed after its caller was told otherwise.
      onOverdue: error => transaction?.doom(error),
    }
  }

  /** Runs `work` in the current transaction, or once a commit that is under way has decided where it belongs. */
  #route<T>(
    work: (transaction: Transaction | undefined) => MaybePromise<T>,
    isLookup = false,
  ): MaybePromise<T> {
    const { transaction } = this
    if (transaction?.order.isHeld && !isLookup) return this.afterLookup(undefined, () => this.#route(work))
    if (transaction?.state !== 'open' || !transaction.ending) return work(transaction)
    return transaction.ending.catch(ignore).then(() => this.#route(work, isLookup))
  }

  /** Goes on with a call once it has learnt what it needs. In a transaction, later calls wait until it has. */
  afterLookup<Learnt, T>(
    lookup: Promise<Learnt> | undefined,
    next: (learnt: Learnt) => MaybePromise<T>,
  ): Promise<T> {
    // Asking a handle whose transaction has committed would throw, as its lookup is doing already.
    const transaction = this.bound?.state === 'committed' ? undefined : this.transaction
    if (!transaction) return this.executor.track(Promise.resolve(lookup as Promise<Learnt>).then(next))
    const call = transaction.order.after(lookup, next)
    transaction.holdCommitFor(call)
    return call
  }

  send(bound: Bound, options?: CallOptions): MaybePromise<DriverResult> {
    if (options?.timeout !== undefined) return this.limit(options, limited => this.send(bound, limited))
    const { transaction } = this
    if (bound.statement.kind === 'read' && !transaction && !bound.statement.mayChangeNames) {
      return this.executor.send(bound, options?.signal, options?.replica ?? bound.replica === true)
    }
    if (transaction?.ending || transaction?.order.isHeld)
      return this.#route(joined => this.#sendNoting(joined, bound, options), bound.statement.internal)
    return this.#sendNoting(transaction, bound, options)
  }

  #check(transaction: Transaction | undefined, { statement }: Bound, options: CallOptions | undefined): void {
    const { kind, analysis, sql } = statement
    if (options?.replica && (kind === 'write' || kind === 'schema')) {
      throw new ConfigError('A write cannot go to a replica. Remove the "replica" option.')
    }
    if (!transaction || transaction.level === 'reserved' || kind === 'read' || kind === 'write') return
    const { capabilities, commitsImplicitly, ignoredInTransaction } = this.executor.dialect
    const ignored = kind === 'other' && ignoredInTransaction?.exec(sql)
    if (ignored) {
      throw new TransactionError(
        `This engine ignores "${ignored[0]}" in a transaction. Run it before the transaction.`,
      )
    }
    if (
      commitsImplicitly
        ? commitsImplicitly.test(analysis.opening)
        : kind === 'schema' && !capabilities.transactionalDdl
    ) {
      throw new TransactionError(
        `This engine would commit the transaction before ${analysis.opening.split(' ')[0]}. Run it outside the transaction.`,
      )
    }
  }

  /** Sends a statement, and notes what it may have changed, even if it fails. */
  #sendNoting(
    transaction: Transaction | undefined,
    bound: Bound,
    options?: CallOptions,
  ): MaybePromise<DriverResult> {
    this.#check(transaction, bound, options)
    const { kind } = bound.statement
    const signal = options?.signal
    // In a transaction, a write is announced only at the commit.
    if (transaction && transaction.level !== 'reserved' && (kind === 'read' || kind === 'write'))
      return transaction.send(bound, signal)
    let result: MaybePromise<DriverResult>
    try {
      result = transaction
        ? transaction.send(bound, signal)
        : this.executor.send(bound, signal, options?.replica === true)
    } catch (error) {
      this.#note(transaction, bound)
      throw error
    }
    if (!(result instanceof Promise)) return (this.#note(transaction, bound), result)
    return result.then(
      value => (this.#note(transaction, bound), value),
      (error: unknown) => {
        this.#note(transaction, bound)
        throw error
      },
    )
  }

  #note(transaction: Transaction | undefined, { statement, values }: Bound): void {
    const { executor } = this
    const { kind, sql, mayChangeSchema, mayChangeNames } = statement
    // A transaction keeps track of its own names.
    const change = mayChangeNames && !transaction && executor.dialect.sessions!.nameChange?.(sql, values)
    if (mayChangeSchema || (change && change.lasts !== 'transaction')) executor.catalogue.forget()
    if (kind !== 'read' && (!transaction || transaction.level === 'reserved')) executor.announceWrite()
  }

  /** The caller has gone through `limitStream`. */
  async *stream(
    bound: Bound,
    options: CallOptions = {},
  ): AsyncGenerator<[RowBatch, AbortSignal | undefined]> {
    const { signal } = options
    const deadline = deadlineOf(signal)
    const onTime = <T>(work: Promise<T>): Promise<T> => deadline?.keep(work) ?? work
    signal?.throwIfAborted()
    const opening = this.#route(transaction => {
      this.#check(transaction, bound, options)
      if (transaction) return transaction.openCursor(bound, signal)
      return this.executor.openCursor(bound, signal, options.replica ?? bound.replica === true)
    })
    const cursor = await onTime(Promise.resolve(opening))
    try {
      for (let batch; (batch = await onTime(cursor.read()));) yield [batch, signal]
    } finally {
      await onTime(cursor.leave())
    }
  }

  /** Has the database prepare a statement without running it, where the driver can. */
  /** With `describes`, it gives what the driver can tell of the statement. */
  async validate(statement: CompiledSql, describes = false): Promise<StatementDescription> {
    const bound = boundOf(statement, [])
    let described: StatementDescription = {}
    await this.limit<Limits, void>({}, ({ signal }) =>
      this.reserve(
        session =>
          session.transaction!.use(bound, signal, link =>
            link.call(bound, signal, async () => {
              const { driver, connection } = link
              if (describes && driver.describe) described = await driver.describe(connection, statement)
              else await driver.validate?.(connection, statement)
            }),
          ),
        signal,
      ),
    )
    return described
  }

  begin(mode: TransactionMode, signal?: AbortSignal): MaybePromise<Transaction> {
    return this.#route(parent => Transaction.begin(this.executor, parent, mode, signal))
  }

  /**
   * Makes core's own steps all or nothing. To the transaction around them they are one statement. If there is
   * none, `work` is run again after a deadlock.
   */
  async atomically<T>(
    work: (session: Session) => MaybePromise<T>,
    signal?: AbortSignal,
    retries = OWN_RETRIES,
  ): Promise<T> {
    const { transaction } = this
    const { dialect } = this.executor
    if (transaction && transaction.level !== 'reserved' && !dialect.capabilities.savepoints)
      return await this.#withoutSavepoint(transaction, work)
    for (let attempt = 0; ; attempt++) {
      const inner = await this.begin({}, signal)
      // The callers' promises are chained a tick from now. An error thrown sooner would lack their lines.
      await Promise.resolve()
      try {
        return await this.#complete(inner, work)
      } catch (error) {
        const lostRace = error instanceof ConflictError && dialect.describeError(error.cause).lostRace
        if (!lostRace || inner.level !== 'outermost' || attempt >= retries) throw error
      }
      await backOff(attempt, signal)
    }
  }

  async #withoutSavepoint<T>(
    transaction: Transaction,
    work: (session: Session) => MaybePromise<T>,
  ): Promise<T> {
    try {
      return await work(this)
    } catch (error) {
      // Without savepoints, only the whole transaction can undo the steps that were taken.
      transaction.doom(error)
      throw error
    }
  }

  /** Keeps `work` on one connection: the current transaction's, or one held for it. */
  async reserve<T>(work: (session: Session) => MaybePromise<T>, signal?: AbortSignal): Promise<T> {
    if (this.transaction) return await work(this)
    return await this.#complete(await Transaction.reserve(this.executor, signal), work)
  }

  async #complete<T>(transaction: Transaction, work: (session: Session) => MaybePromise<T>): Promise<T> {
    try {
      const result = await work(new Session(this.executor, transaction))
      await transaction.commit()
      return result
    } catch (error) {
      const { failure, parent } = transaction
      const rollingBack = transaction.rollback()
      // Doomed before the savepoint gives up its turn, so that no statement slips in between.
      if (failure) parent?.doom(failure.error)
      await rollingBack
      throw error
    }
  }

  recordInsert(insert: InsertedId): void {
    const holder = this.bound?.state === 'committed' ? this.bound.current : this.transaction
    ;(holder ?? this.executor).insertedIds.record(insert)
  }

  findInsert(table: string | undefined): InsertedId | undefined {
    let { transaction } = this
    if (!transaction) return this.executor.insertedIds.find(table)
    for (; transaction; transaction = transaction.parent) {
      const insert = transaction.insertedIds.find(table)
      if (insert) return insert
    }
    return undefined
  }

  catalogueTable(parts: readonly string[]): MaybePromise<CatalogueTable | undefined> {
    return this.#lookingUp(this.executor.catalogue.table(this, parts), parts.join('.'))
  }

  capabilities(): MaybePromise<Capabilities> {
    return this.executor.capabilities ?? this.#lookingUp(this.#askServer(), 'the server')
  }

  /** Keeps the transaction and the database open for the call that is waiting to learn of `subject`. */
  #lookingUp<T>(lookup: MaybePromise<T>, subject: string): MaybePromise<T> {
    if (!(lookup instanceof Promise)) return lookup
    const tracked = this.executor.track(lookup, subject)
    // Through a handle whose transaction has committed, the lookup fails with the error that asking for it would throw.
    if (this.bound?.state !== 'committed') this.transaction?.holdCommitFor(tracked)
    return tracked
  }

  async #askServer(): Promise<Capabilities> {
    const { server, capabilities } = this.executor.dialect
    const [row] = await this.lookupQuery<object>(server!.versionSql)
    return (this.executor.capabilities = {
      ...capabilities,
      ...server!.capabilities(String(Object.values(row!)[0])),
    })
  }

  get internalQuery(): CatalogueQuery {
    return this.internalQueries(undefined)
  }

  internalQueries(signal: AbortSignal | undefined): CatalogueQuery {
    return this.#queriesBy(bound => this.send(bound, { signal }))
  }

  get lookupQuery(): CatalogueQuery {
    return this.#queriesBy(bound => this.lookUp(bound))
  }

  /** Sends a statement by which core learns what a call needs. */
  lookUp(bound: Bound): MaybePromise<DriverResult> {
    const { runningLookups } = this.executor
    if (!runningLookups) return this.send(bound)
    return runningLookups.send(this.transaction, signal => this.send(bound, { signal }))
  }

  #queriesBy(send: (bound: Bound) => MaybePromise<DriverResult>): CatalogueQuery {
    return async <Result>(text: string, values: DriverValue[] = []) => {
      const { dialect, library } = this.executor
      const statement = new CompiledSql(library.expand(text).text, dialect, { internal: true })
      const { columns = [], rows = [] } = await send(boundOf(statement, values))
      return rows.map(statement.shaper(columns, { dialect, decoders: {} })) as Result[]
    }
  }
}
