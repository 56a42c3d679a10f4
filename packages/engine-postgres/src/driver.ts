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
import pg, { type Pool, type PoolConfig } from 'pg'
import { sendCancel } from './cancel.js'
import type { Client } from './client.js'
import { Connection } from './connection.js'

const CONNECT_TIMEOUT = 10_000
/** Without probes, a call to a host that has vanished would wait for hours. */
const KEEP_ALIVE_DELAY = 30_000

const connections = new WeakMap<Client, Connection>()

function connectionOf(client: Client): Connection {
  let connection = connections.get(client)
  if (!connection) connections.set(client, (connection = new Connection(client)))
  return connection
}

function ignore(): void {}

function sslOf({ tls, sslmode, engineOptions }: ConnectionSettings): PoolConfig['ssl'] {
  const own = engineOptions.ssl as PoolConfig['ssl']
  if (!tls) return sslmode === 'disable' ? false : own
  return {
    ...(typeof own === 'object' && own),
    ...(tls.ca && { ca: tls.ca }),
    ...(!tls.verifyHost && { checkServerIdentity: () => undefined }),
    rejectUnauthorized: tls.verifyChain,
  }
}

function createPool(settings: ConnectionSettings): Pool {
  const { host, port, user, password, database, pool, engineOptions, driver } = settings
  const { Pool } = ((driver as { default?: unknown } | undefined)?.default ?? driver ?? pg) as typeof pg
  const given = Object.entries({ host, port, user, password, database, ssl: sslOf(settings) }).filter(
    ([, value]) => value !== undefined,
  )
  const created = new Pool({
    connectionTimeoutMillis: Math.min(CONNECT_TIMEOUT, pool.acquireTimeout),
    keepAlive: true,
    keepAliveInitialDelayMillis: KEEP_ALIVE_DELAY,
    ...engineOptions,
    ...Object.fromEntries(given),
    min: pool.min,
    max: pool.max,
    allowExitOnIdle: true,
  })
  // The pool has already dropped the idle connection that failed. Unheard, this would crash the process.
  return created.on('error', ignore)
}

export class PostgresDriver implements Driver<Connection> {
  readonly handle: Pool | Client
  readonly capacity: number
  readonly borrowsConnection: boolean
  readonly readsInput = true
  readonly #pool: Pool | undefined
  readonly #owned: boolean
  #schemaChanges = 0

  constructor(settings: ConnectionSettings) {
    this.handle = (settings.dbh as Pool | Client | undefined) ?? createPool(settings)
    if (typeof this.handle.query !== 'function')
      throw new ConfigError('"dbh" must be a pg Pool or a connected Client')
    this.#pool = 'totalCount' in this.handle ? this.handle : undefined
    this.#owned = !settings.dbh
    this.borrowsConnection = !this.#pool
    this.capacity = this.#pool ? this.#pool.options.max : 1
    if (this.#pool?.listenerCount('error') === 0) this.#pool.on('error', ignore)
  }

  /** The error listener goes on within the pool's callback, as an error can be in the very packet that ends the login. */
  #take(): Promise<Connection> {
    return new Promise((resolve, reject) => {
      if (!this.#pool) return resolve(connectionOf(this.handle as Client))
      this.#pool.connect((error, client) => (error ? reject(error) : resolve(connectionOf(client as never))))
    })
  }

  async acquire(): Promise<Connection> {
    const connection = await this.#take()
    try {
      return connection.needsSetUp ? await connection.setUp() : connection
    } catch (error) {
      this.release(connection, true)
      throw error
    }
  }

  release(connection: Connection, discard: boolean): void {
    if (this.#pool) connection.client.release(discard)
    else connection.needsSetUp ||= discard
  }

  execute(
    connection: Connection,
    statement: DriverStatement,
    values: DriverValue[],
    shaperFor?: ShaperFor,
  ): Promise<DriverResult> {
    if (statement.kind === 'schema') this.#schemaChanges++
    if (connection.schemaChanges !== this.#schemaChanges) {
      connection.schemaChanges = this.#schemaChanges
      connection.forgetStatements()
    }
    return connection.execute(statement, values, shaperFor)
  }

  stream(connection: Connection, statement: DriverStatement, values: DriverValue[]): Promise<DriverCursor> {
    return connection.stream(statement, values)
  }

  validate(connection: Connection, statement: DriverStatement): Promise<void> {
    return connection.validate(statement)
  }

  cancel({ client }: Connection): Promise<void> {
    return sendCancel(client)
  }

  inTransaction(connection: Connection): boolean {
    return connection.inTransaction
  }

  async close(): Promise<void> {
    if (this.#owned) await this.#pool!.end()
  }
}
