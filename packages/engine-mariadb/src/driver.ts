import { ConfigError } from '@badger-sql/core'
import type {
  ConnectionSettings,
  Driver,
  DriverCursor,
  DriverResult,
  DriverStatement,
  DriverValue,
} from '@badger-sql/core/engine'
import * as mariadb from 'mariadb'
import { Connection } from './connection.js'
import { OwnConnections } from './own-connections.js'

/** By the connector's `info`, which stays the same for as long as the connection lives. */
const connections = new WeakMap<object, Connection>()

export class MariadbDriver implements Driver<Connection> {
  readonly capacity: number
  readonly #source: OwnConnections | mariadb.Pool | mariadb.Connection

  constructor(settings: ConnectionSettings) {
    const { dbh, driver } = settings
    const module = ((driver as { default?: unknown } | undefined)?.default ??
      driver ??
      mariadb) as typeof mariadb
    if (dbh && typeof (dbh as mariadb.Pool).execute !== 'function')
      throw new ConfigError('"dbh" must be a mariadb pool or connection')
    this.#source =
      (dbh as mariadb.Pool | mariadb.Connection | undefined) ?? new OwnConnections(module, settings)
    this.capacity = 'threadId' in this.#source ? 1 : settings.pool.max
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
    if (known) return Object.assign(known, { native })
    const connection = new Connection(native)
    try {
      connections.set(native.info!, await connection.setUp())
      return connection
    } catch (error) {
      this.release(connection, true)
      throw error
    }
  }

  release({ native }: Connection, discard: boolean): void {
    if (discard) connections.delete(native.info!)
    if (this.#source instanceof OwnConnections) return this.#source.giveBack(native, discard)
    if (native === this.#source) return
    if (discard) native.destroy()
    else void (native as mariadb.PoolConnection).release()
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

  /** Over another connection. The caller's single connection has none, so its statement runs to its end. */
  async cancel({ native }: Connection): Promise<void> {
    const source = this.#source
    if ('threadId' in source) return
    const killer = source instanceof OwnConnections ? await source.open() : await source.getConnection()
    try {
      await killer.query(`KILL QUERY ${native.threadId}`)
    } finally {
      await killer.end()
    }
  }

  inTransaction(connection: Connection): boolean {
    return connection.inTransaction
  }

  async close(): Promise<void> {
    if (this.#source instanceof OwnConnections) await this.#source.close()
  }
}
