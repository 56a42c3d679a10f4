import { readWindow } from './calls.js'
import { words, type Cursor } from './cursor.js'
import { readExpression, READERS, readOrSkip, skipToBoundary } from './expressions.js'
import { readSources } from './sources.js'
import type { Expression, Item, Select } from './tree.js'

const MODIFIERS = words(`ALL DISTINCT DISTINCTROW HIGH_PRIORITY STRAIGHT_JOIN SQL_SMALL_RESULT SQL_BIG_RESULT
  SQL_BUFFER_RESULT SQL_CACHE SQL_NO_CACHE SQL_CALC_FOUND_ROWS`)

function readStar(cursor: Cursor): Item {
  const table = cursor.sees('*') ? undefined : cursor.path().at(-1)
  if (table !== undefined) cursor.expect('.')
  cursor.expect('*')
  return { star: true, table }
}

function readItem(cursor: Cursor): Item {
  const start = cursor.at
  const withAlias = (expression: Expression): Item => {
    const text = cursor.textFrom(start)
    const alias = cursor.take('AS') || !cursor.atBoundary ? cursor.name() : undefined
    return cursor.atBoundary ? { expression, alias, text } : cursor.fail()
  }
  return (
    cursor.attempt(() => readStar(cursor)) ??
    cursor.attempt(() => withAlias(readExpression(cursor))) ??
    withAlias(skipToBoundary(cursor))
  )
}

export function readItems(cursor: Cursor): Item[] {
  return cursor.list(() => readItem(cursor))
}

function readGroups(cursor: Cursor, select: Select): void {
  const keysIn = (key: Expression): Expression[] => {
    const isSet = key.is === 'row' || (key.is === 'call' && /^(?:ROLLUP|CUBE)$/.test(key.name))
    select.rollsUp ||= key.is === 'unknown' || (isSet && (key.is === 'call' || key.args.length === 0))
    return isSet ? key.args.flatMap(keysIn) : [key]
  }
  cursor.takeAny('ALL', 'DISTINCT')
  const readKeys = (): Expression[] => {
    if (cursor.take('GROUPING', 'SETS')) select.rollsUp = true
    return keysIn(readOrSkip(cursor))
  }
  select.groups = cursor.list(readKeys).flat()
  if (cursor.take('WITH', 'ROLLUP')) select.rollsUp = true
}

export const selectOf = (items: Item[]): Select => ({
  is: 'select',
  items,
  groups: [],
  rollsUp: false,
  windows: new Map(),
  distinctOn: [],
})

/** Reads from after the word SELECT, up to any ORDER BY. */
export function readSelect(cursor: Cursor): Select {
  const distinctOn = cursor.take('DISTINCT', 'ON')
    ? cursor.bracketed(() => cursor.list(() => readOrSkip(cursor)))
    : []
  while (MODIFIERS.has(cursor.key())) cursor.at++
  const select = { ...selectOf(cursor.sees('FROM') ? [] : readItems(cursor)), distinctOn }
  if (cursor.take('FROM')) select.from = readSources(cursor)
  if (cursor.take('WHERE')) select.where = readOrSkip(cursor)
  if (cursor.take('GROUP', 'BY')) readGroups(cursor, select)
  if (cursor.take('HAVING')) select.having = readOrSkip(cursor)
  if (cursor.take('WINDOW'))
    cursor.list(() =>
      select.windows.set(cursor.name().toLowerCase(), (cursor.expect('AS'), readWindow(cursor, READERS))),
    )
  return select
}
