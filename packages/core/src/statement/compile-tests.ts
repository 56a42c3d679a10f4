// The part of the compiler that writes conditions.
import type { Dialect } from '../engine/dialect.js'
import { listItem } from '../sql/in-lists.js'
import { SLOT } from '../sql/lexer.js'
import { OPEN, OpenSlot, Piece } from '../sql/piece.js'
import type { Place } from '../sql/places.js'
import { SqlSource } from '../sql/source.js'
import { chunks } from '../support/objects.js'
import type { ColumnRef, Compare, NameScope, Term, Test } from './nodes.js'

type Resolved = ColumnRef | Piece

const DIGITS_OF_A_DOUBLE = 15
/** Longer chains are bracketed in groups, as each AND or OR counts towards an engine's limit on depth. */
const LONGEST_CHAIN = 100

export function resolve(term: Term, scope: NameScope): Resolved {
  return typeof term === 'string' ? scope.column(term) : term
}

export function writeTerm(out: Piece, term: Resolved): Piece {
  return term instanceof Piece ? out.add(term) : out.write(term.qualified)
}

/** `undefined` beside hand-written SQL, which may yet turn out to end in a column. */
function placeAgainst(left: Resolved, operator: string): Place | undefined {
  if (!(left instanceof Piece)) return { column: left, operator, compared: true }
  return left.handWritten ? undefined : { column: undefined, operator, compared: false }
}

/** Writes a left side that is to be compared with values, and the operator. */
function writeLeft(out: Piece, left: Resolved, operator: string, dialect: Dialect): Piece {
  if (left instanceof Piece) out.add(left)
  else
    out.write((left.fit?.scalarKind === 'json' && dialect.comparableJson?.(left.qualified)) || left.qualified)
  return out.write(` ${operator.toUpperCase()} `)
}

/** A table's column has its values fitted now, as the SQL for one can depend on it. */
function writeValue(out: Piece, value: unknown, place: Place | undefined, dialect: Dialect): Piece {
  const fit = place?.column?.fit
  const isListed = place?.operator === 'in'
  if (!fit || value instanceof Piece) return out.put(value, place)
  const fitted = fit.compared(value, place.operator!)
  const literal = isListed ? fit.decimalLiteral(fitted) : undefined
  if (literal && literal.length + (fit.type.scale ?? 0) > DIGITS_OF_A_DOUBLE) return out.write(literal)
  const wrap =
    fit.scalarKind === 'json' ? dialect.comparableJson : fit.isTooWide(fitted) && dialect.wideInteger
  return out.bind(fitted, place, wrap ? wrap(SLOT) : SLOT)
}

function writeSign(out: Piece, left: Resolved, operator: string, value: unknown, dialect: Dialect): Piece {
  if (value === null) return writeTerm(out, left).write(operator === '=' ? ' IS NULL' : ' IS NOT NULL')
  return writeValue(writeLeft(out, left, operator, dialect), value, placeAgainst(left, operator), dialect)
}

function writeList(out: Piece, left: Resolved, operator: string, list: unknown, dialect: Dialect): Piece {
  if (list instanceof Piece) return writeLeft(out, left, operator, dialect).write('(').add(list).write(')')
  const negated = operator === 'not in'
  const items = (list as unknown[]).filter(item => item !== null)
  const hasNull = items.length < (list as unknown[]).length
  const writeNullTest = (): Piece => writeSign(out, left, negated ? '!=' : '=', null, dialect)
  if (items.length === 0) return hasNull ? writeNullTest() : out.write(negated ? '1 = 1' : '1 = 0')

  const place = placeAgainst(left, 'in')
  writeLeft(out.write(hasNull ? '(' : ''), left, operator, dialect)
    .write('(')
    .each(items, ',', item => writeValue(out, place?.column?.fit ? item : listItem(item), place, dialect))
    .write(')')
  if (!hasNull) return out
  // SQL would ignore a null in the list, or with NOT IN match nothing.
  out.write(negated ? ' AND ' : ' OR ')
  return writeNullTest().write(')')
}

function writeRange(out: Piece, left: Resolved, operator: string, range: unknown, dialect: Dialect): Piece {
  const [low, high] = range as unknown[]
  if (!(left instanceof Piece) && left.fit?.exactDecimal) {
    writeSign(out.write(operator === 'between' ? '(' : 'NOT ('), left, '>=', low, dialect)
    return writeSign(out.write(' AND '), left, '<=', high, dialect).write(')')
  }
  writeValue(writeLeft(out, left, operator, dialect), low, placeAgainst(left, '>='), dialect)
  return writeValue(out.write(' AND '), high, placeAgainst(left, '<='), dialect)
}

