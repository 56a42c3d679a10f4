import { Builder } from './builder/builder.js'
import type { Selection, TableSource } from './builder/forms.js'
import { BuilderScope } from './builder/scope.js'
import type { DatabaseOptions } from './connection/config.js'
import type { CatalogueQuery } from './engine/catalogue.js'
import type { Capabilities, Dialect } from './engine/dialect.js'
import type { ColumnKind, DriverCapabilities } from './engine/driver.js'
import { ConfigError, TransactionError } from './errors.js'
import { outside } from './execution/ambient.js'
import { Executor } from './execution/executor.js'
import { idOf } from './execution/inserted-ids.js'
import { listen, notify, type ListenOptions } from './execution/notifications.js'
import type { PoolStats } from './execution/pool.js'
import { runTransaction, type TransactionOptions } from './execution/run-transaction.js'
import { Session } from './execution/session.js'
import type { Transaction } from './execution/transaction.js'
import type { QueryDescription } from './query/describe.js'
import { Queryable, type Fragments, type NamedQueries } from './query/queryable.js'
import { Runner } from './query/runner.js'
import type { IfTyped } from './query/typed-calls.js'
import { checkDefinitions, type CheckResult } from './schema/check.js'
import { readSchema, type Schema } from './schema/introspect.js'
import { runScript, type ScriptOptions } from './script/run.js'
import type { ScriptSource } from './script/script.js'
import type { QuerySource } from './sql/library.js'
import type { SqlSource } from './sql/source.js'
import type { TypedQuery } from './sql/typed-source.js'
import type { SqlText } from './statement/arguments.js'
import { describe } from './support/messages.js'
import { isDataObject } from './support/objects.js'
import { TableRegistry } from './table/registry.js'
import type { CheckedTables } from './types/definition-checks.js'
import type { TableDefinitions } from './types/definition.js'
import type { Extended, Model, TableNamed } from './types/table.js'
import type { Waiter } from './types/waiter.js'
import { quoteValue } from './values/quote.js'
import type { Decoders } from './values/read.js'
import { waiterFor } from './waiter.js'

/** What `connect` takes, besides a URL alone. */
export interface DatabaseConfig<
  Tables extends TableDefinitions = TableDefinitions,
  Decode extends Decoders = Decoders,
  Queries = unknown,
> extends DatabaseOptions {
  /** Table definitions by name. The types of the tables are inferred from them. */
  tables?: Tables & CheckedTables<Tables>
  decode?: Decode
  /** Named queries. The types of values and rows are inferred from those that are typed. */
  queries?: Queries & NamedQueries<Database>
  fragments?: Fragments
}

/** What a transaction's handle takes over from its database. */
class Inheritance {
  constructor(
    readonly session: Session,
    readonly tables: TableRegistry,
    readonly scope: BuilderScope,
  ) {}
}

function foundation(given: unknown): Inheritance {
  const config = typeof given === 'string' ? { database: given } : given
  if (!isDataObject(config))
    throw new ConfigError(`connect() takes a URL or an object of options, got ${describe(config)}`)
  const executor = new Executor(config)
  const tables = new TableRegistry()
  tables.define(config.tables ?? {})
  executor.declaredFormat = (table, column) => tables.formatOf(table, column)
  executor.library.addQueries(config.queries ?? {})
  executor.library.addFragments(config.fragments ?? {})
  return new Inheritance(new Session(executor), tables, new BuilderScope(executor.library))
}

/** A database. Connections are opened on first use. With no type arguments its tables are loose, and any database fits it. */
export class Database<
  /** @ts-ignore The compiler cannot prove `out` through the inferred types. */
  const out Tables extends TableDefinitions = TableDefinitions,
  /** @ts-ignore The compiler cannot prove `out` through the inferred types. */
  out Decode extends Decoders = Decoders,
  /** @ts-ignore The compiler cannot prove `out` through the inferred types. */
  const out Queries = unknown,
