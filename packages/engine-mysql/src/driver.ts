import { ConfigError } from '@badger-sql/core'
import type {
  ConnectionSettings,
  Driver,
  DriverCursor,
  DriverResult,
  DriverStatement,
  DriverValue,
} from '@badger-sql/core/engine'
import mysql, { type Pool, type PoolOptions } from 'mysql2'
import { promisify } from 'node:util'
import { Connection, type NativeConnection } from './connection.js'

const CONNECT_TIMEOUT = 10_000

const connections = new WeakMap<NativeConnection, Connection>()

function optionsOf({
  host,
  port,
  user,
  password,
  database,
  pool,
  tls,
  engineOptions,
}: ConnectionSettings): PoolOptions {
  const address = host?.startsWith('/') ? { socketPath: host } : { host, port }
  const ssl = tls && {
    ...(engineOptions.ssl as object),
    ...(tls.ca && { ca: tls.ca }),
    rejectUnauthorized: tls.verifyChain,
    verifyIdentity: tls.verifyHost,
  }
  return {
    connectTimeout: Math.min(CONNECT_TIMEOUT, pool.acquireTimeout),
    ...engineOptions,
    ...Object.fromEntries(
      Object.entries({ ...address, user, password, database, ssl }).filter(
        ([, value]) => value !== undefined,
      ),
    ),
    connectionLimit: pool.max,
  }
}

/** The callback form of a pool or connection, which `mysql2/promise` wraps. */
function unwrap(dbh: unknown): Pool | NativeConnection {
  const { pool, connection } = dbh as { pool?: Pool; connection?: NativeConnection }
  const handle = pool ?? connection ?? (dbh as Pool)
  if (typeof handle.execute !== 'function') throw new ConfigError('"dbh" must be a mysql2 pool or connection')
  return handle
}

export class MysqlDriver implements Driver<Connection> {
  readonly handle: unknown
  readonly capacity: number
  readonly #module: typeof mysql
  readonly #source: Pool | NativeConnection
  readonly #owned: boolean

  constructor(settings: ConnectionSettings) {
    const { dbh, driver } = settings
    this.#module = ((driver as { default?: unknown } | undefined)?.default ?? driver ?? mysql) as typeof mysql
    this.#source = dbh ? unwrap(dbh) : this.#module.createPool(optionsOf(settings))
    this.#owned = !dbh
    this.handle = dbh ?? this.#source
    this.capacity =
      'getConnection' in this.#source ? this.#source.config.connectionLimit || settings.pool.max : 1
    if (this.#owned) {
      // Idle connections must not keep the process alive.
      this.#source.on('acquire', (native: NativeConnection) => native.stream.ref())
      this.#source.on('release', (native: NativeConnection) => native.stream.unref())
    }
  }

  async acquire(): Promise<Connection> {
    const source = this.#source
    const native =
      'getConnection' in source
        ? ((await promisify(source.getConnection.bind(source))()) as NativeConnection)
        : source
    const known = connections.get(native)
    if (known) return known
    const connection = new Connection(native, this.#module)
    try {
      connections.set(native, await connection.setUp())
      return connection
    } catch (error) {
      this.release(connection, true)
      throw error
    }
  }

  release({ native }: Connection, discard: boolean): void {
    if (discard) connections.delete(native)
    if (native === this.#source) return
    if (discard) native.destroy()
    else native.release()
  }

  execute(connection: Connection, statement: DriverStatement, values: DriverValue[]): Promise<DriverResult> {
    return connection.execute(statement, values)
  }

  stream(connection: Connection, statement: DriverStatement, values: DriverValue[]): DriverCursor {
    return connection.stream(statement, values)
  }

  validate(connection: Connection, statement: DriverStatement): Promise<void> {
    return connection.validate(statement)
  }

  /** Over a connection outside the pool, which may have none free. */
  async cancel({ native }: Connection): Promise<void> {
    const { Connection: Native } = this.#module as unknown as {
      Connection: new (options: object) => mysql.Connection
    }
    const killer = new Native({ config: Object.create(native.config) as object }).on('error', () => {})
    try {
      await killer.promise().query(`KILL QUERY ${native.threadId}`)
    } finally {
      killer.end(() => {})
    }
  }

  inTransaction(connection: Connection): boolean {
    return connection.inTransaction
  }

  async close(): Promise<void> {
    if (!this.#owned) return
    // A pool's sockets are unreferenced while idle, so something must keep the process alive until they close.
    const keepAlive = setInterval(() => {}, CONNECT_TIMEOUT)
    await new Promise(resolve => this.#source.end(resolve))
    clearInterval(keepAlive)
  }
}
