import { QueryBuilderError } from '../errors.js'
import type { SqlContext } from '../sql/source.js'
import { isList } from '../support/objects.js'
import { invalidArgument, namesOf, objectForm, sqlOf } from './arguments.js'
import type { OrderTerm } from './nodes.js'

const KEYS = new Set(['column', 'columns', 'desc', 'dir', 'direction'])
const FORMS = "'a DESC, b', [columns, 'DESC'] or { columns, desc }"

function isDirection(word: unknown): word is string {
  return typeof word === 'string' && /^(?:asc|desc)$/i.test(word)
}

function directionOf(method: string, word: unknown): OrderTerm['direction'] {
  if (word === undefined) return undefined
  if (isDirection(word)) return word.toUpperCase() as 'ASC' | 'DESC'
  throw new QueryBuilderError(`The direction in ${method}() must be ASC or DESC`)
}

function termsOfText(method: string, text: string, context: SqlContext): OrderTerm[] {
  const terms: OrderTerm[] = []
  for (const part of text.split(',')) {
    context.names.split(part).forEach((word, index) => {
      const last = terms.at(-1)
      // After a comma, `desc` is a column's name.
      if (index > 0 && last && !last.direction && isDirection(word))
        last.direction = directionOf(method, word)
      else terms.push({ term: word })
    })
  }
  if (terms.length === 0) throw invalidArgument(method, '', FORMS)
  return terms
}

/** One argument of `order` or `group`. */
export function orderTerms(method: string, argument: unknown, context: SqlContext): OrderTerm[] {
  if (typeof argument === 'string') return termsOfText(method, argument, context)
  const verbatim = sqlOf(argument, context)
  if (verbatim) return [{ term: verbatim }]

  let columns: unknown
  let direction: OrderTerm['direction']
  if (isList(argument)) {
    if (argument.length < 1 || argument.length > 2) throw invalidArgument(method, argument, FORMS)
    columns = argument[0]
    direction = directionOf(method, argument[1])
  } else {
    const given = objectForm(method, argument, KEYS, FORMS)
    columns = given.columns ?? (typeof given.column === 'string' ? [given.column] : given.column)
    direction = directionOf(method, given.dir ?? given.direction ?? (given.desc ? 'DESC' : undefined))
  }
  const expression = sqlOf(columns, context)
  return (expression ? [expression] : namesOf(method, columns, context)).map(term => ({ term, direction }))
}

/** The `order` of a table's call or of a relation: one argument of `order`, or a list of them. */
export function orderOption(order: unknown, context: SqlContext): OrderTerm[] {
  const isPair = isList(order) && order.length === 2 && isDirection(order[1])
  return (isList(order) && !isPair ? order : [order]).flatMap(item => orderTerms('order', item, context))
}

/** A limit or offset. It is written into the SQL, so nothing but a whole number passes. */
export function countOf(name: string, given: unknown): number {
  const count =
    typeof given === 'bigint' || (typeof given === 'string' && /^\d+$/.test(given)) ? Number(given) : given
  if (typeof count === 'number' && Number.isSafeInteger(count) && count >= 0) return count
  throw new QueryBuilderError(`"${name}" must be a whole number, 0 or more`)
}

const RANGE_KEYS = new Set(['from', 'to', 'limit', 'offset'])

/** The arguments of `range`, whose `from` and `to` count from 0 and are both included. */
export function rangeOf(first: unknown, second: unknown): { limit?: number; offset?: number } {
  const given =
    typeof first === 'object'
      ? objectForm('range', first, RANGE_KEYS, '(from, to), { from, to } or { limit, offset }')
      : second === undefined
        ? { to: first ?? null }
        : { from: first ?? null, to: second }
  const read = (key: string): number | undefined => {
    const value = (given as Record<string, unknown>)[key]
    return value === undefined ? undefined : countOf(key, value)
  }
  const [from, to, limit, offset] = [read('from'), read('to'), read('limit'), read('offset')]
  const start = from ?? offset
  if (
    (from !== undefined && offset !== undefined) ||
    (to !== undefined && (limit !== undefined || to < (start ?? 0)))
  ) {
    throw new QueryBuilderError(
      'range() takes one start and one end, and the end cannot come before the start',
    )
  }
  return { offset: start, limit: to === undefined ? limit : to - (start ?? 0) + 1 }
}
