// Reads a statement that the server has judged, or will. It only looks for structure, and checks nothing.
import type { Dialect, Token } from '@badger-sql/core/engine'
import { constant, readParameter } from './constants.js'
import { Cursor, Unreadable, words } from './cursor.js'
import { readExpression, readOrSkip, salvage, skipToBoundary } from './expressions.js'
import { readSelect, selectOf } from './selects.js'
import { readNames, readTable } from './sources.js'
import { queryOf, type Body, type Expression, type Query, type TableName } from './tree.js'
import { readReturning, readWrite } from './writes.js'

const AFTER_LOCKING = words(') ; LIMIT OFFSET FETCH FOR UNION INTERSECT EXCEPT ON RETURNING')

export interface Statement {
  query: Query
  tables: TableName[]
  /** The key of each placeholder, by its token. */
  parameters: ReadonlyMap<Token, string>
  /** The keys of those that are the whole list of an IN. */
  lists: ReadonlySet<string>
  /** Where the reader gave up, if it did. */
  unreadable?: string
}

function readTerm(cursor: Cursor): Body {
  if (cursor.take('SELECT')) return readSelect(cursor)
  if (cursor.take('TABLE')) return { ...selectOf([{ star: true }]), from: readTable(cursor) }
  if (!cursor.takeAny('VALUES', 'VALUE'))
    return { is: 'nested', query: cursor.bracketed(() => readQuery(cursor)) }
  const readRow = (): Expression[] => {
    cursor.take('ROW')
    return cursor.bracketed(() => (cursor.sees(')') ? [] : cursor.list(() => readOrSkip(cursor))))
  }
  return { is: 'values', rows: cursor.list(readRow) }
}

function readCombined(cursor: Cursor, operators: string[], readSide: () => Body): Body {
  let left = readSide()
  for (let operator; (operator = cursor.takeAny(...operators));) {
    cursor.takeAny('ALL', 'DISTINCT')
    left = { is: 'combination', operator, left, right: readSide() }
  }
  return left
}

function readBody(cursor: Cursor): Body {
  const tighter = cursor.rules.joinsLeftToRight ? [] : ['INTERSECT']
  return readCombined(cursor, ['UNION', 'EXCEPT', 'INTERSECT'], () =>
    readCombined(cursor, tighter, () => readTerm(cursor)),
  )
}

function readCommonTable(cursor: Cursor): Query['commonTables'][number] {
  const name = cursor.name()
  const columns = cursor.sees('(') ? readNames(cursor) : undefined
  cursor.expect('AS')
  cursor.take('NOT')
  cursor.take('MATERIALIZED')
  return { name, columns, query: cursor.bracketed(() => readQuery(cursor)) }
}

function readSortKey(cursor: Cursor): Expression[] {
  const key = cursor.attempt(() => readExpression(cursor))
  // What is left is its direction, or the part that is not known.
  return [...(key ? [key] : []), ...(key && cursor.atBoundary ? [] : [skipToBoundary(cursor)])]
}

function readEnding(cursor: Cursor, query: Query): void {
  if (cursor.take('ORDER', 'BY')) query.order = cursor.list(() => readSortKey(cursor)).flat()
  for (;;) {
    if (cursor.takeAny('LIMIT', 'OFFSET', 'FETCH')) {
      // An offset may pass over every row, as a limit of none does.
      if (cursor.key(-1) === 'OFFSET') query.limits.push(constant('integer', '0'))
      cursor.takeAny('FIRST', 'NEXT')
      if (!/^ROWS?$/.test(cursor.key())) query.limits.push(...cursor.list(() => readExpression(cursor)))
      while (cursor.takeAny('ROW', 'ROWS', 'ONLY') || cursor.take('WITH', 'TIES'));
    } else if (cursor.takeAny('FOR', 'LOCK')) {
      while (cursor.token && !AFTER_LOCKING.has(cursor.key())) cursor.skip()
    } else return
  }
}

function readQuery(cursor: Cursor): Query {
  const hasCommon = cursor.take('WITH')
  const recursive = hasCommon && cursor.take('RECURSIVE')
  const commonTables = hasCommon ? cursor.list(() => readCommonTable(cursor)) : []
  const write = readWrite(cursor)
  const query = { ...queryOf(write ?? readBody(cursor)), commonTables, recursive }
  readEnding(cursor, query)
  if (write) readReturning(cursor, write)
  return query
}

function readWhole(cursor: Cursor): Query {
  // Whether the server runs the code in such a comment depends on its version.
  const comment = cursor.tokens.find(({ key }) => key.startsWith('/*'))
  if (comment) throw new Unreadable(comment.text)
  const query = readQuery(cursor)
  cursor.take(';')
  return cursor.token ? cursor.fail() : query
}

function statementOf({ tokens, tables, parameters }: Cursor, query: Query): Statement {
  const isList = (_: Token, at: number): boolean =>
    tokens[at - 2]?.key === 'IN' && tokens[at - 1]!.key === '(' && tokens[at + 1]?.key === ')'
  const listed = tokens.filter(isList).filter(token => token.type !== 'numbered')
  return { query, tables, parameters, lists: new Set(listed.flatMap(token => parameters.get(token) ?? [])) }
}

export function readStatement(sql: string, dialect: Dialect): Statement {
  const cursor = new Cursor(sql, dialect, readQuery)
  try {
    return statementOf(cursor, readWhole(cursor))
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error
    cursor.at = 0
    const parts = [salvage(cursor, cursor.tokens.length)]
    return { ...statementOf(cursor, queryOf({ is: 'unknown', parts })), unreadable: `past ${error.message}` }
  }
}

/** Finds a statement's placeholders, and nothing else. */
export function skimStatement(sql: string, dialect: Dialect): Statement {
  const cursor = new Cursor(sql, dialect, readQuery)
  while (cursor.token) if (!readParameter(cursor)) cursor.at++
  return { ...statementOf(cursor, queryOf({ is: 'unknown', parts: [] })), unreadable: 'to such a depth' }
}

/** Reads a view's SELECT, which may come after `CREATE VIEW name AS`. */
export function readView(sql: string, dialect: Dialect): Statement {
  const cursor = new Cursor(sql, dialect, readQuery)
  if (cursor.sees('CREATE')) while (!cursor.take('AS')) cursor.skip()
  return readStatement(sql.slice(cursor.token?.start), dialect)
}
