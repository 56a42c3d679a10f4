import { ConfigError, ConnectionError, EngineDriverError, TransactionError } from '@badger-sql/core'
import { BoundedCache, rowsPerBatch } from '@badger-sql/core/engine'
import type {
  DriverCursor,
  DriverResult,
  DriverStatement,
  DriverValue,
  RowBatch,
  ShaperFor,
} from '@badger-sql/core/engine'
import { postgresColumn } from '@badger-sql/dialects/postgres'
import type { Pool, QueryArrayConfig, Submittable } from 'pg'
import type { Client } from './client.js'
import { copyIn } from './copy.js'
import { withExactFloats } from './exact-floats.js'
import { canCopy, catchReadErrors, checkClient, hasKnownInternals, isTooLong } from './internals.js'
import { passUnchanged } from './parameter-types.js'
import { textQuery, type Sent, type TextResult } from './text-query.js'

const KEPT_STATEMENTS = 200
/** Few, since how wide they are is not yet known. */
const FIRST_BATCH_ROWS = 16
/** What a statement that was prepared before its table changed can fail with. */
const MAYBE_STALE = new Set(['0A000', '26000', '42804', '42883', '22003', '22P02', '22007', '22008'])

const RESETS_SESSION = /\b(?:DISCARD|RESET|DEALLOCATE)\b/i

const keepText = (text: string): string => text
const AS_TEXT = { getTypeParser: () => keepText } as QueryArrayConfig['types']

// A pooler shows itself by giving the client a process id of its own. It tracks the first three
// settings for each client; the others would leak to its other clients.
const SET_UP = `
  SELECT pg_backend_pid() = $1, current_setting('extra_float_digits')::integer < 1, set_config('TimeZone', 'UTC', false), set_config('DateStyle', 'ISO', false),
    set_config('standard_conforming_strings', 'on', false),
    CASE WHEN pg_backend_pid() = $1 THEN set_config('bytea_output', 'hex', false) || set_config('extra_float_digits', '3', false) END`

// Unique even beside another copy of this package that shares the caller's pool.
const NAME_PREFIX = `badger_${Math.random().toString(36).slice(2, 8)}_`
let namesMade = 0

/** One pg client, with its session set up and its prepared statements. */
export class Connection {
  /** The driver's count of schema changes when the prepared statements were last dropped. */
  schemaChanges = 0
  /** The session may lack its settings: it is new, or they were made in a transaction that may roll back. */
  needsSetUp = true
  /** False if the user wants no statement left prepared. */
  prepares = true
  /** Statements are kept apart by it, since the server holds each to the types that it first had. */
  namespace = ''
  readonly #usesInternals: boolean
  #lost: Error | undefined
  #onFailure: ((error: Error) => void) | undefined
  #direct = false
  /** A pooler stands between us and a server that cuts floats short. */
  #cutsFloats = false
  #running: Sent | undefined
  readonly #kept = new BoundedCache<Sent>(KEPT_STATEMENTS, ({ name }) => this.#unprepare(name!))

