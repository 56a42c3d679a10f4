import { ValueError } from '@badger-sql/core'
import { tokenize, type DriverStatement, type DriverValue, type ResultColumn } from '@badger-sql/core/engine'
import { sqliteColumn, sqliteDialect } from '@badger-sql/dialects/sqlite'
import type { Database, SqlValue, Statement } from 'sql.js'
import { declaredTypes } from './declared-types.js'

const NodeBuffer = globalThis.Buffer as typeof Buffer | undefined

/** sql.js binds a whole number beyond 32 bits as a double, which a text column would store as `4294967296.0`. */
function bindable(value: DriverValue): DriverValue {
  if (typeof value === 'bigint' && BigInt.asIntN(64, value) !== value)
    throw new ValueError('SQLite cannot hold an integer beyond 64 bits. Send it as text.')
  return Number.isSafeInteger(value) && value !== ((value as number) | 0) ? BigInt(value as number) : value
}

const mayBeRounded = (value: unknown): boolean =>
  typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER

/** The current row. Reading integers as bigints is slow, so that waits for a number that may be rounded. */
export function rowOf(statement: Statement): unknown[] {
  let row: unknown[] = statement.get()
  if (row.some(mayBeRounded)) {
    const exact = statement as unknown as { get(values: null, config: object): unknown[] }
    row = exact.get(null, { useBigInt: true })
  }
  if (!NodeBuffer) return row
  return row.map(value =>
    value instanceof Uint8Array ? NodeBuffer.from(value.buffer, value.byteOffset, value.length) : value,
  )
}

/**
 * This build of SQLite reads a name in double quotes that matches no column as a string, so a misspelt
 * column would give its own name. A name in backticks is never read so, and compiling that form finds it.
 */
function checkQuotedNames(database: Database, sql: string): void {
  if (!sql.includes('"')) return
  let [strict, copied] = ['', 0]
  for (const { type, text, start, end } of tokenize(sql, sqliteDialect.syntax)) {
    if (type !== 'name' || !/^".*"$/s.test(text)) continue
    const name = text.slice(1, -1).replaceAll('""', '"').replaceAll('`', '``')
    strict += `${sql.slice(copied, start)} \`${name}\` `
    copied = end
  }
  database.prepare(strict + sql.slice(copied)).free()
}

/** A statement that SQLite has compiled. */
export class Prepared {
  /** Empty for a statement that has no result set. */
  readonly columns: ResultColumn[]
  readonly #native: Statement

  constructor(database: Database, statement: DriverStatement) {
    this.#native = database.prepare(statement.sql)
    try {
      if (statement.kind !== 'other') checkQuotedNames(database, statement.sql)
      const names = this.#native.getColumnNames()
      const types = names.length > 0 ? declaredTypes(database, statement.sql) : []
      this.columns = names.map((name, index) => sqliteColumn(name, types[index] ?? null))
    } catch (error) {
      this.free()
      throw error
    }
  }

  bind(values: DriverValue[]): void {
    this.#native.bind(values.map(bindable) as SqlValue[])
  }

  read(most: number): unknown[][] {
    const rows: unknown[][] = []
    while (rows.length < most && this.#native.step()) rows.push(rowOf(this.#native))
    return rows
  }

  reset(): void {
    this.#native.reset()
  }

  free(): void {
    this.#native.free()
  }
}
