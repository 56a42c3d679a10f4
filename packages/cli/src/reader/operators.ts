import type { Cursor } from './cursor.js'

/** How tightly operators bind. */
export const LEVEL = {
  or: 1,
  xor: 2,
  and: 3,
  not: 4,
  comparison: 5,
  other: 6,
  sum: 7,
  product: 8,
  tight: 9,
  sign: 10,
}

const SYMBOLS = /<=>|->>?|#>>?|!?~~?\*?|<<|>>|<@|@>|@@|@\?|\?[|&?]?|\|\||&&|[<>!=]=|<>|[-+*/%^&|<>=#]/y
const SPELLINGS: Record<string, string> = {
  '==': '=',
  '!=': '<>',
  MOD: '%',
  '??': '?',
  '~~': 'LIKE',
  '~~*': 'LIKE',
}
const MATCHES = ['LIKE', 'ILIKE', 'GLOB', 'REGEXP', 'RLIKE', 'MATCH']

export interface Operator {
  name: string
  level: number
  negated?: boolean
}

function symbolOperator({ rules }: Cursor, name: string): Operator {
  if (rules.pipesMeanOr) {
    if (name === '||') return { name: 'OR', level: LEVEL.or }
    if (name === '&&') return { name: 'AND', level: LEVEL.and }
    if (name === '<=>') return { name: 'SAME', level: LEVEL.comparison }
  }
  if (name.startsWith('!~~')) return { name: 'LIKE', level: LEVEL.comparison, negated: true }
  if (/^(?:[<>]=?|<>|=|LIKE)$/.test(name)) return { name, level: LEVEL.comparison }
  if (/^[+-]$/.test(name)) return { name, level: LEVEL.sum }
  if (/^(?:[*/%]|DIV)$/.test(name)) return { name, level: LEVEL.product }
  const isTight = name === '^' || (!rules.strictTypes && /^(?:\|\||->>?)$/.test(name))
  return { name, level: isTight ? LEVEL.tight : LEVEL.other }
}

/** Steps over the operator that follows an operand, if there is one. `SAME` is equality that takes NULL for a value. */
export function readOperator(cursor: Cursor): Operator | undefined {
  const symbol = cursor.takeText(SYMBOLS) ?? cursor.takeAny('DIV', 'MOD')
  if (symbol) return symbolOperator(cursor, SPELLINGS[symbol] ?? symbol)
  if (cursor.take('OR')) return { name: 'OR', level: LEVEL.or }
  if (cursor.take('XOR')) return { name: 'XOR', level: LEVEL.xor }
  if (cursor.take('AND')) return { name: 'AND', level: LEVEL.and }
  if (cursor.take('AT', 'TIME', 'ZONE')) return { name: 'ZONE', level: LEVEL.tight }
  const level = LEVEL.comparison
  if (cursor.take('ISNULL')) return { name: 'IS NULL', level }
  if (cursor.take('NOTNULL') || cursor.take('NOT', 'NULL')) return { name: 'IS NULL', level, negated: true }
  if (cursor.take('IS')) {
    const negated = cursor.take('NOT')
    if (cursor.take('DISTINCT', 'FROM')) return { name: 'SAME', level, negated: !negated }
    if (cursor.sees('JSON') || cursor.sees('DOCUMENT') || cursor.sees('NORMALIZED')) cursor.fail()
    const test = cursor.takeAny('NULL', 'UNKNOWN', 'TRUE', 'FALSE')
    return { name: test ? `IS ${test === 'UNKNOWN' ? 'NULL' : test}` : 'SAME', level, negated }
  }
  const negated = cursor.take('NOT')
  if (cursor.takeAny(...MATCHES) || cursor.take('SIMILAR', 'TO')) return { name: 'LIKE', level, negated }
  const name = cursor.takeAny('IN', 'BETWEEN')
  if (name === 'BETWEEN') cursor.take('SYMMETRIC')
  if (name) return { name, level, negated }
  return negated ? cursor.fail() : undefined
}