  constructor(readonly client: Client) {
    checkClient(client)
    this.#usesInternals = hasKnownInternals(client)
    catchReadErrors(client)
    // Without a listener, a dropped connection would crash the process.
    client.on('error', error => {
      this.#lost ??= error
      this.#onFailure?.(error)
    })
    // pg-cursor drops an error that comes after its last row, such as that of a failed commit.
    client.connection.on('errorMessage', error => this.#onFailure?.(error))
    client.connection.on('parameterDescription', ({ dataTypeIDs }) => {
      if (this.#running) this.#running.types ??= dataTypeIDs
    })
  }

  async setUp(): Promise<this> {
    if (this.client.binary)
      throw new ConfigError('The pg option "binary" would garble values, which are read as text. Remove it.')
    const { rows } = await this.#query({ text: SET_UP }, [this.client.processID])
    this.#direct = rows![0]![0] === 't'
    this.#cutsFloats = !this.#direct && rows![0]![1] === 't'
    if (this.#cutsFloats && !this.#usesInternals) {
      throw new EngineDriverError(
        'Behind a pooler, this pg cannot be made to read floats exactly. Use pg 8.23.1, or set extra_float_digits to 1 on the server.',
      )
    }
    this.needsSetUp = this.inTransaction
    return this
  }

  /** No pooler stands between us and the server, as `setUp` found. */
  get isDirect(): boolean {
    return this.#direct
  }

  get inTransaction(): boolean {
    return this.client.getTransactionStatus() !== 'I'
  }

  forgetStatements(): void {
    this.#kept.clear()
  }

  #unprepare(name: string): void {
    const { connection } = this.client
    connection.close({ type: 'S', name })
    delete connection.parsedStatements[name]
    delete connection.submittedNamedStatements?.[name]
  }

  /** Only the server's own errors have a severity. Others mean that the connection is gone. */
  #failure(error: Error): Error {
    if (isTooLong(error)) return error
    return 'severity' in error
      ? error
      : new ConnectionError((this.#lost ?? error).message, { cause: this.#lost ?? error })
  }

  #query(
    statement: Sent,
    values: DriverValue[],
    shaperFor?: ShaperFor,
    exactly = false,
  ): Promise<DriverResult> {
    this.#running = statement
    return new Promise((resolve, reject) => {
      const done = (error: Error | null, result: TextResult): void => {
        if (error) return reject(this.#failure(error))
        if (result.command === 'ROLLBACK' && /^(?:COMMIT|END)/i.test(statement.text)) {
          return reject(
            new TransactionError('The server rolled the transaction back instead of committing it'),
          )
        }
        const columns = (statement.columns ??= result.fields.map(postgresColumn))
        const changes = result.rowCount ?? 0
        resolve(
          columns.length > 0 ? { columns, rows: result.rows, changes, shaped: result.shaped } : { changes },
        )
      }
      if (!this.#usesInternals) {
        const config = {
          text: statement.text,
          values,
          rowMode: 'array',
          types: AS_TEXT,
          queryMode: 'extended',
        }
        return this.client.query(config as QueryArrayConfig, done)
      }
      const query = textQuery(this.client, statement, values, done, shaperFor)
      this.client.query(exactly ? withExactFloats(query) : query)
    })
  }

  async #reset(sql: string, values: DriverValue[]): Promise<DriverResult> {
    const result = await this.#query({ text: sql }, values)
    if (/\b(?:DISCARD|DEALLOCATE)\b/i.test(sql)) this.forgetStatements()
    await this.setUp()
    return result
  }

  execute(
    { sql, kind, reusable, input }: DriverStatement,
    values: DriverValue[],
    shaperFor?: ShaperFor,
  ): Promise<DriverResult> {
    if (input) {
      if (!canCopy(this.client))
        throw new EngineDriverError('This pg cannot send the data of COPY. Use pg 8.23.1.')
      return copyIn(this.client, sql, input).catch((error: Error) => Promise.reject(this.#failure(error)))
    }
    if (kind === 'other' && RESETS_SESSION.test(sql)) return this.#reset(sql, values)
    // Some statements of the other kinds must be alone in their transaction.
    if (
      this.#cutsFloats &&
      (kind === 'read' || kind === 'write' || /^\s*(?:WITH|CALL|FETCH|EXECUTE)\b/i.test(sql))
    )
      return this.#query({ text: sql }, values, shaperFor, true)
    const { inTransaction } = this
    // A failure cannot be repaired inside a transaction, so there `*`, which any new column makes stale, is not kept.
    if (
      !reusable ||
      !this.prepares ||
      !this.#direct ||
      !this.#usesInternals ||
      (inTransaction && /\*(?!\))/.test(sql))
    )
      return this.#query({ text: sql }, values, shaperFor)
    const key = this.namespace ? `${this.namespace}\0${sql}` : sql
    const kept = this.#kept.get(key)
    if (!kept)
      return this.#query(
        this.#kept.set(key, { text: sql, name: NAME_PREFIX + namesMade++ }),
        values,
        shaperFor,
      )
    if (!passUnchanged(values, kept.types)) return this.#query({ text: sql }, values, shaperFor)
    return this.#query(kept, values, shaperFor).catch((error: Error & { code?: string }) => {
      if (!MAYBE_STALE.has(error.code!)) throw error
      if (error.code === '0A000') this.forgetStatements()
      else this.#kept.delete(key)
      if (inTransaction) throw error
      return this.#query({ text: sql }, values, shaperFor)
    })
  }

  validate({ sql }: DriverStatement): Promise<void> {
    return new Promise((resolve, reject) => {
      const parseOnly = {
        submit: (connection: Client['connection']) => (connection.parse({ text: sql }), connection.sync()),
        handleError: (error: Error) => reject(this.#failure(error)),
        handleReadyForQuery: () => resolve(),
      }
      this.client.query(parseOnly as unknown as Submittable)
    })
  }

  /** pg-cursor never calls back once its connection has died. */
  #unlessLost<T>(start: (resolve: (value: T) => void, reject: (error: Error) => void) => void): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      this.#onFailure = error => reject(this.#failure(error))
      if (this.#lost) this.#onFailure(this.#lost)
      else start(resolve, this.#onFailure)
    }).finally(() => (this.#onFailure = undefined))
  }

  async stream({ sql }: DriverStatement, values: DriverValue[]): Promise<DriverCursor> {
    // pg would end the stream when that time is up, and tell nobody.
    if (this.client.connectionParameters?.query_timeout) {
      throw new ConfigError(
        'The pg option "query_timeout" would cut a stream short. Remove it, and give calls a "timeout" instead.',
      )
    }
    const { default: Cursor } = await import('pg-cursor')
    const cursor = new Cursor<unknown[]>(sql, values, { rowMode: 'array', types: AS_TEXT })
    this.client.query(this.#cutsFloats ? withExactFloats(cursor) : cursor)
    let [failed, batches, count] = [false, 0, FIRST_BATCH_ROWS]
    const read = (): Promise<RowBatch | undefined> =>
      this.#unlessLost((resolve, reject) =>
        cursor.read(count, (error, rows, result) => {
          if (error) return reject(error)
          if (rows.length > 0) count = rowsPerBatch(rows.at(-1)!)
          const isFirst = batches++ === 0 && result?.fields.length > 0
          resolve(
            rows.length > 0 || isFirst ? { columns: result.fields.map(postgresColumn), rows } : undefined,
          )
        }),
      )
    return {
      read: () =>
        read().catch((error: unknown) => {
          failed = true
          throw error
        }),
      close: () => (failed ? undefined : this.#unlessLost<void>(resolve => cursor.close(() => resolve()))),
    }
  }
}

const connections = new WeakMap<Client, Connection>()

export function connectionOf(client: Client): Connection {
  let connection = connections.get(client)
  if (!connection) connections.set(client, (connection = new Connection(client)))
  return connection
}

/** The error listener goes on within the pool's callback, as an error can be in the very packet that ends the login. */
export function takeFrom(pool: Pool): Promise<Connection> {
  return new Promise((resolve, reject: (error: Error) => void) => {
    pool.connect((error, client) => {
      if (error) return reject(error)
      try {
        resolve(connectionOf(client as never))
      } catch (refusal) {
        client!.release()
        reject(refusal as Error)
      }
    })
  })
}
