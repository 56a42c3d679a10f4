// Calls of functions, with their windows.
import { constant } from './constants.js'
import { words, type Cursor } from './cursor.js'
import type { Expression, ExpressionOf, Window } from './tree.js'

/** How to read the expressions inside a call. */
export interface Readers {
  whole: (cursor: Cursor) => Expression
  /** Stops before a comparison, such as the IN of `POSITION(a IN b)`. */
  operand: (cursor: Cursor) => Expression
}

const FRAME_UNITS = words('ROWS RANGE GROUPS')
/** Their first argument is a word such as DAY, and no column. */
const TAKES_UNIT = words('EXTRACT TIMESTAMPDIFF TIMESTAMPADD')

export function readOrdering(cursor: Cursor, read: Readers['whole']): Expression[] {
  return cursor.list(() => {
    const expression = read(cursor)
    cursor.takeAny('ASC', 'DESC')
    if (cursor.take('NULLS')) cursor.skip()
    return expression
  })
}

function readFrame(cursor: Cursor, window: Window, read: Readers): void {
  const readBound = (): string => {
    if (cursor.take('CURRENT', 'ROW')) return 'CURRENT'
    if (!cursor.take('UNBOUNDED')) window.offsets.push(read.operand(cursor))
    return cursor.takeAny('PRECEDING', 'FOLLOWING') ?? cursor.fail()
  }
  const hasEnd = cursor.take('BETWEEN')
  const start = readBound()
  const end = hasEnd ? (cursor.expect('AND'), readBound()) : 'CURRENT'
  window.mayBeEmpty = start === 'FOLLOWING' || end === 'PRECEDING' || cursor.sees('EXCLUDE')
  if (cursor.take('EXCLUDE')) while (!cursor.sees(')')) cursor.skip()
}

export function readWindow(cursor: Cursor, read: Readers): Window {
  const window: Window = { mayBeEmpty: false, expressions: [], offsets: [] }
  if (!cursor.take('(')) return { ...window, base: cursor.name() }
  if (cursor.atName && cursor.key(1) !== 'BY' && !FRAME_UNITS.has(cursor.key())) window.base = cursor.name()
  while (cursor.take('PARTITION', 'BY') || cursor.take('ORDER', 'BY'))
    window.expressions.push(...readOrdering(cursor, read.whole))
  if (cursor.takeAny(...FRAME_UNITS)) readFrame(cursor, window, read)
  cursor.expect(')')
  return window
}

function readArguments(cursor: Cursor, { name, args, others }: ExpressionOf<'call'>, read: Readers): void {
  if (cursor.take('*') || cursor.sees(')')) return
  cursor.takeAny('DISTINCT', 'ALL')
  if (name === 'TRIM') void (cursor.takeAny('BOTH', 'LEADING', 'TRAILING'), cursor.take('FROM'))
  if (TAKES_UNIT.has(name)) args.push(constant('text', cursor.name()))
  else args.push(name === 'POSITION' ? read.operand(cursor) : read.whole(cursor))
  while (cursor.takeAny(',', 'FROM', 'FOR', 'IN', 'PLACING')) args.push(read.whole(cursor))
  if (cursor.take('ORDER', 'BY')) others.push(...readOrdering(cursor, read.whole))
  if (cursor.take('SEPARATOR')) others.push(read.whole(cursor))
}

/** Reads from the bracket after a function's name. `skipInside` gives what it can of arguments in an unknown form. */
export function readCall(
  cursor: Cursor,
  name: string,
  read: Readers,
  skipInside: () => Expression,
): Expression {
  const blank = (): ExpressionOf<'call'> => ({ is: 'call', name, args: [], others: [] })
  let call = blank()
  if (!cursor.attempt(() => cursor.bracketed(() => (readArguments(cursor, call, read), true))))
    call = { ...blank(), args: [skipInside()] }
  if (cursor.take('WITHIN', 'GROUP'))
    call.others.push(
      ...cursor.bracketed(() => (cursor.expect('ORDER', 'BY'), readOrdering(cursor, read.whole))),
    )
  if (cursor.take('FILTER', '(', 'WHERE')) {
    call.filter = read.whole(cursor)
    cursor.expect(')')
  }
  if (cursor.take('OVER')) call.window = readWindow(cursor, read)
  return call
}
