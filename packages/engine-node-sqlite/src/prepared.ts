import type { DriverCursor, DriverResult, DriverStatement, DriverValue, ResultColumn } from '@badger-sql/core/engine'
import { sqliteColumn, sqliteCursor, sqliteValues, type SqliteStatement } from '@badger-sql/dialects/sqlite'
import { withSqliteCodes } from './errors.js'
import type { NativeDatabase, NativeStatement } from './native.js'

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
      const rows = [...this.#native.iterate(...bound)]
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
    return rows[0] && rows[0].length !== columns.length ? this.#read(bound, firstRowOnly) : { columns, rows }
  }

  stream(statement: DriverStatement, values: DriverValue[], onClose: () => void): DriverCursor {
    if (this.#columns.length === 0) return (this.execute(statement, values), { read: () => undefined })
    this.#native.setReadBigInts(true)
    const rows = this.#native.iterate(...sqliteValues(values, statement.typed))
    return sqliteCursor(
      { next: () => withSqliteCodes(() => rows.next()), return: () => rows.return!() },
      { describe: () => this.#describe(), readOnly: statement.kind === 'read', onClose },
    )
  }
}
