import { ConfigError } from '@badger-sql/core'
import type {
  ConnectionSettings,
  Driver,
  DriverCursor,
  DriverResult,
  DriverStatement,
  DriverValue,
  Repeater,
  ShaperFor,
} from '@badger-sql/core/engine'
import { checkMysqlOptions } from '@badger-sql/dialects/mysql'
import * as mariadb from 'mariadb'
import { bulkRowCount, canRunBulk } from './bulk.js'
import { Connection, sendText } from './connection.js'
import { describe } from './describe.js'
import { CONNECT_TIMEOUT, OwnConnections } from './own-connections.js'

/** By the connector's `info`, which stays the same for as long as the connection lives. */
const connections = new WeakMap<object, Connection>()

/** What another connection needs to reach the same server as the same user. */
const LOGIN_OPTIONS = [
  'host',
  'port',
  'socketPath',
  'stream',
  'user',
  'password',
  'ssl',
  'allowPublicKeyRetrieval',
  'cachingRsaPublicKey',
] as const

const BULK: Repeater<Connection> = {
  rowCount: ({ native, session }, rows) => (canRunBulk(native) ? bulkRowCount(rows, session.maxPacket) : 0),
  execute: (connection, statement, rows) => connection.repeat(statement, rows),
}

export class MariadbDriver implements Driver<Connection> {
  readonly capacity: number
  readonly describe = describe
  readonly borrowsConnection: boolean
  readonly repeater: Repeater<Connection> | undefined
  readonly #prepares: boolean
  readonly #keepsCollation: boolean
  readonly #module: typeof mariadb
  readonly #source: OwnConnections | mariadb.Pool | mariadb.Connection
  /** Whether the caller's pool wipes each session that is given back, once that has been seen. */
  #poolResets: boolean | undefined

  constructor(settings: ConnectionSettings) {
    const { dbh, driver, engineOptions } = settings
    this.#keepsCollation = checkMysqlOptions(settings).choosesCollation
    this.#prepares = settings.prepare ?? true
    this.#module = ((driver as { default?: unknown } | undefined)?.default ??
      driver ??
      mariadb) as typeof mariadb
    if (dbh && typeof (dbh as mariadb.Pool).execute !== 'function')
      throw new ConfigError('"dbh" must be a mariadb pool or connection')
    this.#source =
      (dbh as mariadb.Pool | mariadb.Connection | undefined) ?? new OwnConnections(this.#module, settings)
    this.borrowsConnection = 'threadId' in this.#source
    this.capacity = this.borrowsConnection ? 1 : settings.pool.max
    // A batch is safe only if the connector sends it whole, which these settings could change.
    if (!dbh && this.#prepares && (engineOptions.bulk ?? true) && !engineOptions.maxAllowedPacket)
      this.repeater = BULK
    if (!dbh || this.borrowsConnection) this.#poolResets = false
  }

  get handle(): unknown {
    return this.#source instanceof OwnConnections ? this.#source.pool : this.#source
  }

  async acquire(): Promise<Connection> {
    const source = this.#source
    const native =
      source instanceof OwnConnections
        ? await source.take()
        : 'threadId' in source
          ? source
          : await source.getConnection()
    const known = connections.get(native.info!)
    const connection = known ?? new Connection(native, source instanceof OwnConnections)
    connection.native = native
    connection.session.keepsCollation = this.#keepsCollation
    connection.prepares = this.#prepares
    try {
      // The connector also says so after any failed statement of the owner's.
      if (known?.inTransaction) await known.session.refresh()
      if (known && !(this.#poolResets ??= await known.session.wasReset())) return known
      connections.set(native.info!, await connection.setUp())
      if (!known && !(source instanceof OwnConnections)) await connection.findInnards()
      return connection
    } catch (error) {
      this.release(connection, true)
      throw error
    }
  }

  release({ native, innards }: Connection, discard: boolean): void {
    if (discard) connections.delete(native.info!)
    if (this.#source instanceof OwnConnections) return this.#source.giveBack(native, discard)
    if (native === this.#source) return
    const giveBack = (): void => void (native as mariadb.PoolConnection).release().catch(() => {})
    if (!discard || !native.isValid()) return giveBack()
    // The connector's destroy() sends a KILL for a running statement, and crashes the process if that fails.
    if (innards?.socket)
      innards.socket.once('close', giveBack).destroy(new Error('The connection was discarded'))
    else native.destroy()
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
  async cancel({ native, session, innards }: Connection): Promise<void> {
    const killer = await this.#connectBeside(innards)
    try {
      await session.cancel(native.threadId!, sql => sendText(killer, sql))
    } finally {
      await killer.end()
    }
  }

  async #connectBeside(innards: Connection['innards']): Promise<mariadb.Connection> {
    if (this.#source instanceof OwnConnections) return await this.#source.open()
    if (!innards) throw new Error('The settings of the connection given as "dbh" are not known')
    const options = Object.fromEntries(LOGIN_OPTIONS.map(name => [name, innards.opts[name]]))
    return (await this.#module.createConnection({ ...options, connectTimeout: CONNECT_TIMEOUT })).on(
      'error',
      () => {},
    )
  }

  inTransaction(connection: Connection): boolean {
    return connection.inTransaction
  }

  idleCount(): number {
    const source = this.#source
    return 'idleConnections' in source ? source.idleConnections() : 0
  }

  setUpCount({ session }: Connection): number {
    return session.setUpCount
  }

  async close(): Promise<void> {
    if (this.#source instanceof OwnConnections) await this.#source.close()
  }
}
