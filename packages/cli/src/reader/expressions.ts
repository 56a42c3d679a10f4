import { readCall, type Readers } from './calls.js'
import { constant, readConstant, readParameter, readTypeName } from './constants.js'
import { Unreadable, words, type Cursor } from './cursor.js'
import { LEVEL, readOperator, type Operator } from './operators.js'
import { operation, unknown, type Expression } from './tree.js'

const RESERVED = words(
  'SELECT FROM WHERE AND OR AS ON WHEN THEN ELSE GROUP ORDER HAVING UNION LIMIT JOIN IN IS SET',
)
const BARE_CALLS = words('CURRENT_DATE CURRENT_TIME CURRENT_TIMESTAMP LOCALTIME LOCALTIMESTAMP CURRENT_USER')
const TIME_UNIT = /^(?:(?:YEAR|QUARTER|MONTH|WEEK|DAY|HOUR|MINUTE|(?:MICRO)?SECOND)_?){1,2}$/

export const READERS: Readers = {
  whole: cursor => readExpression(cursor),
  operand: cursor => readExpression(cursor, LEVEL.other),
}

/** Whatever expressions can be read from here up to `end`, so that their placeholders and aggregates are seen. */
export function salvage(cursor: Cursor, end: number): Expression {
  const parts: Expression[] = []
  while (cursor.at < end) {
    const start = cursor.at
    const part = cursor.attempt(() => readExpression(cursor))
    if (part && cursor.at <= end) parts.push(part)
    else {
      cursor.at = start
      const parameter = readParameter(cursor)
      if (parameter) parts.push(parameter)
      else cursor.at++
    }
  }
  return unknown(...parts)
}

/** Skips as `step` does, keeping what it can. */
function skipping(cursor: Cursor, step: () => void): Expression {
  const start = cursor.at
  step()
  const end = cursor.at
  cursor.at = start
  return salvage(cursor, end)
}

export function skipToBoundary(cursor: Cursor): Expression {
  return skipping(cursor, () => {
    do cursor.skip()
    while (!cursor.atBoundary)
  })
}

/** Skips a bracket and what it holds. */
function skipInside(cursor: Cursor): Expression {
  const start = cursor.at
  cursor.skip()
  const end = cursor.at
  cursor.at = start + 1
  const inside = salvage(cursor, end - 1)
  cursor.at = end
  return inside
}

/** Reads an expression up to the next comma or clause, or else skips it. */
export function readOrSkip(cursor: Cursor): Expression {
  const read = (): Expression => {
    const expression = readExpression(cursor)
    return cursor.atBoundary ? expression : cursor.fail()
  }
  return cursor.attempt(read) ?? skipToBoundary(cursor)
}

/** A subquery, or a row of any number of expressions. */
function readBracket(cursor: Cursor): Expression {
  if (!cursor.sees('(')) cursor.fail()
  const query = cursor.atQuery && cursor.attempt(() => cursor.bracketed(() => cursor.readQuery(cursor)))
  if (query) return { is: 'subquery', query, args: [] }
  const readItems = (): Expression[] => (cursor.sees(')') ? [] : cursor.list(() => readExpression(cursor)))
  const args = cursor.attempt(() => cursor.bracketed(readItems))
  return args ? { is: 'row', args } : skipInside(cursor)
}

function readCase(cursor: Cursor): Expression {
  const subject = cursor.sees('WHEN') ? undefined : readExpression(cursor)
  const args: Expression[] = []
  while (cursor.take('WHEN'))
    args.push(readExpression(cursor), (cursor.expect('THEN'), readExpression(cursor)))
  args.push(cursor.take('ELSE') ? readExpression(cursor) : constant(undefined, 'NULL'))
  cursor.expect('END')
  return { is: 'case', subject, args }
}

function readCast(cursor: Cursor): Expression {
  const args = [readExpression(cursor)]
  if (!cursor.takeAny('AS', ',')) cursor.fail()
  const start = cursor.at
  while (!cursor.sees(')')) cursor.skip()
  return { is: 'cast', type: cursor.textFrom(start).toUpperCase(), args }
}

function readInterval(cursor: Cursor): Expression {
  cursor.expect('INTERVAL')
  const args = [readExpression(cursor, LEVEL.sign)]
  if (TIME_UNIT.test(cursor.key())) cursor.at++
  else if (args[0]!.is !== 'constant' || args[0]!.kind !== 'text') cursor.fail()
  return { is: 'interval', args }
}

