import { ConfigError } from '@badger-sql/core'
import type {
  ConnectionSettings,
  Driver,
  DriverCursor,
  DriverResult,
  DriverStatement,
  DriverValue,
  ShaperFor,
} from '@badger-sql/core/engine'
import { checkMysqlOptions } from '@badger-sql/dialects/mysql'
import mysql, { type Pool } from 'mysql2'
import { promisify } from 'node:util'
import { EXACT } from './commands.js'
import { checkConnection, Connection, type NativeConnection } from './connection.js'
import { describe } from './describe.js'
import { poolOptionsOf } from './options.js'

const KEEP_ALIVE = 10_000
const NO_TLS = 'HANDSHAKE_NO_SSL_SUPPORT'

const connections = new WeakMap<NativeConnection, Connection>()

/** The callback form of a pool or connection, which `mysql2/promise` wraps. */
function unwrap(dbh: unknown): Pool | NativeConnection {
  const { pool, connection } = dbh as { pool?: Pool; connection?: NativeConnection }
  const handle = pool ?? connection ?? (dbh as Pool)
  if (typeof handle.execute !== 'function') throw new ConfigError('"dbh" must be a mysql2 pool or connection')
  return handle
}

/** mysql2 has no documented count. Without its own list this gives 0, which at worst costs a password. */
function idleCountOf(pool: Pool | NativeConnection): number {
  return (pool as { _freeConnections?: { length?: number } })._freeConnections?.length ?? 0
}

export class MysqlDriver implements Driver<Connection> {
  readonly capacity: number
  readonly describe = describe
  readonly borrowsConnection: boolean
  readonly #module: typeof mysql
  readonly #keepsCollation: boolean
  readonly #settings: ConnectionSettings
  #source: Pool | NativeConnection
  /** The pools that were made here, and so are closed here. */
  readonly #ownPools: Pool[] = []

  constructor(settings: ConnectionSettings) {
    this.#keepsCollation = checkMysqlOptions(settings).choosesCollation
    const { dbh, driver } = settings
    this.#module = ((driver as { default?: unknown } | undefined)?.default ?? driver ?? mysql) as typeof mysql
    this.#settings = settings
    this.#source = dbh ? unwrap(dbh) : this.#createPool(settings)
    this.borrowsConnection = !('getConnection' in this.#source)
    this.capacity =
      'getConnection' in this.#source ? this.#source.config.connectionLimit || settings.pool.max : 1
  }

  get handle(): unknown {
    return this.#settings.dbh ?? this.#source
  }

  #createPool(settings: ConnectionSettings): Pool {
    const pool = this.#module.createPool(poolOptionsOf(settings))
    // Idle connections must not keep the process alive.
    pool.on('acquire', native => (native as NativeConnection).stream?.ref?.())
    pool.on('release', native => (native as NativeConnection).stream?.unref?.())
    this.#ownPools.push(pool)
    return pool
  }

  async #take(): Promise<NativeConnection> {
    const source = this.#source
    if (!('getConnection' in source)) return source
    const { getPassword } = this.#settings
    if (getPassword && idleCountOf(source) === 0) {
      const password = await getPassword()
      // The pool copies these for each connection that it opens.
      Object.assign((source.config as { connectionConfig: object }).connectionConfig, { password })
    }
    try {
      return (await promisify(source.getConnection.bind(source))()) as NativeConnection
    } catch (error) {
      const { tls, engineOptions } = this.#settings
      if (!tls?.optional || (error as { code?: string }).code !== NO_TLS) throw error
      // A pool has one way to connect, so a server without TLS gets another.
      if (source === this.#source) {
        const plain = { tls: undefined, engineOptions: { ...engineOptions, ssl: undefined } }
        this.#source = this.#createPool({ ...this.#settings, ...plain })
      }
      return await this.#take()
    }
  }

  async acquire(): Promise<Connection> {
    const native = await this.#take()
    const known = connections.get(native)
    try {
      if (!known) checkConnection(native)
    } catch (refusal) {
      if (native !== this.#source) native.release()
      throw refusal
    }
    const connection = known ?? new Connection(native, this.#module)
    connection.session.keepsCollation = this.#keepsCollation
    connection.prepares = this.#settings.prepare ?? true
    if (known && !(this.#source.config as { resetOnRelease?: boolean }).resetOnRelease) return known
    connections.set(native, connection)
    try {
      return await connection.setUp()
    } catch (error) {
      this.release(connection, true)
      throw error
    }
  }

  release({ native }: Connection, discard: boolean): void {
    if (discard) connections.delete(native)
    if (native === this.#source) return
    if (!discard) return native.release()
    // On its own, this would wait for the server to close its end.
    native.destroy()
    native.stream?.destroy()
  }

  execute(
    connection: Connection,
    statement: DriverStatement,
    values: DriverValue[],
    shaperFor?: ShaperFor,
  ): Promise<DriverResult> {
    return connection.execute(statement, values, shaperFor)
  }

  stream(connection: Connection, statement: DriverStatement, values: DriverValue[]): DriverCursor {
    return connection.stream(statement, values)
  }

  validate(connection: Connection, statement: DriverStatement): Promise<void> {
    return connection.validate(statement)
  }

  /** Over a connection outside the pool, which may have none free. */
  async cancel({ native, session }: Connection): Promise<void> {
    const { Connection: Native } = this.#module as unknown as {
      Connection: new (options: object) => mysql.Connection
    }
    const config = Object.create(native.config) as { password?: string }
    if (this.#settings.getPassword) config.password = await this.#settings.getPassword()
    const killer = new Native({ config }).on('error', () => {})
    const send = async (sql: string): Promise<DriverResult> => ({
      rows: (await killer.promise().query({ sql, ...EXACT }))[0] as never,
    })
    try {
      await session.cancel(native.threadId, send)
    } finally {
      killer.end(() => {})
    }
  }

  inTransaction(connection: Connection): boolean {
    return connection.inTransaction
  }

  idleCount(): number {
    return idleCountOf(this.#source)
  }

  setUpCount({ session }: Connection): number {
    return session.setUpCount
  }

  async close(): Promise<void> {
    // A pool's sockets are unreferenced while idle, so something must keep the process alive until they close.
    const keepAlive = setInterval(() => {}, KEEP_ALIVE)
    await Promise.all(this.#ownPools.map(pool => new Promise(resolve => pool.end(resolve))))
    clearInterval(keepAlive)
  }
}
