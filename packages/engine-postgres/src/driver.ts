import { ConfigError } from '@badger-sql/core'
import type {
  ConnectionSettings,
  Driver,
  DriverCursor,
  DriverResult,
  DriverStatement,
  DriverValue,
  Notifier,
  ShaperFor,
} from '@badger-sql/core/engine'
import type { Pool } from 'pg'
import { sendCancel } from './cancel.js'
import type { Client } from './client.js'
import { connectionOf, takeFrom, type Connection } from './connection.js'
import { describe } from './describe.js'
import { postgresNotifier } from './notifier.js'
import { OwnConnections } from './own-connections.js'

export class PostgresDriver implements Driver<Connection> {
  readonly capacity: number
  readonly describe = describe
  readonly borrowsConnection: boolean
  readonly readsInput = true
  readonly notifier: Notifier
  readonly #source: OwnConnections | Pool | Client
  readonly #prepares: boolean
  #schemaChanges = 0

  constructor(settings: ConnectionSettings) {
    this.#source = (settings.dbh as Pool | Client | undefined) ?? new OwnConnections(settings)
    this.#prepares = settings.prepare ?? true
    this.notifier = postgresNotifier(settings)
    const { handle } = this
    if (typeof handle.query !== 'function')
      throw new ConfigError('"dbh" must be a pg Pool or a connected Client')
    const pool = 'totalCount' in handle ? handle : undefined
    this.borrowsConnection = !pool
    this.capacity = pool ? pool.options.max : 1
    if (pool?.listenerCount('error') === 0) pool.on('error', () => {})
  }

  get handle(): Pool | Client {
    return this.#source instanceof OwnConnections ? this.#source.pool : this.#source
  }

  async #take(): Promise<Connection> {
    const source = this.#source
    if (source instanceof OwnConnections) return await source.take()
    return 'totalCount' in source ? await takeFrom(source) : connectionOf(source)
  }

  async acquire(): Promise<Connection> {
    const connection = await this.#take()
    connection.prepares = this.#prepares
    try {
      return connection.needsSetUp ? await connection.setUp() : connection
    } catch (error) {
      this.release(connection, true)
      throw error
    }
  }

  release(connection: Connection, discard: boolean): void {
    if (this.borrowsConnection) connection.needsSetUp ||= discard
    else connection.client.release(discard)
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

  enterNamespace(connection: Connection, namespace: string): void {
    connection.namespace = namespace
  }

  forgetNames(connection: Connection): void {
    connection.forgetStatements()
  }

  idleCount(): number {
    return 'idleCount' in this.#source ? this.#source.idleCount : 0
  }

  async close(): Promise<void> {
    if (this.#source instanceof OwnConnections) await this.#source.close()
  }
}
