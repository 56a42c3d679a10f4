// Literals, placeholders and the names of types.
import type { ColumnKind } from '@badger-sql/core/engine'
import { words, type Cursor } from './cursor.js'
import type { Expression } from './tree.js'

const NUMBER = /(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?/iy
const LITERAL_TYPES: Record<string, ColumnKind> = {
  DATE: 'date',
  TIME: 'time',
  TIMESTAMP: 'datetime',
  TIMESTAMPTZ: 'datetime',
}
const LATER_TYPE_WORDS = words('PRECISION VARYING INTEGER INT')
/** A whole number of more digits may not fit 64 bits, and is then read as another kind. */
const MOST_INTEGER_DIGITS = 18

export const constant = (kind: ColumnKind | undefined, text: string): Expression => ({
  is: 'constant',
  kind,
  text,
  args: [],
})

export function readConstant(cursor: Cursor): Expression | undefined {
  const number = cursor.takeText(NUMBER)
  if (number !== undefined) {
    const isWhole = !number.includes('.') && number.length <= MOST_INTEGER_DIGITS
    return constant(/e/i.test(number) ? 'float' : isWhole ? 'integer' : 'decimal', number)
  }
  const [token, next] = [cursor.token, cursor.tokens[cursor.at + 1]]
  if (token?.type === 'string') return constant('text', cursor.name())
  if (cursor.take('NULL')) return constant(undefined, 'NULL')
  if (cursor.takeAny('TRUE', 'FALSE')) return constant('boolean', token!.key)
  if (token?.type !== 'word' || next?.type !== 'string') return undefined
  const prefixed = token.key === 'X' ? 'binary' : /^(?:N|_UTF8\w*)$/.test(token.key) ? 'text' : undefined
  const kind = LITERAL_TYPES[token.key] ?? (next.start === token.end ? prefixed : undefined)
  return kind && constant(kind, (cursor.at++, cursor.name()))
}

export function readParameter(cursor: Cursor): Expression | undefined {
  const { token, parameters } = cursor
  if (token?.type !== 'named' && token?.type !== 'numbered' && token?.type !== 'question') return undefined
  cursor.at++
  const given = token.text.slice(1)
  const key =
    parameters.get(token) ??
    (token.type === 'named' ? given : String(token.type === 'numbered' ? Number(given) - 1 : parameters.size))
  parameters.set(token, key)
  return { is: 'parameter', key, args: [] }
}

/** The type after `::`, in upper case. Nothing marks its end, so only the words that a type can have are taken. */
export function readTypeName(cursor: Cursor): string {
  const start = cursor.at
  cursor.path()
  for (;;) {
    if (cursor.sees('(') || cursor.sees('[') || LATER_TYPE_WORDS.has(cursor.key())) cursor.skip()
    else if (!cursor.take('WITH', 'TIME', 'ZONE') && !cursor.take('WITHOUT', 'TIME', 'ZONE')) break
  }
  return cursor.textFrom(start).toUpperCase()
}
