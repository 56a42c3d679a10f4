// What follows FROM: tables, subqueries, functions and their joins.
import { words, type Cursor } from './cursor.js'
import { readExpression, readOrSkip } from './expressions.js'
import type { Aliased, Join, Source, TableSource } from './tree.js'

const NO_ALIAS = words(
  'USE FORCE IGNORE INDEXED NOT TABLESAMPLE PARTITION VALUES VALUE SELECT DEFAULT OVERRIDING',
)

export function readNames(cursor: Cursor): string[] {
  // A function's columns may each have a type after the name.
  const readOne = (): string => {
    const name = cursor.path().at(-1)!
    while (!cursor.sees(',') && !cursor.sees(')')) cursor.skip()
    return name
  }
  return cursor.bracketed(() => (cursor.sees(')') ? [] : cursor.list(readOne)))
}

function readAlias(cursor: Cursor): Aliased {
  const hasAlias = cursor.take('AS') || (cursor.atName && !cursor.atBoundary && !NO_ALIAS.has(cursor.key()))
  if (!hasAlias) return {}
  return {
    alias: cursor.sees('(') ? undefined : cursor.name(),
    columns: cursor.sees('(') ? readNames(cursor) : undefined,
  }
}

export function readTable(cursor: Cursor): TableSource {
  const path = cursor.path()
  const table = { name: path.at(-1)!, schema: path.at(-2) }
  cursor.tables.push(table)
  if (cursor.take('PARTITION')) cursor.skip()
  return { is: 'table', table }
}

/** Hints and sampling choose rows, and change no types. */
function skipHints(cursor: Cursor): void {
  if (cursor.take('INDEXED', 'BY')) cursor.name()
  cursor.take('NOT', 'INDEXED')
  while (cursor.takeAny('USE', 'FORCE', 'IGNORE', 'TABLESAMPLE', 'REPEATABLE')) {
    while (!cursor.sees('(')) cursor.skip()
    cursor.bracketed(() => cursor.sees(')') || cursor.list(() => readOrSkip(cursor)))
  }
}

function readSingle(cursor: Cursor): Source {
  const lateral = cursor.take('LATERAL')
  if (cursor.sees('(')) {
    const query = cursor.atQuery && cursor.attempt(() => cursor.bracketed(() => cursor.readQuery(cursor)))
    return query
      ? { is: 'derived', query, lateral, ...readAlias(cursor) }
      : cursor.bracketed(() => readSources(cursor))
  }
  if (cursor.dialect.syntax.lowerCaseNames) cursor.take('ONLY')
  if (cursor.key(1) === '(' || cursor.sees(cursor.key(), '.', cursor.key(2), '(')) {
    const call = readExpression(cursor)
    return { is: 'function', call, numbered: cursor.take('WITH', 'ORDINALITY'), ...readAlias(cursor) }
  }
  const table = { ...readTable(cursor), ...readAlias(cursor) }
  skipHints(cursor)
  return table
}

function readJoin(cursor: Cursor, left: Source): Join | undefined {
  const start = cursor.at
  const isNatural = cursor.take('NATURAL')
  const type = (cursor.takeAny('LEFT', 'RIGHT', 'FULL') ?? 'INNER') as Join['type']
  cursor.takeAny('OUTER', 'INNER', 'CROSS')
  const { joinsLeftToRight } = cursor.rules
  if (!cursor.takeAny('JOIN', 'STRAIGHT_JOIN') && !(joinsLeftToRight && cursor.take(',')))
    return void (cursor.at = start)
  let right = readSingle(cursor)
  // An outer join must have a condition, so any joins that come before it belong to its right side.
  if (type !== 'INNER' && !isNatural && !joinsLeftToRight) right = readJoins(cursor, right)
  const join: Join = { is: 'join', type, left, right }
  if (isNatural) join.using = 'natural'
  else if (cursor.sees('USING', '(')) join.using = (cursor.at++, readNames(cursor))
  else if (!/^(?:CONFLICT|DUPLICATE)$/.test(cursor.key(1)) && cursor.take('ON')) join.on = readOrSkip(cursor)
  return join
}

function readJoins(cursor: Cursor, source: Source): Source {
  for (let join; (join = readJoin(cursor, source));) source = join
  return source
}

export function readSources(cursor: Cursor): Source {
  return cursor
    .list(() => readJoins(cursor, readSingle(cursor)))
    .reduce((left, right) => ({ is: 'join', type: 'INNER', left, right }))
}
