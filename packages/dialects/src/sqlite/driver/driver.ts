import { BoundedCache } from '@badger-sql/core/engine'
import type {
  ConnectionSettings,
  Driver,
  DriverCursor,
  DriverResult,
  DriverStatement,
  DriverValue,
  MaybePromise,
  ResultColumn,
  ShaperFor,
  StatementDescription,
} from '@badger-sql/core/engine'
import { isBusy, retryWhileBusy, wakeWaiters } from './busy.js'
import { SchemaWatch } from './schema-watch.js'

const BUSY_TIMEOUT = 5000
const KEPT_STATEMENTS = 500
const WRITABLE_SCHEMA = /^PRAGMA\s+writable_schema\s*=\s*(\w+)/i

/** A statement that SQLite has compiled. Its errors have SQLite's own `code`, such as `SQLITE_BUSY`. */
export interface SqliteStatement {
  /** The columns that it had when it was compiled. */
  readonly columns?: readonly ResultColumn[]
  execute(statement: DriverStatement, values: DriverValue[], shaperFor?: ShaperFor): DriverResult
  stream(statement: DriverStatement, values: DriverValue[], onClose: () => void): DriverCursor
}

/** An open database, which must not itself wait for a lock. */
export interface SqliteConnection {
  /** What users see as `db.dbh`. */
  readonly handle: unknown
  /** The file's real path, or nothing for a database in memory. */
  readonly file: string
  inTransaction(): boolean
  prepare(statement: DriverStatement): SqliteStatement
  /** Switches SQLite's defensive mode off, or on again. */
  allowSchemaWrites(allowed: boolean): void
  rollBack(): void
  close(): void
}

/** All of a driver that does not depend on the binding to SQLite: kept statements, and waiting for locks. */
export class SqliteDriver implements Driver<SqliteConnection> {
  readonly handle: unknown
  readonly #connection: SqliteConnection
  readonly #owned: boolean
  readonly #file: string
  readonly #patience: number
  readonly #statements = new BoundedCache<SqliteStatement>(KEPT_STATEMENTS)
  /** Unset where nobody else can reach the database. */
  readonly #watch: SchemaWatch | undefined
  #stopWaiting = false

  constructor(connection: SqliteConnection, settings: ConnectionSettings) {
    this.handle = connection.handle
    this.#connection = connection
    this.#owned = !settings.dbh
    this.#file = connection.file
    this.#patience = Number(settings.engineOptions.timeout ?? BUSY_TIMEOUT)
    if (this.#file || !this.#owned) this.#watch = new SchemaWatch(statement => connection.prepare(statement))
  }

  /** Core asks again only if it could not end a transaction. */
  acquire(): SqliteConnection {
    if (this.#owned && this.inTransaction()) this.#connection.rollBack()
    return this.#connection
  }

  #prepare(statement: DriverStatement): SqliteStatement {
    if (this.#watch?.hasChanged(statement)) this.#statements.clear()
    if (!statement.reusable) {
      if (statement.kind === 'schema') this.#statements.clear()
      // A dump creates virtual tables so. The driver's defensive mode would ignore the pragma.
      const writable = statement.kind === 'other' && WRITABLE_SCHEMA.exec(statement.sql)
      if (writable) this.#connection.allowSchemaWrites(/^(?:on|1|true|yes)$/i.test(writable[1]!))
      return this.#connection.prepare(statement)
    }
    return (
      this.#statements.get(statement.sql) ??
      this.#statements.set(statement.sql, this.#connection.prepare(statement))
    )
  }

  /** Runs a statement, and gives a promise only if it must wait for the lock. */
  execute(
    _: SqliteConnection,
    statement: DriverStatement,
    values: DriverValue[],
    shaperFor?: ShaperFor,
  ): MaybePromise<DriverResult> {
    try {
      const result = this.#prepare(statement).execute(statement, values, shaperFor)
      if (statement.kind === 'transaction') wakeWaiters(this.#file)
      return result
    } catch (error) {
      return this.#retry(error, () => this.#prepare(statement).execute(statement, values))
    }
  }

  /** Opens a cursor, and gives a promise only if it must wait for the lock. */
  stream(_: SqliteConnection, statement: DriverStatement, values: DriverValue[]): MaybePromise<DriverCursor> {
    // A statement of its own, since the same SQL may run again while this one is open.
    const open = (): DriverCursor =>
      this.#connection.prepare(statement).stream(statement, values, () => wakeWaiters(this.#file))
    try {
      return open()
    } catch (error) {
      return this.#retry(error, open)
    }
  }

  /** Compiles a statement without running it. */
  async validate(_: SqliteConnection, statement: DriverStatement): Promise<void> {
    const prepare = (): SqliteStatement => this.#connection.prepare(statement)
    try {
      prepare()
    } catch (error) {
      await this.#retry(error, prepare)
    }
  }

  /** Compiles a statement, and gives its columns. SQLite has no types for placeholders. */
  async describe(connection: SqliteConnection, statement: DriverStatement): Promise<StatementDescription> {
    await this.validate(connection, statement)
    return { columns: connection.prepare(statement).columns?.map(({ name, kind }) => ({ name, kind })) }
  }

  /** Any other error is thrown at once, while the stack still holds the caller. */
  #retry<T>(error: unknown, attempt: () => T): Promise<T> {
    if (!isBusy(error)) throw error
    return this.#waitForLock(attempt)
  }

  async #waitForLock<T>(attempt: () => T): Promise<T> {
    const inTransaction = this.inTransaction()
    this.#stopWaiting = false
    try {
      return await retryWhileBusy(this.#file, this.#patience, () => {
        if (this.#stopWaiting) throw new Error('The wait for the lock was cancelled')
        return attempt()
      })
    } finally {
      if (inTransaction) wakeWaiters(this.#file)
    }
  }

  /** A running statement cannot be stopped, but one that is waiting for the lock has not started. */
  cancel(): void {
    this.#stopWaiting = true
  }

  /** Whether SQLite has a transaction open. */
  inTransaction(): boolean {
    return this.#connection.inTransaction()
  }

  /** Leaves the caller's own database open. */
  close(): void {
    if (this.#owned) this.#connection.close()
  }
}
