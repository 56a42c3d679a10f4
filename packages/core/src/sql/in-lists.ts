import type { Dialect } from '../engine/dialect.js'
import type { DriverValue } from '../engine/driver.js'
import { ValueError } from '../errors.js'
import { isList } from '../support/objects.js'
import { literal } from '../values/encode.js'
import { JsonValue } from '../values/wrappers.js'
import { Lexer, SLOT } from './lexer.js'
import { Piece, replaceSlots } from './piece.js'
import type { Place } from './places.js'

type Places = readonly (Place | undefined)[]

/** Statement text with its values. */
interface Filled<Value> {
  text: string
  values: Value[]
}

/** An item of a list that is itself an array is one JSON value, and must not be spread. */
export function listItem(item: unknown): unknown {
  return isList(item) ? new JsonValue(item) : item
}

/** Gives each item of an array in a hand-written `IN (?)` a slot of its own. */
export function spreadLists(piece: Piece, values: readonly unknown[], places: Places): Piece {
  const out = new Piece('', true).inherit(piece)
  out.text = replaceSlots(piece.text, index => {
    const value = values[index]
    const items = places[index]?.operator === 'in' && isList(value) ? Array.from(value, listItem) : [value]
    if (piece.names?.[index] && !isList(value)) (out.names ??= [])[out.values.length] = piece.names[index]
    for (const item of items) out.values.push(item)
    return `${SLOT},`.repeat(items.length).slice(0, -1)
  })
  return out
}

/** Rewrites `IN ()`, which few engines read, in the dialect's own way. */
export function rewriteEmptyLists(source: string, dialect: Dialect): string {
  if (!/\bIN\s*\(\s*\)/i.test(source)) return source
  const lexer = new Lexer(source, dialect.syntax)
  const emptyList = /\s*\(\s*\)/y
  let [out, copied, notAt] = ['', 0, -1]
  while (lexer.nextCode()) {
    emptyList.lastIndex = lexer.end
    if (lexer.key === 'IN' && emptyList.test(source)) {
      out += source.slice(copied, notAt < 0 ? lexer.start : notAt) + dialect.emptyIn(notAt >= 0)
      copied = emptyList.lastIndex
    }
    notAt = lexer.key === 'NOT' ? lexer.start : -1
  }
  return out + source.slice(copied)
}

/** Writes literals in place of the values at these positions. */
export function withLiterals(
  { text, values }: Filled<DriverValue>,
  literals: ReadonlyMap<number, string>,
): Filled<DriverValue> {
  return {
    text: replaceSlots(text, index => literals.get(index) ?? SLOT),
    values: values.filter((_, index) => !literals.has(index)),
  }
}

/** Past the engine's limit on values, those in IN lists are written as literals. */
export function inlineLists(
  { text, values }: Filled<DriverValue>,
  places: Places,
  dialect: Dialect,
): Filled<DriverValue> {
  const listed = places.flatMap((place, index) => (place?.operator === 'in' ? [index] : []))
  if (values.length - listed.length > dialect.maxValues) {
    throw new ValueError(
      `The statement has ${values.length} values, and this engine takes ${dialect.maxValues}. ` +
        "Split it, or use a table's insertAll().",
    )
  }
  // Where placeholders take their type from the column, so do literals, but only quoted ones.
  const asText = (value: DriverValue): DriverValue =>
    dialect.syntax.numberedPlaceholders && value !== null && typeof value !== 'object' ? String(value) : value
  return withLiterals(
    { text, values },
    new Map(listed.map(index => [index, literal(asText(values[index]!), dialect)])),
  )
}
