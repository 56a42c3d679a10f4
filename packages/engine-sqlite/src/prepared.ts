import { ValueError } from '@badger-sql/core'
import { rowsPerBatch } from '@badger-sql/core/engine'
import type {
  DriverCursor,
  DriverResult,
  DriverStatement,
  DriverValue,
  ResultColumn,
} from '@badger-sql/core/engine'
import { sqliteColumn } from '@badger-sql/dialects/sqlite'
import type { Database, Statement } from 'better-sqlite3'

/** The driver reads arguments faster than an array's items, but arguments take room on the stack. */
const MOST_ARGUMENTS = 8000

/** The driver binds every number as a double, which SQLite would store in a text column as `42.0`. */
function bindable(values: DriverValue[], typed: boolean): DriverValue[] {
  let bound = values
  for (let index = 0; index < values.length; index++) {
    const value = values[index]
    if (typeof value === 'bigint' && BigInt.asIntN(64, value) !== value) {
      throw new ValueError('SQLite cannot hold an integer beyond 64 bits. Send it as text.')
    }
    if (typed || !Number.isSafeInteger(value)) continue
    if (bound === values) bound = values.slice()
    bound[index] = BigInt(value as number)
  }
  return bound
}

function mayBeRounded(rows: unknown[][]): boolean {
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index]!
    for (let at = 0; at < row.length; at++) {
      const value = row[at]
      if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) return true
    }
  }
  return false
}

/** A statement that SQLite has compiled. */
export class Prepared {
  readonly #native: Statement<unknown[], unknown[]>
  /** Another process can change what `*` stands for, and SQLite then recompiles without a word. */
  readonly #hasStar: boolean
  #columns: ResultColumn[] | undefined
  /** Integers come as bigints. That is slow, so a read does without until it meets a number that may be rounded. */
  #exact: boolean
  /** Rows of one column come as bare values, as the driver is slow to make an array. */
  readonly #plucks: boolean

  constructor(database: Database, statement: DriverStatement) {
    const native = (this.#native = database.prepare<unknown[], unknown[]>(statement.sql))
    this.#hasStar = /\*(?!\))/.test(statement.sql)
    this.#exact = native.reader && !native.readonly
    native.safeIntegers(this.#exact)
    this.#columns = native.reader ? this.#describe() : undefined
    this.#plucks = this.#columns?.length === 1 && !this.#hasStar
    if (native.reader) native[this.#plucks ? 'pluck' : 'raw']()
  }

  #describe(): ResultColumn[] {
    return this.#native.columns().map(({ name, type }) => sqliteColumn(name, type))
  }

  execute({ typed, firstRowOnly }: DriverStatement, values: DriverValue[]): DriverResult {
    const native = this.#native
    const list = bindable(values, typed)
    const bound = list.length > MOST_ARGUMENTS ? [list] : list
    if (!this.#columns) {
      const { changes, lastInsertRowid } = native.run(...bound)
      if (Number.isSafeInteger(lastInsertRowid)) return { changes, insertId: lastInsertRowid }
      return {
        changes,
        insertId: native.database
          .prepare('SELECT last_insert_rowid()')
          .safeIntegers()
          .pluck()
          .get() as bigint,
      }
    }
    let rows = this.#read(bound, firstRowOnly)
    if (!this.#exact && mayBeRounded(rows)) {
      native.safeIntegers((this.#exact = true))
      rows = this.#read(bound, firstRowOnly)
    }
    return { columns: this.#hasStar ? this.#describe() : this.#columns, rows }
  }

  #read(bound: unknown[], firstRowOnly: boolean): unknown[][] {
    if (!firstRowOnly)
      return this.#plucks ? this.#native.all(...bound).map(value => [value]) : this.#native.all(...bound)
    // The commonest read of all is worth sparing the spread.
    const row = bound.length === 1 ? this.#native.get(bound[0]) : this.#native.get(...bound)
    return row === undefined ? [] : [this.#plucks ? [row] : row]
  }

  /** Reads the first batch at once, so that a busy file shows while the call can still be repeated. */
  stream(statement: DriverStatement, values: DriverValue[], onClose: () => void): DriverCursor {
    if (!this.#columns) return (this.execute(statement, values), { read: () => undefined })
    const { readonly } = this.#native
    const iterator = this.#native.raw().safeIntegers().iterate(bindable(values, statement.typed))
    const readRows = (): unknown[][] => {
      const rows: unknown[][] = []
      for (let next, room = 1; rows.length < room && !(next = iterator.next()).done;) {
        if (rows.push(next.value) === 1) room = rowsPerBatch(next.value)
      }
      return rows
    }
    let first: unknown[][] | undefined = readRows()
    const columns = this.#describe()
    return {
      allowsReads: readonly,
      read() {
        const rows = first ?? readRows()
        const isFirst = rows === first
        first = undefined
        return rows.length > 0 || isFirst ? { columns, rows } : void onClose()
      },
      close() {
        // A write commits after its last row, and only there does the driver tell if that fails.
        if (!readonly) while (readRows().length > 0);
        iterator.return?.()
        onClose()
      },
    }
  }
}
