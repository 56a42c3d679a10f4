import { ConfigError } from '@badger-sql/core'
import { BoundedCache } from '@badger-sql/core/engine'
import type {
  ConnectionSettings,
  Driver,
  DriverCursor,
  DriverResult,
  DriverStatement,
  DriverValue,
  MaybePromise,
  ShaperFor,
} from '@badger-sql/core/engine'
import BetterSqlite, { type Database } from 'better-sqlite3'
import { realpathSync } from 'node:fs'
import { isBusy, retryWhileBusy, wakeWaiters } from './busy.js'
import { Prepared } from './prepared.js'

const BUSY_TIMEOUT = 5000
const KEPT_STATEMENTS = 500
const WRITABLE_SCHEMA = /^PRAGMA\s+writable_schema\s*=\s*(\w+)/i

function openDatabase({ dbh, driver, database, memory, engineOptions }: ConnectionSettings): Database {
  if (dbh) {
    if (typeof (dbh as Database).prepare !== 'function')
      throw new ConfigError('"dbh" must be a better-sqlite3 Database')
    return dbh as Database
  }
  const Native = ((driver as { default?: unknown } | undefined)?.default ??
    driver ??
    BetterSqlite) as typeof BetterSqlite
  return new Native(memory ? ':memory:' : database, { ...engineOptions, timeout: 0 })
}

export class SqliteDriver implements Driver<Database> {
  readonly handle: Database
  readonly #owned: boolean
  readonly #file: string
  readonly #patience: number
  readonly #statements = new BoundedCache<Prepared>(KEPT_STATEMENTS)
  #stopWaiting = false

  constructor(settings: ConnectionSettings) {
    this.handle = openDatabase(settings)
    this.#owned = !settings.dbh
    this.#file = this.handle.memory ? '' : realpathSync(this.handle.name)
    this.#patience = Number(settings.engineOptions.timeout ?? BUSY_TIMEOUT)
  }

  /** Core asks again only if it could not end a transaction. */
  acquire(): Database {
    if (this.#owned && this.handle.inTransaction) this.handle.exec('ROLLBACK')
    return this.handle
  }

  #prepare(statement: DriverStatement): Prepared {
    if (!statement.reusable) {
      if (statement.kind === 'schema') this.#statements.clear()
      // A dump creates virtual tables so. The driver's defensive mode would ignore the pragma.
      const writable = statement.kind === 'other' && WRITABLE_SCHEMA.exec(statement.sql)
      if (writable) this.handle.unsafeMode(/^(?:on|1|true|yes)$/i.test(writable[1]!))
      return new Prepared(this.handle, statement)
    }
    return (
      this.#statements.get(statement.sql) ??
      this.#statements.set(statement.sql, new Prepared(this.handle, statement))
    )
  }

  execute(
    _: Database,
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

  stream(_: Database, statement: DriverStatement, values: DriverValue[]): MaybePromise<DriverCursor> {
    // A statement of its own, since the same SQL may run again while this one is open.
    const open = (): DriverCursor =>
      new Prepared(this.handle, statement).stream(statement, values, () => wakeWaiters(this.#file))
    try {
      return open()
    } catch (error) {
      return this.#retry(error, open)
    }
  }

  async validate(_: Database, statement: DriverStatement): Promise<void> {
    const prepare = (): Prepared => new Prepared(this.handle, statement)
    try {
      prepare()
    } catch (error) {
      await this.#retry(error, prepare)
    }
  }

  /** Any other error is thrown at once, while the stack still holds the caller. */
  #retry<T>(error: unknown, attempt: () => T): Promise<T> {
    if (!isBusy(error)) throw error
    return this.#waitForLock(attempt)
  }

  async #waitForLock<T>(attempt: () => T): Promise<T> {
    const { inTransaction } = this.handle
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

  inTransaction(): boolean {
    return this.handle.inTransaction
  }

  close(): void {
    if (this.#owned) this.handle.close()
  }
}
