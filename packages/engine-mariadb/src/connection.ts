import { ConnectionError } from '@badger-sql/core'
import type {
  DriverCursor,
  DriverResult,
  DriverStatement,
  DriverValue,
  ShaperFor,
} from '@badger-sql/core/engine'
import { MysqlSession, PreparedStatements, PushedRows } from '@badger-sql/dialects/mysql'
import type {
  Connection as NativeConnection,
  ConnectionConfig,
  FieldInfo,
  SqlError,
  TypeCastFunction,
  UpsertResult,
} from 'mariadb'
import type { Socket } from 'node:net'
import type { Readable } from 'node:stream'
import { LARGEST_INT } from './bulk.js'
import { castToBytes, columnsOf, needsBytes, shapeOnArrival, type Command, type Rows } from './commands.js'

const IN_TRANSACTION = 1
const UNSIGNED_RANGE = 2n ** 64n
const TOO_MANY_STATEMENTS = 1461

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
  typeCast: undefined,
  logParam: false,
}

const WITH_BYTES = { ...EXACT, typeCast: castToBytes as TypeCastFunction }

/** The connector's inner connection, which only a prepared statement gives away. */
export interface Innards {
  opts: ConnectionConfig
  socket: Socket | undefined
  receiveQueue?: { peekBack?(): Command | undefined }
}

/** The connector's types leave out the options, which a prepared statement does not remember. */
interface Prepare {
  execute(values: DriverValue[], options: object | undefined): Promise<Rows>
  executeStream(values: DriverValue[], options: object): Readable
  close(): void
  columns?: FieldInfo[]
  conn?: Innards
}

/** Only the columns of a read are known before it has run. */
function givesBytes({ columns }: Prepare, { kind, sql }: DriverStatement): boolean {
  if (columns?.length) return columns.some(needsBytes)
  return kind !== 'write' || /\bRETURNING\b/i.test(sql.slice(sql.lastIndexOf('?')))
}

function resultOf(result: Rows | Rows[] | UpsertResult): DriverResult {
  if (!Array.isArray(result)) {
    const id = BigInt(result.insertId)
    return { changes: result.affectedRows, insertId: id < 0n ? id + UNSIGNED_RANGE : id }
  }
  // A procedure gives its result sets, then its status.
  return 'meta' in result
    ? { columns: columnsOf(result.meta), rows: result, shaped: result.shaped }
    : resultOf(result[0]!)
}

/** Sends SQL text on any connection of the connector's. */
export function sendText(native: NativeConnection, sql: string): Promise<DriverResult> {
  return native.query<Rows>({ sql, ...EXACT }).then(resultOf)
}

const needsRebinding = (value: DriverValue): boolean =>
  typeof value === 'number' ? Math.abs(value) > LARGEST_INT : typeof value === 'bigint'

/** The connector sends a whole number beyond 32 bits as a double, which rounds a sum beyond 2^53. */
function bindable(values: DriverValue[]): DriverValue[] {
  if (!values.some(needsRebinding)) return values
  return values.map(value => {
    if (typeof value === 'bigint') return BigInt.asIntN(64, value) === value ? value : String(value)
    return needsRebinding(value) && Number.isSafeInteger(value) ? BigInt(value as number) : value
  })
}

/** One connection of the mariadb connector, with its session set up and its prepared statements. */
export class Connection {
  readonly session = new MysqlSession(sql => sendText(this.native, sql).catch(this.#throwFailure))
  /** Known only for a connection that the caller made. */
  innards: Innards | undefined
  /** False if the user wants no statement prepared. */
  prepares = true
  #onLost: ((error: Error) => void) | undefined
  // Preparing apart from executing matters: pipelined, a refused prepare runs the statement before it again.
  readonly #statements = new PreparedStatements<Prepare>({
    prepare: sql => this.native.prepare(sql),
    close: prepared => this.native.isValid() && prepared.close(),
    fixesTypes: () => this.session.fixesTypes,
    prepares: () => this.prepares,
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
    this.innards = probe?.conn?.opts && probe.conn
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
  #failureOf(statement: DriverStatement): (error: Error) => Promise<never> {
    return error =>
      this.native.isValid() ? this.session.afterFailure(error, statement) : this.#throwFailure(error)
  }

  readonly #query = (sql: string): Promise<Rows> => this.native.query({ sql, ...WITH_BYTES })

  async #repeat(statement: DriverStatement, rows: DriverValue[][]): Promise<DriverResult> {
    try {
      return { rows: await this.native.batch<Rows>(statement.sql, rows) }
    } catch (error) {
      if ((error as SqlError).errno !== TOO_MANY_STATEMENTS) throw error
    }
    const returned: unknown[][] = []
    for (const row of rows) returned.push(...(await this.#query(statement.withLiterals(row))))
    return { rows: returned }
  }

  repeat(statement: DriverStatement, rows: DriverValue[][]): Promise<DriverResult> {
    return this.#repeat(statement, rows).catch(this.#failureOf(statement))
  }

  execute(statement: DriverStatement, values: DriverValue[], shaperFor?: ShaperFor): Promise<DriverResult> {
    this.session.checkSize(statement, values)
    let plain: Prepare | undefined
    const run = (prepared: Prepare): Promise<Rows> => {
      if (givesBytes(prepared, statement)) return prepared.execute(bindable(values), WITH_BYTES)
      plain = prepared
      const running = prepared.execute(bindable(values), this.isOwn ? undefined : EXACT)
      const command = shaperFor && prepared.conn?.receiveQueue?.peekBack?.()
      if (command?.prepare === prepared) shapeOnArrival(command, shaperFor!)
      return running
    }
    const finish = (result: Rows): DriverResult | Promise<DriverResult> => {
      if (!plain || statement.kind !== 'read' || !result.meta?.some(needsBytes)) return resultOf(result)
      // Another program has added such a column since the read was prepared.
      plain.columns = result.meta
      return this.execute(statement, values)
    }
    return this.#statements.run(statement, values, run, this.#query).then(finish, this.#failureOf(statement))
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
      prepared =>
        follow(
          prepared.executeStream(bindable(values), givesBytes(prepared, statement) ? WITH_BYTES : EXACT),
        ),
      sql => follow(this.native.queryStream({ sql, ...WITH_BYTES })),
    )
    return rows.endWith(running.catch(this.#failureOf(statement)))
  }

  validate(statement: DriverStatement): Promise<void> {
    return this.#statements.validate(statement).catch(this.#failureOf(statement))
  }
}
