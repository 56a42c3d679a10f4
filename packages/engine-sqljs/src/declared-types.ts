import { tokenize, type Token } from '@badger-sql/core/engine'
import { sqliteDialect } from '@badger-sql/dialects/sqlite'
import type { Database } from 'sql.js'

const VIEW = 'badger_result_types'
const VERBS = new Set(['SELECT', 'VALUES', 'INSERT', 'REPLACE', 'UPDATE', 'DELETE'])

/** The positions of the tokens that stand outside all brackets. */
function outermost(tokens: Token[]): number[] {
  let depth = 0
  return tokens.flatMap(({ key }, index) => {
    depth += key === '(' ? 1 : key === ')' ? -1 : 0
    return depth === 0 ? [index] : []
  })
}

/** A SELECT with the same result columns as the statement, and no placeholders. A PRAGMA has none. */
function equivalentSelect(sql: string): string | undefined {
  const tokens = tokenize(sql, sqliteDialect.syntax).filter(({ key }) => key !== ';')
  const textOf = (from: number, to = tokens.length): string =>
    tokens
      .slice(from, to)
      .map(({ type, text, start }, index) => {
        const space = index > 0 && start > tokens[from + index - 1]!.end ? ' ' : ''
        return type === 'question' ? ' NULL ' : space + text
      })
      .join('')
  if (tokens[0]?.key !== 'WITH' && !VERBS.has(tokens[0]?.key ?? '')) return undefined

  const outer = outermost(tokens)
  const verbAt = outer.find(index => VERBS.has(tokens[index]!.key))!
  const verb = tokens[verbAt]!.key
  if (verb === 'SELECT' || verb === 'VALUES') return textOf(0)

  const returningAt = outer.findLast(index => tokens[index]!.key === 'RETURNING')
  if (returningAt === undefined) return undefined
  const tableAt = verbAt + (tokens[verbAt + 1]!.key === 'OR' ? 3 : 1) + (verb === 'UPDATE' ? 0 : 1)
  const table = textOf(tableAt, tableAt + (tokens[tableAt + 1]!.key === '.' ? 3 : 1))
  return `${textOf(0, verbAt)} SELECT ${textOf(returningAt + 1)} FROM ${table}`
}

/**
 * The declared type of each result column, which is how SQLite tells a date or a boolean from text or a
 * number. sql.js does not export `sqlite3_column_decltype`, but a view's columns inherit the same types.
 */
export function declaredTypes(database: Database, sql: string): string[] {
  const select = equivalentSelect(sql)
  if (!select) return []
  const readOnly = database.exec('PRAGMA query_only')[0]!.values[0]![0] === 1
  if (readOnly) database.run('PRAGMA query_only = OFF')
  try {
    database.run(`CREATE TEMP VIEW ${VIEW} AS ${select}`)
    return database.exec(`PRAGMA temp.table_info(${VIEW})`)[0]!.values.map(([, , type]) => type as string)
  } finally {
    database.run(`DROP VIEW IF EXISTS temp.${VIEW}`)
    if (readOnly) database.run('PRAGMA query_only = ON')
  }
}
