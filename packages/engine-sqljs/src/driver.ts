import { ConfigError } from '@badger-sql/core'
import type {
  ConnectionSettings,
  Driver,
  DriverCursor,
  DriverResult,
  DriverStatement,
  DriverValue,
} from '@badger-sql/core/engine'
import initSqlJs, { type Database, type SqlJsStatic } from 'sql.js'
import { Connection } from './connection.js'

/**
 * sql.js reads all text through one TextDecoder, which would drop a leading U+FEFF. It makes that decoder
 * before its loader first waits, so no other code sees the replacement.
 */
function keepingByteOrderMarks<T>(load: () => T): T {
  const Standard = globalThis.TextDecoder
  globalThis.TextDecoder = class extends Standard {
    constructor(encoding?: string) {
      super(encoding, { ignoreBOM: true })
    }
  }
  try {
    return load()
  } finally {
    globalThis.TextDecoder = Standard
  }
}

async function openDatabase({ driver, engineOptions }: ConnectionSettings): Promise<Database> {
  const { data, ...options } = engineOptions
  const given = ((driver as { default?: unknown } | undefined)?.default ?? driver ?? initSqlJs) as
    typeof initSqlJs | SqlJsStatic
  // The old extension functions would replace SQLite's own, and give log() another base.
  const config: object = { useOldExtensionFunctions: false, ...options }
  const library = typeof given === 'function' ? await keepingByteOrderMarks(() => given(config)) : given
  const database = new library.Database(data as Uint8Array | undefined)
  database.run('PRAGMA foreign_keys = ON')
  return database
}

export class SqlJsDriver implements Driver<Connection> {
  readonly #settings: ConnectionSettings
  #opening: Promise<Connection> | undefined
  #connection: Connection | undefined

  constructor(settings: ConnectionSettings) {
    const { dbh, memory, engineOptions } = (this.#settings = settings)
    if (dbh && typeof (dbh as Database).getRowsModified !== 'function')
      throw new ConfigError('"dbh" must be a sql.js Database')
    if (!dbh && !memory) {
      throw new ConfigError(
        'The sqljs engine cannot open a file, and would never save to one. Use sqljs:memory, ' +
          "with a file's bytes as engineOptions.data.",
      )
    }
    if (engineOptions.data !== undefined && !(engineOptions.data instanceof Uint8Array))
      throw new ConfigError('engineOptions.data must be a Uint8Array that holds a SQLite file')
  }

  /** WebAssembly loads asynchronously, so a database of our own exists only from the first statement on. */
  get handle(): unknown {
    return this.#settings.dbh ?? this.#connection?.database
  }

  async acquire(): Promise<Connection> {
    const connection = await (this.#opening ??= this.#open())
    // Core asks again only if it could not end a transaction.
    if (!this.#settings.dbh && connection.inTransaction) connection.rollBack()
    return connection
  }

  async #open(): Promise<Connection> {
    const { dbh } = this.#settings
    const database = (dbh as Database | undefined) ?? (await openDatabase(this.#settings))
    return (this.#connection = new Connection(database))
  }

  execute(connection: Connection, statement: DriverStatement, values: DriverValue[]): DriverResult {
    return connection.execute(statement, values)
  }

  stream(connection: Connection, statement: DriverStatement, values: DriverValue[]): DriverCursor {
    return connection.stream(statement, values)
  }

  validate(connection: Connection, statement: DriverStatement): void {
    connection.validate(statement)
  }

  inTransaction(connection: Connection): boolean {
    return connection.inTransaction
  }

  close(): void {
    this.#connection?.forgetStatements()
    if (!this.#settings.dbh) this.#connection?.database.close()
  }
}
