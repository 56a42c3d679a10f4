import type { DriverStatement, DriverValue } from '@badger-sql/core/engine'

/** The same statement with its values written in, which is then sent as text and never prepared. */
export function unprepared(statement: DriverStatement, values: DriverValue[]): DriverStatement {
  const { kind, typed, firstRowOnly } = statement
  const sql = values.length > 0 ? statement.withLiterals(values) : statement.sql
  return { sql, kind, typed, firstRowOnly, reusable: false, withLiterals: () => sql }
}
