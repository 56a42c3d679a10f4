import { ConnectionError, EngineDriverError } from '@badger-sql/core'
import type {
  DriverCursor,
  DriverResult,
  DriverStatement,
  DriverValue,
  ShaperFor,
} from '@badger-sql/core/engine'
import { MysqlSession, PreparedStatements, PushedRows } from '@badger-sql/dialects/mysql'
import type mysql from 'mysql2'
import type { FieldPacket, QueryOptions, ResultSetHeader } from 'mysql2'
import type { Socket } from 'node:net'
import {
  columnOf,
  dropTypeHints,
  EXACT,
  hasKnownInternals,
  readExactly,
  shapeOnArrival,
  type Command,
} from './commands.js'

/** The members of a mysql2 connection that its types leave out. */
export type NativeConnection = mysql.PoolConnection & { stream?: Socket; serverStatus: number }

const IN_TRANSACTION = 1
const UNSIGNED_RANGE = 2n ** 64n

/** Refuses a connection that does not keep the server's status, by which a transaction's end is noticed. */
export function checkConnection(native: NativeConnection): void {
  if (typeof native.serverStatus === 'number') return
  throw new EngineDriverError(
    'This mysql2 is too old. The "dbh" or "driver" must come from mysql2 3.26.1 or later: npm install mysql2@latest',
  )
}

/** A typed parameter is understood only by the copy of mysql2 that made it. */
function bigintMaker(
  native: NativeConnection,
  module: typeof mysql,
): typeof mysql.TypedParameter.BIGINT | undefined {
  const { Connection: Native } = module as unknown as { Connection?: new () => object }
  return Native && native instanceof Native ? module.TypedParameter?.BIGINT : undefined
}

/** One mysql2 connection, with its session set up and its prepared statements. */
export class Connection {
  readonly session = new MysqlSession(sql => this.#query(sql))
  /** False if the user wants no statement prepared. */
  prepares = true
  #onLost: ((error: Error) => void) | undefined
  /** Kept, because mysql2 looks for its file on disk each time that it is asked. */
  readonly #asBigint: typeof mysql.TypedParameter.BIGINT | undefined
  /** Unknown until the first result, which is asked for in the documented way. */
  #usesInternals: boolean | undefined
  readonly #statements: PreparedStatements<string>

  constructor(
    readonly native: NativeConnection,
    module: typeof mysql,
  ) {
    this.#asBigint = bigintMaker(native, module)
    native.on('error', (error: Error) => this.#onLost?.(error))
    // mysql2 prepares on first use, and finds the statement again by its text.
    this.#statements = new PreparedStatements({
      prepare: async sql => sql,
      close: sql => void native.unprepare(this.#asPrepared(sql) as string),
      fixesTypes: () => this.session.fixesTypes,
      // Without typed parameters, only a literal keeps a whole number exact.
      prepares: () => this.prepares && this.#asBigint !== undefined,
    })
  }

  async setUp(): Promise<this> {
    await this.session.setUp(() => this.inTransaction)
    return this
  }

  get inTransaction(): boolean {
    return (this.native.serverStatus & IN_TRANSACTION) !== 0
  }

  /** mysql2 sends a number as a double and a bigint as text, either of which rounds a sum beyond 2^53. */
  #bindable(values: DriverValue[], typed: boolean): unknown[] {
    if (typed && !values.some(value => typeof value === 'bigint')) return values
    const BIGINT = this.#asBigint!
    return values.map(value => {
      if (typeof value !== 'bigint') return !typed && Number.isSafeInteger(value) ? BIGINT(value) : value
      return BigInt.asIntN(64, value) === value ? BIGINT(value) : String(value)
    })
  }

