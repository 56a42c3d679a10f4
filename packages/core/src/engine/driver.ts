import type { MaybePromise } from '../support/maybe-promise.js'
import type { Notifier } from './notifier.js'

/** The kinds of value that read and write alike on every engine. */
export type ColumnKind =
  'integer' | 'float' | 'decimal' | 'text' | 'boolean' | 'date' | 'time' | 'datetime' | 'json' | 'binary'

/** How a column stores times: as ISO 8601 text, or as a count of milliseconds or seconds since 1970. */
export type TimeFormat = 'iso' | 'ms' | 'seconds'

/** All that a driver is ever asked to bind. Dates and JSON arrive as text; booleans only if the dialect has them. */
export type DriverValue = null | string | number | bigint | boolean | Uint8Array

/** A column of a result. Core turns the driver's exact form (text, number, bigint or bytes) into the value. */
export interface ResultColumn {
  name: string
  /** Without a kind, the value passes as it is. */
  kind?: ColumnKind
  /** Any text that changes when the column's type does. With it, core notices that another program has changed one. */
  nativeType?: string
  /** The declared number of decimal places, for an engine that does not pad decimals itself. */
  scale?: number
  /** The column is an expression, so a decimal may really be the SUM of integers. */
  computed?: boolean
  /** The value is an array of `kind`, in the text that `dialect.arrays` parses. */
  array?: boolean
  /** Repairs a non-null value before core reads it. Use the same function each time. */
  convert?: (raw: never) => unknown
}

/** Rows as arrays, with their columns. Returning the same `columns` array again saves core a comparison. */
export interface RowBatch {
  columns: readonly ResultColumn[]
  rows: unknown[][]
}

/** What one statement gave. A statement that has no result set leaves out `columns` and `rows`. */
export interface DriverResult extends Partial<RowBatch> {
  /** The rows that a write matched. */
  changes?: number
  /** The first counter value of an insert, if the dialect declares `reportsInsertId`. */
  insertId?: number | bigint | string
  /** All the rows, if the driver has put each through a `RowShaper`. `rows` is then empty. */
  shaped?: object[]
}

/** Turns one of a driver's arrays into the user's row. It does not throw. */
export type RowShaper = ((raw: unknown[]) => object) & {
  /** If present, what this makes may stand in for the text of any `datetime` column. */
  readonly dateOf?: DateMaker
}

/** Makes a Date of a UTC time's fields. For an impossible time, which must stay text, it gives `undefined`. */
export type DateMaker = (
  year: number,
  month: number,
  day: number,
  hour: number,
  minute: number,
  second: number,
  millisecond: number,
  /** From 0 to 999, within the millisecond. */
  microsecond?: number,
) => Date | undefined

/**
 * A driver may shape rows as they arrive, if this gives it a function for their columns. Each array is
 * then garbage at once, which makes a large result cheaper in time and memory.
 */
export type ShaperFor = (columns: readonly ResultColumn[]) => RowShaper | undefined

/** A protocol's own way to run one row's INSERT for many rows. Core offers it where a dialect's `idRuns` are promised. */
export interface Repeater<Connection = unknown> {
  /** How many of the leading rows it will take. Core asks again for the rest, and after 0 sends them as usual. */
  rowCount(connection: Connection, rows: readonly DriverValue[][]): number
  /** Runs the statement for each row, inside a transaction, and gives all that it returned. */
  execute(
    connection: Connection,
    statement: DriverStatement,
    rows: DriverValue[][],
  ): MaybePromise<DriverResult>
}

/** One statement, in the dialect's own placeholders. */
export interface DriverStatement {
  readonly sql: string
  /** What it does: `schema` is DDL, `transaction` is BEGIN and its kin. */
  readonly kind: 'read' | 'write' | 'schema' | 'transaction' | 'other'
  /** It may well run again, so it is worth keeping prepared. */
  readonly reusable: boolean
  /** Every value was fitted to its column, so a whole number may be bound as a double. */
  readonly typed: boolean
  /** No row after the first will be looked at. */
  readonly firstRowOnly: boolean
  /** Data for the statement to read, as COPY does from a script. Only a driver with `readsInput` is given any. */
  readonly input?: AsyncIterable<string>
  /** The SQL with the values written in as safe literals, for when the server can prepare no more. */
  withLiterals(values: readonly DriverValue[]): string
}

