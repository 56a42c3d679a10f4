// The driver is slow to give rows one by one, and keeps every array if it gives them all at once. It does
// neither when it calls an aggregate function, so a large read is wrapped in one.
import type { Database } from 'better-sqlite3'

const NAME = 'badger_sql_each_row'
/** As a subquery, a compound SELECT may have its values converted to the first part's types. */
const COMPOUND = /\b(?:UNION|INTERSECT|EXCEPT|VALUES)\b/i

type Visitor = (row: unknown[]) => void

/** Defining the function again would have SQLite compile every kept statement again. */
const equipped = new WeakSet<Database>()
let visitor: Visitor | undefined

function equip(database: Database): void {
  const step = (_: unknown, ...row: unknown[]): void => visitor!(row)
  database.aggregate(NAME, { step, varargs: true, directOnly: true, safeIntegers: false })
  equipped.add(database)
}

/**
 * Shows `visit` each row of a read-only statement, in order: SQLite keeps a subquery's ORDER BY for a
 * user's aggregate. Gives false if anything failed, and the statement must then be run as it is.
 */
export function visitRows(
  database: Database,
  { sql, width, bound }: { sql: string; width: number; bound: unknown[] },
  visit: Visitor,
): boolean {
  if (COMPOUND.test(sql)) return false
  const columns = Array.from({ length: width }, (_, index) => `c${index}`).join(', ')
  const wrapped = `WITH ${NAME}(${columns}) AS (${sql}\n) SELECT ${NAME}(${columns}) FROM ${NAME}`
  const outer = visitor
  visitor = visit
  try {
    if (!equipped.has(database)) equip(database)
    database.prepare(wrapped).get(...bound)
    return true
  } catch {
    return false
  } finally {
    visitor = outer
  }
}