function readNamed(cursor: Cursor): Expression {
  const key = cursor.key()
  if (!cursor.atName || RESERVED.has(key)) cursor.fail()
  const path = cursor.path()
  if (cursor.sees('(')) {
    const name = path.join('.').toUpperCase().replace('PG_CATALOG.', '')
    return readCall(cursor, name, READERS, () => skipInside(cursor))
  }
  if (cursor.take('.', '*')) return unknown()
  if (path.length === 1 && BARE_CALLS.has(key)) return { is: 'call', name: key, args: [], others: [] }
  return { is: 'column', name: path.at(-1)!, table: path.at(-2), args: [] }
}

function readPrimary(cursor: Cursor): Expression {
  const simple = readConstant(cursor) ?? readParameter(cursor)
  if (simple) return simple
  if (cursor.sees('(') || (cursor.key(1) === '(' && cursor.take('ROW'))) {
    const inside = readBracket(cursor)
    return inside.is === 'row' && inside.args.length === 1 ? inside.args[0]! : inside
  }
  if (cursor.take('CASE')) return readCase(cursor)
  if (cursor.take('EXISTS')) {
    const inside = readBracket(cursor)
    return inside.is === 'subquery' ? { ...inside, is: 'exists' } : inside
  }
  if (cursor.take('ARRAY', '[')) {
    const args = cursor.sees(']') ? [] : cursor.list(() => readExpression(cursor))
    return (cursor.expect(']'), { is: 'array', args })
  }
  if (cursor.key(1) === '(' && cursor.take('ARRAY')) return { is: 'array', args: [readBracket(cursor)] }
  if (cursor.key(1) === '(' && cursor.takeAny('CAST', 'CONVERT'))
    return cursor.attempt(() => cursor.bracketed(() => readCast(cursor))) ?? skipInside(cursor)
  return (cursor.sees('INTERVAL') && cursor.attempt(() => readInterval(cursor))) || readNamed(cursor)
}

function readSuffixed(cursor: Cursor): Expression {
  let operand = readPrimary(cursor)
  for (;;) {
    if (cursor.take('::')) operand = { is: 'cast', type: readTypeName(cursor), args: [operand] }
    else if (cursor.take('COLLATE')) cursor.path()
    else if (cursor.sees('[')) operand = unknown(operand, skipInside(cursor))
    else return operand
  }
}

function readOperand(cursor: Cursor): Expression {
  if (cursor.take('NOT')) return operation('NOT', readExpression(cursor, LEVEL.not))
  const sign = cursor.takeAny('-', '+', '~', '!')
  if (sign) {
    const operand = readOperand(cursor)
    return sign === '+' ? operand : operation(sign === '!' ? 'NOT' : 'SIGN', operand)
  }
  const start = cursor.at
  let known = cursor.operands.get(start)
  if (!known) {
    const operand = cursor.attempt(() => readSuffixed(cursor))
    known = operand ? { operand, end: cursor.at } : new Unreadable(cursor.token?.text ?? 'its end')
    cursor.operands.set(start, known)
  }
  if (known instanceof Unreadable) throw known
  cursor.at = known.end
  return known.operand
}

function readRightSide(cursor: Cursor, left: Expression, { name, level }: Operator): Expression {
  const next = (): Expression => readExpression(cursor, level + 1)
  if (name.startsWith('IS ')) return operation(name, left)
  if (name === 'BETWEEN') return operation(name, left, next(), (cursor.expect('AND'), next()))
  if (name === 'IN') {
    const list = readBracket(cursor)
    return { is: 'operation', operator: name, args: [left, ...(list.is === 'row' ? list.args : [list])] }
  }
  const quantifier = cursor.key(1) === '(' && cursor.takeAny('ANY', 'SOME', 'ALL')
  if (quantifier) return operation(quantifier === 'ALL' ? 'ALL' : 'ANY', left, readPrimary(cursor))
  const right = next()
  return name === 'LIKE' && cursor.take('ESCAPE')
    ? operation(name, left, right, next())
    : operation(name, left, right)
}

/** Reads an expression whose operators bind at least as tightly as `least`. */
export function readExpression(cursor: Cursor, least = LEVEL.or): Expression {
  let left = readOperand(cursor)
  let isComparison = false
  for (;;) {
    const start = cursor.at
    const operator = readOperator(cursor)
    if (!operator || operator.level < least) return ((cursor.at = start), left)
    left = readRightSide(cursor, left, operator)
    // `a NOT LIKE ALL (b)` is not the opposite of `a LIKE ALL (b)`.
    const isQuantified = left.is === 'operation' && (left.operator === 'ANY' || left.operator === 'ALL')
    if (operator.negated) left = isQuantified ? operation('ALL', ...left.args) : operation('NOT', left)
    // Engines group a chain such as `a = b IN (c)` in different ways.
    if (isComparison && operator.level >= LEVEL.comparison && !operator.name.startsWith('IS '))
      left = unknown(left)
    isComparison ||= operator.level === LEVEL.comparison
  }
}
