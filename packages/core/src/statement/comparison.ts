// Checks one comparison as a caller gave it, and makes its node.
import { QueryBuilderError, ValueError } from '../errors.js'
import { Piece } from '../sql/piece.js'
import { sqlOrValue, SqlSource, type SqlContext } from '../sql/source.js'
import { describe } from '../support/messages.js'
import { isList } from '../support/objects.js'
import type { Compare } from './nodes.js'

export const SIGNS: ReadonlySet<unknown> = new Set(['=', '!=', '<>', '<', '<=', '>', '>='])
const WORDS = new Set(['like', 'not like', 'ilike', 'in', 'not in', 'between', 'not between'])

/** What messages call the left side. */
export const labelOf = (left: string | Piece): string => (left instanceof Piece ? 'expression' : left)

export function operatorOf(given: unknown, left: string | Piece): string {
  if (SIGNS.has(given)) return given as string
  const operator = typeof given === 'string' ? given.trim().toLowerCase().replace(/\s+/, ' ') : ''
  if (SIGNS.has(operator) || WORDS.has(operator)) return operator
  // Other text in this place may be the first item of a list of values, which stays out of messages.
  const shown = /^(?:[^\w\s]{1,4}|is(?: not)?|not ilike|regexp|rlike|glob|similar to)$/.test(operator)
    ? ` "${operator}"`
    : ''
  throw new QueryBuilderError(
    `Invalid operator${shown} for "${labelOf(left)}". An array there must start with one of: ` +
      `${[...SIGNS, ...WORDS].join(', ')}. For a list use isIn(), and for an array as a value use eq().`,
  )
}

function checked(label: string, operator: string, value: unknown, context: SqlContext): unknown {
  const one = (item: unknown): unknown => {
    if (item !== undefined) return sqlOrValue(item, context)
    throw new ValueError(
      `The condition on "${label}" has the value undefined. Use null for NULL, or leave it out.`,
    )
  }
  if (operator.endsWith('in')) {
    if (value instanceof SqlSource) return value.renderList(context)
    if (isList(value)) return Array.from(value, one)
    throw new ValueError(`"${operator}" on "${label}" takes an array or a subquery, got ${describe(value)}`)
  }
  if (operator.endsWith('between')) {
    if (isList(value) && value.length === 2 && !value.includes(null)) return Array.from(value, one)
    throw new ValueError(`"${operator}" on "${label}" takes two values, neither of them null`)
  }
  if (operator.endsWith('like') && typeof value !== 'string' && !(value instanceof SqlSource))
    throw new ValueError(`"${operator}" on "${label}" takes a string, got ${describe(value)}`)
  if (value === null && operator !== '=' && operator !== '!=' && operator !== '<>') {
    throw new ValueError(
      `"${label}" ${operator} null would match nothing. Null can only be compared with = or !=.`,
    )
  }
  return one(value)
}

/** One comparison, with an operator that has been checked. */
export function compare(
  left: string | Piece,
  operator: string,
  value: unknown,
  context: SqlContext,
): Compare {
  return { kind: 'compare', left, operator, value: checked(labelOf(left), operator, value, context) }
}
