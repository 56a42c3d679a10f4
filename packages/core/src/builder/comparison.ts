import { QueryBuilderError, ValueError } from '../errors.js'
import { listItem } from '../sql/in-lists.js'
import { SLOT } from '../sql/lexer.js'
import type { Library } from '../sql/library.js'
import { addValue, OPEN, OpenSlot, Piece, SqlSource } from '../sql/piece.js'
import { describe } from '../support/messages.js'
import { isList } from '../support/objects.js'

/** The left side of a comparison. */
export interface Operand {
  /** For messages. */
  name: string
  piece: Piece
  /** Stands in for `piece` when it is compared with a value. */
  comparable?: Piece
  /** It is a decimal, which some engines compare with bound text as a double, unless by a sign. */
  exactDecimal?: boolean
  /** Writes a value fitted to the column. Without it, values are bound as they are. */
  addValue?(out: Piece, value: unknown, operator: string): void
}

/** In place of a value that will be given when the query runs. */
export const LATER = Symbol('later')

const SIGNS = new Set(['=', '!=', '<>', '<', '<=', '>', '>='])
const WORDS = new Set(['like', 'not like', 'ilike', 'in', 'not in', 'between', 'not between'])

export function isSign(operator: unknown): boolean {
  return SIGNS.has(operator as string)
}

export function operatorOf(given: unknown, column: string): string {
  if (isSign(given)) return given as string
  const operator = typeof given === 'string' ? given.trim().toLowerCase().replace(/\s+/, ' ') : ''
  if (SIGNS.has(operator) || WORDS.has(operator)) return operator
  // Other text in this place may be the first item of a list of values, which stays out of messages.
  const shown = /^(?:[^\w\s]{1,4}|is(?: not)?|not ilike|regexp|rlike|glob|similar to)$/.test(operator)
    ? ` "${operator}"`
    : ''
  throw new QueryBuilderError(
    `Invalid operator${shown} for "${column}". An array there must start with one of: ` +
      `${[...SIGNS, ...WORDS].join(', ')}. For a list use isIn(), and for an array as a value use eq().`,
  )
}

function writeValue(out: Piece, left: Operand, operator: string, value: unknown, library: Library): Piece {
  if (value === undefined) {
    throw new ValueError(
      `The condition on "${left.name}" has the value undefined. Use null for NULL, or leave it out.`,
    )
  }
  if (!left.addValue || value instanceof SqlSource)
    return addValue(out, operator.endsWith('in') ? listItem(value) : value, library)
  left.addValue(out, value, operator)
  return out
}

function start(left: Operand, text: string): Piece {
  return new Piece().add(left.comparable ?? left.piece).write(text)
}

function nullTest(left: Operand, negated: boolean): Piece {
  return new Piece().add(left.piece).write(negated ? ' IS NOT NULL' : ' IS NULL')
}

function inList(left: Operand, operator: string, list: unknown, library: Library): Piece {
  const negated = operator === 'not in'
  if (list instanceof SqlSource)
    return start(left, negated ? ' NOT IN (' : ' IN (')
      .add(list.renderList(library))
      .write(')')
  if (!isList(list)) {
    throw new ValueError(
      `"${operator}" on "${left.name}" takes an array or a subquery, got ${describe(list)}`,
    )
  }
  const out = start(left, negated ? ' NOT IN (' : ' IN (')
  let [count, hasNull] = [0, false]
  for (const item of list) {
    if (item === null) hasNull = true
    else writeValue(count++ ? out.write(',') : out, left, operator, item, library)
  }
  if (count === 0) return hasNull ? nullTest(left, negated) : new Piece(negated ? '1 = 1' : '1 = 0')
  out.write(')')
  // SQL would ignore a null in the list, or with NOT IN match nothing.
  return hasNull
    ? new Piece('(').addAll([out, nullTest(left, negated)], negated ? ' AND ' : ' OR ').write(')')
    : out
}

function inRange(left: Operand, operator: string, range: unknown, library: Library): Piece {
  if (!isList(range) || range.length !== 2 || range.includes(null)) {
    throw new ValueError(`"${operator}" on "${left.name}" takes two values, neither of them null`)
  }
  if (left.exactDecimal) {
    const ends = [compare(left, '>=', range[0], library), compare(left, '<=', range[1], library)]
    return new Piece(operator === 'between' ? '(' : 'NOT (').addAll(ends, ' AND ').write(')')
  }
  const out = writeValue(start(left, ` ${operator.toUpperCase()} `), left, '>=', range[0], library)
  return writeValue(out.write(' AND '), left, '<=', range[1], library)
}

function needsEscape(pattern: unknown, library: Library): boolean {
  return (
    !library.dialect.likeEscapes &&
    (typeof pattern === 'string' ? pattern.includes('\\') : pattern instanceof SqlSource)
  )
}

function matchesPattern(left: Operand, operator: string, pattern: unknown, library: Library): Piece {
  if (typeof pattern !== 'string' && !(pattern instanceof SqlSource) && pattern !== OPEN) {
    throw new ValueError(`"${operator}" on "${left.name}" takes a string, got ${describe(pattern)}`)
  }
  const folded = operator === 'ilike' && !library.dialect.ilike
  const out = new Piece(folded ? 'LOWER(' : '')
    .add(left.piece)
    .write(folded ? ') LIKE LOWER(' : ` ${operator.toUpperCase()} `)
  addValue(out, pattern, library).write(folded ? ')' : '')
  return needsEscape(pattern, library) ? out.write(` ESCAPE ${library.dialect.quoteText('\\')}`) : out
}

/** The value that comes later can change the SQL: null needs IS NULL, and a list needs a slot for each item. */
function compareLater(left: Operand, operator: string, library: Library): Piece {
  if (operator.endsWith('between')) return inRange(left, operator, [OPEN, OPEN], library)
  const isListed = operator.endsWith('in')
  const out = compare(left, operator, isListed ? [OPEN] : OPEN, library)
  if (left.piece.values.length > 0) return out
  const before = out.text.indexOf(SLOT)
  const render = (value: unknown): Piece | undefined =>
    isListed ||
    value === null ||
    value instanceof SqlSource ||
    (!isSign(operator) && needsEscape(value, library))
      ? compare(left, operator, value, library)
      : undefined
  out.values[0] = new OpenSlot({ rewrite: { before, after: out.text.length - before - 1, render } })
  return out
}

/** One comparison, with an operator that has been checked. */
export function compare(left: Operand, operator: string, value: unknown, library: Library): Piece {
  if (value === LATER) return compareLater(left, operator, library)
  if (!isSign(operator)) {
    const render = operator.endsWith('in') ? inList : operator.endsWith('between') ? inRange : matchesPattern
    return render(left, operator, value, library)
  }
  if (value !== null) return writeValue(start(left, ` ${operator} `), left, operator, value, library)
  if (operator === '=' || operator === '!=' || operator === '<>') return nullTest(left, operator !== '=')
  throw new ValueError(
    `"${left.name}" ${operator} null would match nothing. Null can only be compared with = or !=.`,
  )
}
