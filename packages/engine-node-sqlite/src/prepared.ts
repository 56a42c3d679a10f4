import type {
  DriverCursor,
  DriverResult,
  DriverStatement,
  DriverValue,
  ResultColumn,
} from '@badger-sql/core/engine'
import { sqliteColumn, sqliteCursor, sqliteValues, type SqliteStatement } from '@badger-sql/dialects/sqlite'
import { Buffer } from 'node:buffer'
import { withSqliteCodes } from './errors.js'
import type { NativeDatabase, NativeStatement } from './native.js'

/** Node gives a blob as a plain Uint8Array, and in SQLite any column may hold one. */
function withBuffers(row: unknown[]): unknown[] {
  for (let at = 0; at < row.length; at++) {
    const value = row[at]
    if (typeof value === 'object' && value instanceof Uint8Array)
      row[at] = Buffer.from(value.buffer, value.byteOffset, value.length)
  }
  return row
}

/** A statement that SQLite has compiled. */
export class Prepared implements SqliteStatement {
  readonly #native: NativeStatement
  /** Another process can change what `*` stands for, and SQLite then recompiles without a word. */
  readonly #hasStar: boolean
  readonly #columns: ResultColumn[]

  constructor(database: NativeDatabase, { sql, kind }: DriverStatement) {
    this.#native = database.prepare(sql)
    this.#native.setReturnArrays(true)
    // Bigints are slow, so a statement that can be run again does without until it meets a large integer.
    this.#native.setReadBigInts(kind !== 'read')
    this.#hasStar = /\*(?!\))/.test(sql)
    this.#columns = this.#describe()
  }

  get columns(): ResultColumn[] {
    return this.#columns
  }

  #describe(): ResultColumn[] {
    return this.#native.columns().map(({ name, type }) => sqliteColumn(name, type))
  }

  /** Right only once the statement has started to run. */
  get #currentColumns(): ResultColumn[] {
    return this.#hasStar ? this.#describe() : this.#columns
  }

  execute(statement: DriverStatement, values: DriverValue[]): DriverResult {
    const bound = sqliteValues(values, statement.typed)
    return withSqliteCodes(() =>
      statement.kind === 'read' ? this.#readExactly(bound, statement.firstRowOnly) : this.#run(bound),
    )
  }

  #run(bound: DriverValue[]): DriverResult {
    if (this.#columns.length > 0) {
      // Read to its end, since get() would hide a failed commit.
      const rows = Array.from(this.#native.iterate(...bound), withBuffers)
      return { columns: this.#currentColumns, rows }
    }
    const { changes, lastInsertRowid } = this.#native.run(...bound)
    const id = Number(lastInsertRowid)
    return { changes: Number(changes), insertId: Number.isSafeInteger(id) ? id : lastInsertRowid }
  }

  #readExactly(bound: DriverValue[], firstRowOnly: boolean): DriverResult {
    try {
      return this.#read(bound, firstRowOnly)
    } catch (error) {
      if ((error as { code?: string }).code !== 'ERR_OUT_OF_RANGE') throw error
      this.#native.setReadBigInts(true)
      return this.#read(bound, firstRowOnly)
    }
  }

  #read(bound: DriverValue[], firstRowOnly: boolean): DriverResult {
    const first = firstRowOnly && this.#native.get(...bound)
    const rows = first ? [first] : firstRowOnly ? [] : this.#native.all(...bound)
    const columns = this.#currentColumns
    // all() counts the columns before the statement starts, and so before SQLite has recompiled it.
    if (rows[0] && rows[0].length !== columns.length) return this.#read(bound, firstRowOnly)
    rows.forEach(withBuffers)
    return { columns, rows }
  }

  stream(statement: DriverStatement, values: DriverValue[], onClose: () => void): DriverCursor {
    if (this.#columns.length === 0) return (this.execute(statement, values), { read: () => undefined })
    this.#native.setReadBigInts(true)
    const rows = this.#native.iterate(...sqliteValues(values, statement.typed))
    const next = (): IteratorResult<unknown[]> => {
      const result = withSqliteCodes(() => rows.next())
      if (!result.done) withBuffers(result.value)
      return result
    }
    return sqliteCursor(
      { next, return: () => rows.return!() },
      { describe: () => this.#describe(), readOnly: statement.kind === 'read', onClose },
    )
  }
}