  #failure(error: Error & { fatal?: boolean }): Error {
    return error.fatal ? new ConnectionError(error.message, { cause: error }) : error
  }

  #resultOf(result: unknown, fields: unknown[] | undefined): DriverResult {
    if (!fields) {
      const { affectedRows, insertId } = result as ResultSetHeader
      return {
        changes: Number(affectedRows),
        insertId: Number(insertId) < 0 ? BigInt(insertId) + UNSIGNED_RANGE : insertId,
      }
    }
    // A procedure gives its result sets, then its status.
    if (!Array.isArray(fields[0]))
      return { columns: (fields as FieldPacket[]).map(columnOf), rows: result as unknown[][] }
    return this.#resultOf((result as unknown[])[0], fields[0])
  }

  #send(
    method: 'query' | 'execute',
    sql: string | QueryOptions,
    values: unknown[] | undefined,
    shaperFor?: ShaperFor,
  ): Promise<DriverResult> {
    return new Promise((resolve, reject) => {
      let early: Required<Pick<DriverResult, 'columns' | 'rows' | 'shaped'>> | undefined
      const command = this.native[method as 'execute'](
        sql as never,
        values as never,
        (error, result, fields) => {
          if (error) return reject(this.#failure(error))
          if (this.#usesInternals) dropTypeHints(command)
          resolve(early?.shaped.length ? early : this.#resultOf(result, fields))
        },
      ) as mysql.Query & Command
      command.on('fields', (fields?: FieldPacket[]) => {
        if (!this.#usesInternals)
          return void (this.#usesInternals ??= fields && hasKnownInternals(command, fields))
        readExactly(command, fields)
        const columns = shaperFor && fields?.map(columnOf)
        const shape = columns && shaperFor(columns)
        if (shape) early = { columns, rows: [], shaped: shapeOnArrival(command, shape) }
      })
    })
  }

  /** A bare string where that will do, because mysql2 is slow to copy options. */
  #asText(sql: string): string | QueryOptions {
    if (!this.#usesInternals) return { sql, ...EXACT }
    return this.native.config.namedPlaceholders ? { sql, namedPlaceholders: false } : sql
  }

  #asPrepared(sql: string): string | QueryOptions {
    return this.#usesInternals ? sql : { sql, ...EXACT }
  }

  readonly #query = (sql: string): Promise<DriverResult> => this.#send('query', this.#asText(sql), undefined)

  execute(statement: DriverStatement, values: DriverValue[], shaperFor?: ShaperFor): Promise<DriverResult> {
    this.session.checkSize(statement, values)
    return this.#statements
      .run(
        statement,
        values,
        sql =>
          this.#send('execute', this.#asPrepared(sql), this.#bindable(values, statement.typed), shaperFor),
        this.#query,
      )
      .catch((error: Error) => this.session.afterFailure(error, statement))
  }

  stream(statement: DriverStatement, values: DriverValue[]): DriverCursor {
    this.session.checkSize(statement, values)
    const rows = new PushedRows()
    rows.flow = this.native
    const follow = (command: mysql.Query): Promise<void> =>
      new Promise((resolve, reject) => {
        // mysql2 tells only the connection, and not the statement, that the socket has closed.
        this.#onLost = error => reject(this.#failure(error))
        command.on('fields', (fields?: FieldPacket[]) => {
          if (this.#usesInternals) readExactly(command as mysql.Query & Command, fields)
          if (fields) rows.columns = fields.map(columnOf)
        })
        command.on('result', row => Array.isArray(row) && rows.push(row))
        command.on('error', this.#onLost).on('end', resolve)
      })
    return rows.endWith(
      this.#statements
        .run(
          statement,
          values,
          sql =>
            follow(
              this.native.execute(
                this.#asPrepared(sql) as string,
                this.#bindable(values, statement.typed) as never,
              ),
            ),
          sql => follow(this.native.query(this.#asText(sql) as string)),
        )
        .catch((error: Error) => this.session.afterFailure(error, statement)),
    )
  }

  validate(statement: DriverStatement): Promise<void> {
    const once = new PreparedStatements<mysql.PrepareStatementInfo>({
      prepare: sql =>
        new Promise((resolve, reject) => {
          this.native.prepare(sql, (error, prepared) =>
            error ? reject(this.#failure(error)) : resolve(prepared),
          )
        }),
      close: prepared => prepared.close(),
    })
    return once.validate(statement)
  }
}