> extends Queryable<Queries, Decode> {
  readonly #own: Inheritance
  readonly #runner: Runner
  #tableHandle: Database | undefined
  #builder: Builder | undefined

  constructor(config: string | DatabaseConfig<Tables, Decode, Queries>) {
    super()
    this.#own = config instanceof Inheritance ? config : foundation(config)
    this.#own.tables.owner ??= this
    this.#runner = new Runner(this.#session, this.#session.executor.library, this)
  }

  /** The same as `new Database(config)`. */
  static connect<
    const Tables extends TableDefinitions = TableDefinitions,
    Decode extends Decoders = Decoders,
    const Queries = unknown,
  >(config: string | DatabaseConfig<Tables, Decode, Queries>): Database<Tables, Decode, IfTyped<Queries>> {
    return new this(config)
  }

  get #session(): Session {
    return this.#own.session
  }

  /** @internal */
  get runner(): Runner {
    return this.#runner
  }

  /** @internal */
  get definitions(): TableRegistry {
    return this.#own.tables
  }

  /** @internal The config of a handle that shares all but its session with this one. */
  inherit(session: Session): DatabaseConfig {
    return new Inheritance(session, this.#own.tables, this.#own.scope) as object
  }

  /** The driver's own pool or database. */
  get dbh(): unknown {
    this.#session.executor.checkOpen()
    return this.#session.executor.primary.driver.handle
  }

  /** How this engine writes SQL. */
  get dialect(): Dialect {
    return this.#session.executor.dialect
  }

  /** What the members of `dialect.catalogue` and `dialect.ddl` take: a query that `decode` and `onQuery` do not touch. */
  get catalogueQuery(): CatalogueQuery {
    return this.#session.internalQuery
  }

  /** What the driver and the server can do, going by the server's own version. */
  async capabilities(): Promise<Capabilities & DriverCapabilities> {
    const { executor } = this.#session
    executor.checkOpen()
    return {
      ...executor.primary.capabilities,
      ...(await this.#session.limitQuestions(() => this.#session.capabilities())),
    }
  }

  /** Checks the connection now. After `disconnect`, it opens the database again. */
  async connect(): Promise<this> {
    await this.#session.executor.reopen()
    await this.#session.limitQuestions(signal => this.#session.internalQueries(signal)('SELECT 1'))
    return this
  }

  /** Waits for running work, then closes the connections. It may be called twice. */
  async disconnect(): Promise<void> {
    const { executor, bound } = this.#session
    if (new Session(executor, bound).transaction?.state === 'open') {
      throw new TransactionError(
        'disconnect() would wait for ever for the transaction that it is called in. Call it afterwards.',
      )
    }
    await executor.close()
  }

  /** How many connections are busy and idle, and how many calls wait for one, over the primary and all replicas. */
  poolStats(): PoolStats {
    return this.#session.executor.poolStats
  }

  /** Lets `await using` disconnect. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.disconnect()
  }

  /** Runs many statements, such as a schema file or a dump. It binds no values and expands no fragments. */
  script(source: ScriptSource, options?: ScriptOptions): Promise<void> {
    return runScript(this.#session, source, options)
  }

  /** The tables and views with their columns and keys, read afresh, in one shape on every engine. */
  async schema(): Promise<Schema> {
    return await this.#session.limitQuestions(() => this.#session.executor.track(readSchema(this.#session)))
  }

  /** Compares the defined tables with the live schema, and has the database prepare every named query. */
  async check(): Promise<CheckResult> {
    const { tables } = this.#own
    const checking = checkDefinitions(this.#runner, tables.names, name => tables.table(this, name))
    return await this.#session.limitQuestions(() => this.#session.executor.track(checking))
  }

  /** What the database tells of a query's values and columns, without running it. */
  describe(query: QuerySource | TypedQuery): Promise<QueryDescription> {
    return this.#runner.describe(query)
  }

  /** A value as a safe SQL literal, converted first to `type` if that is given. */
  quote(value: unknown, type?: ColumnKind): string {
    return quoteValue(value, type, this.dialect)
  }

  /** A quoted name. Dots separate its parts. */
  quoteIdentifier(name: string): string {
    return this.#runner.library.names.quote(name)
  }

  /** The id generated by this handle's or this transaction's latest insert, into `table` if that is given. */
  async insertId(table?: string, column?: string): Promise<number | bigint> {
    return idOf(this.#session.findInsert(table && this.#own.tables.realName(table)), table, column) as number
  }

  /** Adds table definitions. It returns this same database, with a type that knows of them. */
  tables<const More extends TableDefinitions>(
    definitions: More & CheckedTables<More>,
  ): Database<Extended<Tables, More>, Decode, Queries> {
    this.#own.tables.define(definitions)
    // What was worked out for a column may not suit its new flags.
    this.#session.executor.catalogue.forget()
    return this as never
  }

  /** A table. One with no columns defined is read from the database's catalogue. */
  table<Name extends (keyof Tables & string) | (string & {})>(
    name: Name,
  ): Promise<TableNamed<Name, Tables, Decode>> {
    const { executor, bound } = this.#session
    // A transaction's tables outlive its commit, which the handle itself does not.
    this.#tableHandle ??=
      bound && this.#session.strict
        ? new TransactionDatabase(this.inherit(new Session(executor, bound)))
        : this
    const opening = this.#own.tables.table(this.#tableHandle, name) as Promise<never>
    return executor.timeout === undefined ? opening : this.#session.limitQuestions(() => opening)
  }

  /** The tables as properties: `await db.model.users`. */
  get model(): Model<Tables, Decode> {
    const get = (_: object, name: string | symbol): unknown =>
      typeof name === 'symbol' || name === 'then' || name === 'toJSON' ? undefined : this.table(name)
    return new Proxy({}, { get }) as Model<Tables, Decode>
  }

  /** This database, for chains without an await at each step. */
  get waiter(): Waiter<Database<Tables, Decode>> {
    return waiterFor(this) as never
  }

  /** An empty builder. */
  get build(): Builder {
    return (this.#builder ??= new Builder(this.#runner, this.#own.scope))
  }

  /** Starts a SELECT. */
  select(...columns: Selection[]): Builder {
    return this.build.select(...columns)
  }

  /** Starts a query with its tables. */
  from(...tables: TableSource[]): Builder {
    return this.build.from(...tables)
  }

  /** Starts a query with a common table. */
  with(name: string, query: SqlSource | SqlText, options?: { recursive?: boolean }): Builder {
    return this.build.with(name, query, options)
  }

  /** Starts an INSERT. */
  insert(...columns: (string | object)[]): Builder {
    return this.build.insert(...columns)
  }

  /** Starts an UPDATE. */
  update(...tables: TableSource[]): Builder {
    return this.build.update(...tables)
  }

  /** Starts a DELETE. */
  delete(...tables: TableSource[]): Builder {
    return this.build.delete(...tables)
  }

  /**
   * Commits when the callback returns, and rolls back when it throws. Within it, this database and all
   * its tables, records and builders join the transaction. A nested transaction is a savepoint.
   */
  transaction<Result>(
    callback: (
      tx: TransactionHandle<Tables, Decode, Queries>,
      commit: () => Promise<void>,
      rollback: () => Promise<void>,
    ) => Result | Promise<Result>,
    options?: TransactionOptions,
  ): Promise<Result> {
    if (typeof callback !== 'function')
      return Promise.reject(new TransactionError(`transaction() takes a function, got ${describe(callback)}`))
    const run = (transaction: Transaction): Result | Promise<Result> => {
      const tx = new TransactionDatabase(this.inherit(new Session(transaction.executor, transaction, true)))
      return callback(
        tx as never,
        () => tx.commit(),
        () => tx.rollback(),
      )
    }
    return runTransaction(this.#session, run, options)
  }

  /** Runs `work` outside the ambient transaction. */
  outside<Result>(work: () => Result): Result {
    return outside(this.#session.executor, work)
  }

  /** Calls `listener` after each write through this database has been committed. Returns a function that stops it. */
  onWrite(listener: () => void): () => void {
    const { writeListeners } = this.#session.executor
    const own = (): void => listener()
    writeListeners.add(own)
    return () => void writeListeners.delete(own)
  }

  /** Calls `listener` with the text of each notification on a channel. Gives a function that stops it. */
  listen(
    channel: string,
    listener: (text: string) => unknown,
    options?: ListenOptions,
  ): Promise<() => Promise<void>> {
    return listen(this.#session, channel, listener, options)
  }

  /** Sends text to all who listen on a channel. In a transaction, it is sent when that commits. */
  notify(channel: string, text: string): Promise<void> {
    return notify(this.#session, channel, text)
  }
}

/** A database whose statements all belong to one transaction. */
export type TransactionHandle<
  Tables extends TableDefinitions = TableDefinitions,
  Decode extends Decoders = Decoders,
  Queries = unknown,
> = Database<Tables, Decode, Queries> & Omit<TransactionDatabase, keyof Database>

class TransactionDatabase extends Database {
  get #transaction(): Transaction {
    return this.runner.session.bound!
  }

  /** Commits now, instead of when the callback returns. */
  async commit(): Promise<void> {
    const { transaction } = this.runner.session
    if (transaction !== this.#transaction && transaction?.isWithin(this.#transaction)) {
      throw new TransactionError('A transaction cannot be committed from inside one that is nested in it')
    }
    await this.#transaction.commit()
  }

  /** Rolls back now. The callback may then return normally. */
  async rollback(): Promise<void> {
    await this.#transaction.rollback()
  }

  /** Runs `callback` once the outermost transaction has committed, and never if this one is rolled back. */
  afterCommit(callback: () => unknown): void {
    const { transaction } = this.runner.session
    if (typeof callback !== 'function')
      throw new TransactionError(`afterCommit() takes a function, got ${describe(callback)}`)
    if (transaction?.state !== 'open')
      throw new TransactionError('afterCommit() was called after the transaction had ended')
    transaction.afterCommit.push(callback)
  }
}

/** Makes a Database from a URL or a config. Nothing is opened until it is used. */
export function connect<
  const Tables extends TableDefinitions = TableDefinitions,
  Decode extends Decoders = Decoders,
  const Queries = unknown,
>(config: string | DatabaseConfig<Tables, Decode, Queries>): Database<Tables, Decode, IfTyped<Queries>> {
  return new Database(config)
}
