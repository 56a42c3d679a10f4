import type {
  DriverCursor,
  DriverResult,
  DriverStatement,
  DriverValue,
  ResultColumn,
  RowShaper,
  ShaperFor,
} from '@badger-sql/core/engine'
import { sqliteColumn, sqliteCursor, sqliteValues, type SqliteStatement } from '@badger-sql/dialects/sqlite'
import type { Database, Statement } from 'better-sqlite3'
import { visitRows } from './large-reads.js'

/** The driver reads arguments faster than an array's items, but arguments take room on the stack. */
const MOST_ARGUMENTS = 8000
/** Reading row by row is slower, until a result has so many values that keeping all its arrays costs more. */
const MOST_VALUES_AT_ONCE = 200_000

const keepArray: RowShaper = raw => raw

function mayBeRounded(row: unknown[]): boolean {
  for (let at = 0; at < row.length; at++) {
    const value = row[at]
    if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) return true
  }
  return false
}

/** A statement that SQLite has compiled. */
export class Prepared implements SqliteStatement {
  readonly #native: Statement<unknown[], unknown[]>
  /** Another process can change what `*` stands for, and SQLite then recompiles without a word. */
  readonly #hasStar: boolean
  #columns: ResultColumn[] | undefined
  /** Integers come as bigints. That is slow, so a read does without until it meets a number that may be rounded. */
  #exact: boolean
  /** Rows of one column come as bare values, as the driver is slow to make an array. */
  readonly #plucks: boolean
  /** Whether its last result was large. */
  #wasLarge: boolean | undefined

  constructor(database: Database, statement: DriverStatement) {
    const native = (this.#native = database.prepare<unknown[], unknown[]>(statement.sql))
    this.#hasStar = /\*(?!\))/.test(statement.sql)
    this.#exact = native.reader && !native.readonly
    native.safeIntegers(this.#exact)
    this.#columns = native.reader ? this.#describe() : undefined
    this.#plucks = this.#columns?.length === 1 && !this.#hasStar
    if (native.reader) native[this.#plucks ? 'pluck' : 'raw']()
  }

  get columns(): ResultColumn[] {
    return this.#columns ?? []
  }

  #describe(): ResultColumn[] {
    return this.#native.columns().map(({ name, type }) => sqliteColumn(name, type))
  }

  execute(
    { typed, firstRowOnly }: DriverStatement,
    values: DriverValue[],
    shaperFor?: ShaperFor,
  ): DriverResult {
    const list = sqliteValues(values, typed)
    const bound = list.length > MOST_ARGUMENTS ? [list] : list
    if (!this.#columns) return this.#run(bound)
    const result = firstRowOnly ? this.#readFirst(bound) : this.#readAll(bound, shaperFor)
    if (result) return result
    this.#native.safeIntegers((this.#exact = true))
    return (firstRowOnly ? this.#readFirst(bound) : this.#readAll(bound, shaperFor))!
  }

  #run(bound: unknown[]): DriverResult {
    const { changes, lastInsertRowid } = this.#native.run(...bound)
    if (Number.isSafeInteger(lastInsertRowid)) return { changes, insertId: lastInsertRowid }
    const exactId = this.#native.database.prepare('SELECT last_insert_rowid()').safeIntegers().pluck()
    return { changes, insertId: exactId.get() as bigint }
  }

  /** Right only once the statement has started to run. */
  get #currentColumns(): ResultColumn[] {
    return this.#hasStar ? this.#describe() : this.#columns!
  }

  /** Like the other reads, it gives `undefined` if a number may have been rounded. */
  #readFirst(bound: unknown[]): DriverResult | undefined {
    // The commonest read of all is worth sparing the spread.
    const got = bound.length === 1 ? this.#native.get(bound[0]) : this.#native.get(...bound)
    if (got === undefined) return { columns: this.#currentColumns, rows: [] }
    const row = this.#plucks ? [got] : got
    return this.#exact || !mayBeRounded(row) ? { columns: this.#currentColumns, rows: [row] } : undefined
  }

  #readAll(bound: unknown[], shaperFor: ShaperFor | undefined): DriverResult | undefined {
    const result =
      !shaperFor || this.#plucks || this.#wasLarge === false
        ? this.#readAtOnce(bound)
        : (this.#readLarge(bound, shaperFor) ?? this.#readEach(bound, shaperFor))
    if (result)
      this.#wasLarge = (result.shaped ?? result.rows!).length * result.columns!.length > MOST_VALUES_AT_ONCE
    return result
  }

  #readLarge(bound: unknown[], shaperFor: ShaperFor): DriverResult | undefined {
    // A statement that writes is exact too.
    if (!this.#wasLarge || this.#exact || this.#hasStar) return undefined
    const columns = this.#columns!
    const shape = shaperFor(columns)
    if (!shape) return undefined
    const shaped: object[] = []
    const { database, source: sql } = this.#native
    const isWhole = visitRows(database, { sql, width: columns.length, bound }, row => {
      if (mayBeRounded(row)) throw new RangeError('A number may have been rounded')
      shaped.push(shape(row))
    })
    return isWhole ? { columns, rows: [], shaped } : undefined
  }

  #readAtOnce(bound: unknown[]): DriverResult | undefined {
    const rows = this.#plucks ? this.#native.all(...bound).map(value => [value]) : this.#native.all(...bound)
    return this.#exact || !rows.some(mayBeRounded) ? { columns: this.#currentColumns, rows } : undefined
  }

  #readEach(bound: unknown[], shaperFor: ShaperFor): DriverResult | undefined {
    const shaped: object[] = []
    let columns: ResultColumn[] | undefined
    let shape: RowShaper | undefined
    for (const row of this.#native.iterate(...bound)) {
      shape ??= shaperFor((columns = this.#currentColumns)) ?? keepArray
      if (!this.#exact && mayBeRounded(row)) return undefined
      shaped.push(shape(row))
    }
    columns ??= this.#currentColumns
    return shape === keepArray ? { columns, rows: shaped as unknown[][] } : { columns, rows: [], shaped }
  }

  stream(statement: DriverStatement, values: DriverValue[], onClose: () => void): DriverCursor {
    if (!this.#columns) return (this.execute(statement, values), { read: () => undefined })
    const rows = this.#native.raw().safeIntegers().iterate(sqliteValues(values, statement.typed))
    return sqliteCursor(rows, { describe: () => this.#describe(), readOnly: this.#native.readonly, onClose })
  }
}
