// Where each parameter must have one type, which the server infers from its place, a `:name` that is used
// twice is mostly sent twice: then it can meet columns of different types. It is one parameter wherever
// two would fail.
import type { Dialect } from '../engine/dialect.js'
import type { CompiledSql } from './compiled-sql.js'
import { SLOT } from './lexer.js'
import { Piece, replaceSlots } from './piece.js'
import { tokenize } from './tokens.js'

/** How a value stands among its neighbours. */
interface Setting {
  /** Set where two expressions may have to be the same, as with GROUP BY: the tokens around it, which they then share. */
  neighbours: string | undefined
  /** Nothing around it says what its type is. */
  untyped: 'null test' | 'argument' | undefined
}

/** The functions that take any type, or any array. */
const TAKES_ANYTHING =
  /^(?:CONCAT(?:_WS)?|FORMAT|JSONB?_BUILD_\w+|TO_JSONB?|NUM_(?:NON)?NULLS|PG_TYPEOF|CARDINALITY|ARRAY_LENGTH|UNNEST)$/
const BEFORE_OPERAND = /^(?:[(,]|SELECT|BY|WHERE|AND|OR|NOT|ON|WHEN|THEN|ELSE|HAVING)$/
const CLAUSE = /^(?:SELECT|GROUP|HAVING|ORDER|FROM|WHERE|SET|VALUES|LIMIT|OFFSET|RETURNING)$/
const REPEATING_CLAUSE = /^(?:SELECT|GROUP|HAVING|ORDER)$/

const known = new WeakMap<CompiledSql, Setting[]>()

function settingsOf({ source }: CompiledSql, { syntax }: Dialect): Setting[] {
  const tokens = tokenize(source, syntax)
  const key = (index: number): string => tokens[index]?.key ?? ''
  const word = (index: number): string => (tokens[index]?.type === 'name' ? tokens[index].text : key(index))
  const repeats = tokens.some(token => token.key === 'GROUP' || token.key === 'DISTINCT')
  const levels = [{ call: '', clause: '' }]
  return tokens.flatMap((token, at): Setting[] => {
    const level = levels.at(-1)!
    // In `EXTRACT(day FROM ...)` the word starts no clause.
    if (CLAUSE.test(token.key) && (token.key !== 'FROM' || level.call !== 'EXTRACT')) level.clause = token.key
    else if (token.key === '(') levels.push({ call: key(at - 1), clause: level.clause })
    else if (token.key === ')' && levels.length > 1) levels.pop()
    if (token.type !== 'slot') return []

    const reach = key(at - 1) === '(' && key(at + 1) === ')' ? 2 : 1
    const after = [0, 1, 2].map(step => key(at + reach + step)).join(' ')
    const isTested = BEFORE_OPERAND.test(key(at - reach)) && /^IS (?:NOT )?NULL/.test(after)
    const isArgument = /^[(,][,)]$/.test(key(at - 1) + key(at + 1)) && TAKES_ANYTHING.test(level.call)
    const sides = BEFORE_OPERAND.test(key(at - 1))
      ? /^[\w,);]|^$/.test(key(at + 1))
        ? []
        : [at + 1, at + 2]
      : [at - 2, at - 1]
    const mayRepeat = repeats && REPEATING_CLAUSE.test(level.clause)
    const call = BEFORE_OPERAND.test(level.call) ? '' : level.call
    const neighbours = mayRepeat ? [call, ...sides.map(word)].join(' ') : undefined
    return [{ neighbours, untyped: isTested ? 'null test' : isArgument ? 'argument' : undefined }]
  })
}

/** The piece with its repeated names shared and its null tests typed, or `undefined` if it needs neither. */
export function typeParameters(
  statement: CompiledSql,
  piece: Piece,
  values: readonly unknown[],
  dialect: Dialect,
): Piece | undefined {
  if (!dialect.nullTested || !piece.handWritten || piece.numbered) return undefined
  if (values.length === 0 || values.length > dialect.maxValues) return undefined
  let settings = known.get(statement)
  if (!settings) {
    const mayNeed = piece.names !== undefined || /\bIS\b/i.test(statement.source)
    if (!mayNeed) return undefined
    known.set(statement, (settings = settingsOf(statement, dialect)))
  }
  const names = piece.names ?? []
  const isTested = (index: number): boolean => settings[index]?.untyped === 'null test'
  if (new Set(names).size === names.length && !values.some((_, index) => isTested(index))) return undefined

  const out = new Piece('', true).inherit(piece)
  /** The number of the parameter that a name was first given, in any typed place and among certain neighbours. */
  const numbers = new Map<string, number>()
  out.text = replaceSlots(statement.source, index => {
    const [name, value] = [names[index], values[index]]
    const { neighbours, untyped } = settings[index] ?? {}
    const shared = name && (numbers.get(`${name} ${neighbours}`) ?? (untyped && numbers.get(name)))
    if (shared) return dialect.placeholder(shared)
    const number = out.values.push(isTested(index) && value instanceof Uint8Array ? '' : value)
    if (isTested(index)) return dialect.nullTested!(SLOT)
    if (name && !numbers.has(name)) numbers.set(name, number)
    if (name && neighbours !== undefined) numbers.set(`${name} ${neighbours}`, number)
    return SLOT
  })
  return out
}