function needsEscape(pattern: unknown, dialect: Dialect): boolean {
  return (
    !dialect.likeEscapes && (typeof pattern === 'string' ? pattern.includes('\\') : pattern instanceof Piece)
  )
}

function writePattern(
  out: Piece,
  left: Resolved,
  operator: string,
  pattern: unknown,
  dialect: Dialect,
): Piece {
  if (operator === 'ilike' && !dialect.ilike)
    writeTerm(out.write('LOWER('), left).write(') LIKE LOWER(').put(pattern).write(')')
  else writeTerm(out, left).write(` ${operator.toUpperCase()} `).put(pattern)
  return needsEscape(pattern, dialect) ? out.write(` ESCAPE ${dialect.quoteText('\\')}`) : out
}

function writeCompare(out: Piece, { left, operator, value }: Compare, scope: NameScope): Piece {
  const write = operator.endsWith('in')
    ? writeList
    : operator.endsWith('between')
      ? writeRange
      : operator.endsWith('like')
        ? writePattern
        : writeSign
  return write(out, resolve(left, scope), operator, value, scope.context.dialect)
}

/** The value that comes later can change the SQL: null needs IS NULL, and a list needs a slot for each item. */
function laterCompare(test: Extract<Test, { kind: 'later' }>, scope: NameScope): Piece {
  const { left, operator } = test
  const [isListed, isRange] = [operator.endsWith('in'), operator.endsWith('between')]
  const open = isRange ? [OPEN, OPEN] : isListed ? [OPEN] : OPEN
  const out = writeCompare(new Piece(), { kind: 'compare', left, operator, value: open }, scope)
  if (out.values.length > 1) return out
  const changesSql = (value: unknown): boolean =>
    isListed ||
    value === null ||
    value instanceof SqlSource ||
    (operator.endsWith('like') && needsEscape(value, scope.context.dialect))
  const render = (value: unknown): Piece | undefined =>
    changesSql(value) ? writeCompare(new Piece(), test.complete(value), scope) : undefined
  const before = out.text.indexOf(SLOT)
  out.values[0] = new OpenSlot({ rewrite: { before, after: out.text.length - before - 1, render } })
  return out
}

/** With one bound array, lists of any length share a statement. */
function writeIntegers(out: Piece, left: ColumnRef, values: unknown[], dialect: Dialect): Piece {
  const { anyInteger, arrays } = dialect
  if (!anyInteger || !arrays) return writeList(out, left, 'in', values, dialect)
  return out.bind(arrays.format(values), undefined, anyInteger(left.qualified, SLOT))
}

function writeTest(out: Piece, test: Test, scope: NameScope): Piece {
  switch (test.kind) {
    case 'compare':
      return writeCompare(out, test, scope)
    case 'later':
      return out.add(laterCompare(test, scope))
    case 'link':
      return writeTerm(writeTerm(out, resolve(test.left, scope)).write(' = '), resolve(test.right, scope))
    case 'integers':
      return writeIntegers(out, test.left, test.values, scope.context.dialect)
    case 'exists':
      return out.write('EXISTS (').add(test.sql).write(')')
    case 'sql':
      return out.add(test.sql)
    case 'not':
      return writeTests(out.write('NOT ('), test.tests, scope).write(')')
    default:
      return writeTests(out, test.tests, scope, test.kind)
  }
}

function needsBrackets(test: Test): boolean {
  if (test.kind !== 'and' && test.kind !== 'or') return test.kind === 'sql'
  return test.tests.length > 1 || test.tests.some(needsBrackets)
}

/** Writes a test that stands beside other SQL. */
export function writeEnclosed(out: Piece, test: Test, scope: NameScope): Piece {
  return needsBrackets(test) ? writeTest(out.write('('), test, scope).write(')') : writeTest(out, test, scope)
}

/** Writes tests that must all hold or, with `or`, of which one must. */
export function writeTests(
  out: Piece,
  tests: readonly Test[],
  scope: NameScope,
  kind: 'and' | 'or' = 'and',
): Piece {
  if (tests.length <= 1)
    return tests[0] ? writeTest(out, tests[0], scope) : out.write(kind === 'or' ? '1 = 0' : '')
  if (tests.length > LONGEST_CHAIN) {
    const chains = chunks(tests, LONGEST_CHAIN).map(chain => ({ kind, tests: chain }))
    return writeTests(out, chains, scope, kind)
  }
  return out.each(tests, kind === 'and' ? ' AND ' : ' OR ', test => writeEnclosed(out, test, scope))
}
