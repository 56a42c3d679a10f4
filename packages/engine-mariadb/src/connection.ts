import { ConnectionError } from '@badger-sql/core'
import type {
  DriverCursor,
  DriverResult,
  DriverStatement,
  DriverValue,
  ResultColumn,
} from '@badger-sql/core/engine'
import { mysqlColumn, MysqlSession, PreparedStatements, PushedRows } from '@badger-sql/dialects/mysql'
import type { Connection as NativeConnection, ConnectionConfig, FieldInfo, UpsertResult } from 'mariadb'
import type { Socket } from 'node:net'
import type { Readable } from 'node:stream'

const BINARY_CHARSET = 63
const IN_TRANSACTION = 1
const UNSIGNED_RANGE = 2n ** 64n
const LARGEST_INT = 2 ** 31 - 2

/** Our own connections are opened with these. On the caller's they go with each call, which is slower. */
export const EXACT = {
  rowsAsArray: true,
  dateStrings: true,
  jsonStrings: true,
  autoJsonMap: false,
  supportBigNumbers: false,
  bigIntAsNumber: false,
  decimalAsNumber: false,
  insertIdAsNumber: false,
  metaAsArray: false,
  nestTables: false,
  namedPlaceholders: false,
  logParam: false,
}

type Rows = unknown[][] & { meta: FieldInfo[] }

/** The connector's inner connection, which only a prepared statement gives away. */
export interface Innards {
  opts: ConnectionConfig
  socket: Socket | undefined
}

/** The connector's types leave out the options, which a prepared statement does not remember. */
interface Prepare {
  execute(values: DriverValue[], options: object | undefined): Promise<Rows>
  executeStream(values: DriverValue[], options: object): Readable
  close(): void
  conn?: Innards
}

const knownColumns = new WeakMap<FieldInfo[], ResultColumn[]>()

function columnsOf(fields: FieldInfo[]): ResultColumn[] {
  let columns = knownColumns.get(fields)
  if (!columns) {
    columns = fields.map(field =>
      mysqlColumn({
        name: field.name(),
        type: field.columnType,
        length: field.columnLength,
        binary: field.collation?.index === BINARY_CHARSET,
        json: (field as FieldInfo & { isDataTypeFormatJson(): boolean }).isDataTypeFormatJson(),
        stored: field.orgName() !== '' && field.db() !== '',
      }),
    )
    knownColumns.set(fields, columns)
  }
  return columns
}

function resultOf(result: Rows | Rows[] | UpsertResult): DriverResult {
  if (!Array.isArray(result)) {
    const id = BigInt(result.insertId)
    return { changes: result.affectedRows, insertId: id < 0n ? id + UNSIGNED_RANGE : id }
  }
  // A procedure gives its result sets, then its status.
  return 'meta' in result ? { columns: columnsOf(result.meta), rows: result } : resultOf(result[0]!)
}

/** Sends SQL text on any connection of the connector's. */
export function sendText(native: NativeConnection, sql: string): Promise<DriverResult> {
  return native.query<Rows>({ sql, ...EXACT }).then(resultOf)
}

/** The connector sends a whole number beyond 32 bits as a double, which rounds a sum beyond 2^53. */
function bindable(value: DriverValue): DriverValue {
  if (typeof value === 'bigint') return BigInt.asIntN(64, value) === value ? value : String(value)
  return Number.isSafeInteger(value) && Math.abs(value as number) > LARGEST_INT
    ? BigInt(value as number)
    : value
}

/** One connection of the mariadb connector, with its session set up and its prepared statements. */
export class Connection {
  readonly session = new MysqlSession(sql => sendText(this.native, sql).catch(this.#throwFailure))
  /** Known only for a connection that the caller made. */
  innards: Innards | undefined
  #onLost: ((error: Error) => void) | undefined
  // Preparing apart from executing matters: pipelined, a refused prepare runs the statement before it again.
  readonly #statements = new PreparedStatements<Prepare>({
    prepare: sql => this.native.prepare(sql),
    close: prepared => this.native.isValid() && prepared.close(),
  })

  /** The caller's pool wraps a connection anew each time that it lends it. */
  constructor(
    public native: NativeConnection,
    private readonly isOwn: boolean,
  ) {
    native.on('error', error => this.#onLost?.(error))
  }

  async setUp(): Promise<this> {
    this.#statements.clear()
    await this.session.setUp(() => this.inTransaction)
    return this
  }

  async findInnards(): Promise<void> {
    const probe = (await this.native.prepare('DO 0').catch(() => undefined)) as Prepare | undefined
    this.innards = probe?.conn
    probe?.close()
  }

  get inTransaction(): boolean {
    return (this.native.info!.status & IN_TRANSACTION) !== 0
  }

  /** An error's `fatal` flag cannot be trusted: a cancelled statement has it too. */
  readonly #throwFailure = (error: Error & { sqlMessage?: string }): never => {
    throw this.native.isValid()
      ? error
      : new ConnectionError(error.sqlMessage ?? error.message, { cause: error })
  }

  /** After any error, the connector takes a transaction to be open until the server says otherwise. */
  readonly #fail = (error: Error): Promise<never> =>
    this.native.isValid() ? this.session.afterFailure(error) : this.#throwFailure(error)

  readonly #query = (sql: string): Promise<Rows> => this.native.query(this.isOwn ? sql : { sql, ...EXACT })

  execute(statement: DriverStatement, values: DriverValue[]): Promise<DriverResult> {
    this.session.checkSize(statement, values)
    const options = this.isOwn ? undefined : EXACT
    return this.#statements
      .run(statement, values, prepared => prepared.execute(values.map(bindable), options), this.#query)
      .then(resultOf, this.#fail)
  }

  stream(statement: DriverStatement, values: DriverValue[]): DriverCursor {
    this.session.checkSize(statement, values)
    const rows = new PushedRows()
    const follow = (stream: Readable): Promise<void> =>
      new Promise((resolve, reject) => {
        this.#onLost = reject
        rows.flow = stream
        stream.on('fields', (fields: FieldInfo[]) => (rows.columns = columnsOf(fields)))
        stream.on('data', row => Array.isArray(row) && rows.push(row))
        stream.on('error', reject).on('end', resolve)
      })
    const running = this.#statements.run(
      statement,
      values,
      prepared => follow(prepared.executeStream(values.map(bindable), EXACT)),
      sql => follow(this.native.queryStream({ sql, ...EXACT })),
    )
    return rows.endWith(running.catch(this.#fail))
  }

  validate(statement: DriverStatement): Promise<void> {
    return this.#statements.validate(statement).catch(this.#fail)
  }
}
