import { tokenize, type DriverResult } from '@badger-sql/core/engine'
import { mysqlDialect } from '../dialect.js'
import { violatedKey, type Background } from '../errors.js'

const NAME = '(`(?:[^`]|``)+`|[\\w$\\u0080-\\uffff]+)'
const MODIFIERS = '(?:(?:LOW_PRIORITY|HIGH_PRIORITY|DELAYED|IGNORE|INTO)\\b\\s*)*'
const TARGET = new RegExp(
  `^\\s*(INSERT|REPLACE|UPDATE)\\b\\s*${MODIFIERS}(?:${NAME}\\s*\\.\\s*)?${NAME}(.*)`,
  'is',
)
/** What follows the table in an UPDATE that has no other. */
const ALONE = new RegExp(`^\\s*(?:(?:AS\\s+)?${NAME}\\s+)?SET\\b`, 'i')
/** The table is named within so many characters, however long the statement is. */
const HEAD = 2000

const unquoted = (name: string): string =>
  name.startsWith('`') ? name.slice(1, -1).replaceAll('``', '`') : name

function targetOf(sql: string): { schema?: string; table?: string } {
  const code = tokenize(sql.slice(0, HEAD), mysqlDialect.syntax)
    .map(({ text }) => text)
    .join(' ')
  const [, verb, schema, table, rest] = TARGET.exec(code) ?? []
  if (!table || (verb!.toUpperCase() === 'UPDATE' && !ALONE.test(rest!))) return {}
  return { schema: schema && unquoted(schema), table: unquoted(table) }
}

/**
 * The columns of the key that a duplicate entry names, which only the catalogue knows. Where the server does not
 * name the table, it is the statement's own, unless a trigger may have written to another.
 */
export async function findViolatedKey(
  error: object,
  sql: string,
  send: (sql: string) => Promise<DriverResult>,
): Promise<Background['key']> {
  const { constraint, table: named } = violatedKey(error)
  if (!constraint) return undefined
  const target = targetOf(sql)
  const table = named ?? target.table
  if (!table) return undefined
  const quote = (text: string): string => mysqlDialect.quoteText(text)
  const schema = target.schema === undefined ? 'DATABASE()' : quote(target.schema)
  const noTriggers = `AND NOT EXISTS (SELECT 1 FROM information_schema.TRIGGERS
    WHERE EVENT_OBJECT_SCHEMA = ${schema} AND EVENT_OBJECT_TABLE = ${quote(table)})`
  const { rows = [] } = await send(`SELECT COLUMN_NAME FROM information_schema.STATISTICS
    WHERE TABLE_SCHEMA = ${schema} AND TABLE_NAME = ${quote(table)} AND INDEX_NAME = ${quote(constraint)}
    ${named ? '' : noTriggers} ORDER BY SEQ_IN_INDEX`)
  const columns = rows.map(([name]) => name)
  // A key on an expression has no column there.
  return columns.length > 0 && columns.every(name => typeof name === 'string')
    ? { table, columns }
    : undefined
}