/** The type of a placeholder or a column, as far as the database tells it without running the statement. */
export interface DescribedType {
  kind?: ColumnKind
  /** A native array of `kind`. */
  array?: boolean
  /** The values of an enum. */
  members?: readonly string[]
}

/** A column that a statement would give. */
export interface DescribedColumn extends DescribedType {
  name: string
}

/** What preparing a statement tells. Leave out what the database does not say. */
export interface StatementDescription {
  /** One for each placeholder. */
  params?: readonly DescribedType[]
  /** Empty for a statement that gives no rows. */
  columns?: readonly DescribedColumn[]
}

/** A result that is read a batch at a time. */
export interface DriverCursor {
  /** The next rows, or `undefined` at the end. A result without rows may give one empty batch, for its columns. */
  read(): MaybePromise<RowBatch | undefined>
  /** Stops early. Where the protocol cannot, leave it out: core cancels the statement and reads to the end. */
  close?(): MaybePromise<void>
  /** The connection can run other reads while this cursor is open. */
  readonly allowsReads?: boolean
}

/**
 * The glue to a database driver. Only `acquire` and `execute` are required, and any method may be
 * synchronous. Core never gives one connection two statements at once.
 */
export interface Driver<Connection = unknown> {
  /** The driver's pool or database, which users see as `db.dbh`. */
  readonly handle?: unknown
  /** How many connections may be out at once. The default is `pool.max`, or 1 without `release`. */
  readonly capacity?: number
  /** The one connection is the caller's own, which `release` leaves open whatever its `discard` says. */
  readonly borrowsConnection?: boolean
  /** `execute` sends a statement's `input` to the database. */
  readonly readsInput?: boolean
  readonly repeater?: Repeater<Connection>
  /** Without it, `listen()` and `notify()` are refused. */
  readonly notifier?: Notifier
  /** Takes a connection. Without `release`, core keeps the one it gets and queues callers for it. */
  acquire(): MaybePromise<Connection>
  /** Gives a connection back. With `discard` it is broken or its session was changed: close it. */
  release?(connection: Connection, discard: boolean): void
  /** Runs one statement. Throw the driver's own errors, or a `ConnectionError` if the connection is gone. */
  execute(
    connection: Connection,
    statement: DriverStatement,
    values: DriverValue[],
    shaperFor?: ShaperFor,
  ): MaybePromise<DriverResult>
  /** Opens a cursor. Without it, `stream()` is refused. */
  stream?(
    connection: Connection,
    statement: DriverStatement,
    values: DriverValue[],
  ): MaybePromise<DriverCursor>
  /** Stops the connection's running statement, resolving when the server has the request. */
  cancel?(connection: Connection): MaybePromise<void>
  /** Has the database prepare a statement without running it. */
  validate?(connection: Connection, statement: DriverStatement): MaybePromise<void>
  /** Like `validate`, and tells the statement's types. Without it, typed SQL has only the catalogue to go by. */
  describe?(connection: Connection, statement: DriverStatement): MaybePromise<StatementDescription>
  /** Whether the database has a transaction open, as of the last statement that succeeded. */
  inTransaction?(connection: Connection): boolean
  /** How many open connections rest in the driver's pool, for `poolStats()`. */
  idleCount?(): number
  /** For a driver that sets a connection up again after its pool has reset it. `initSql` runs when this changes. */
  setUpCount?(connection: Connection): number
  /** Names now stand for other tables, so statements prepared in another namespace may not fit. '' is the usual one. */
  enterNamespace?(connection: Connection, namespace: string): void
  /** What names stand for in the usual namespace has changed. */
  forgetNames?(connection: Connection): void
  /** Closes what the driver opened. It must leave the caller's `dbh` open. */
  close?(): MaybePromise<void>
}

/** What a driver declares by the members that it has. */
export interface DriverCapabilities {
  /** It has `stream`. */
  streams: boolean
  /** It has `cancel`. */
  cancellation: boolean
  /** More than one connection can be out at once. */
  concurrency: boolean
  /** It has a `notifier`. */
  notifications?: boolean
}
