import { json, ValueError } from '@badger-sql/core'
import { isList, isPlain } from '../checks.js'

const [DEEPEST, DEEPEST_REQUEST] = [100, 32]
const BYTES_AT_ONCE = 8192
const JsonMark = json(null).constructor
const NodeBuffer = globalThis.Buffer as typeof Buffer | undefined

function toBase64(bytes: Uint8Array): string {
  let binary = ''
  for (let start = 0; start < bytes.length; start += BYTES_AT_ONCE)
    binary += String.fromCharCode(...bytes.subarray(start, start + BYTES_AT_ONCE))
  return btoa(binary)
}

function fromBase64(text: string): Uint8Array | undefined {
  if (text.length % 4 !== 0 || !/^[A-Za-z0-9+/]*={0,2}$/.test(text)) return undefined
  return NodeBuffer?.from(text, 'base64') ?? Uint8Array.from(atob(text), character => character.charCodeAt(0))
}

/** Each gives `undefined` for text that it cannot read. */
const TAGS = new Map<string, (text: string) => unknown>([
  [
    '$date',
    text =>
      /^[+-]?\d+-\d\d-\d\dT[\d:.]+Z$/.test(text) && !Number.isNaN(Date.parse(text))
        ? new Date(text)
        : undefined,
  ],
  ['$bigint', text => (/^-?\d{1,100}$/.test(text) ? BigInt(text) : undefined)],
  ['$bytes', fromBase64],
])

function checkDepth(depth: number, deepest: number): void {
  if (depth > deepest) throw new ValueError(`A value is nested more than ${deepest} deep`)
}

/** A value as JSON can hold it. A key that starts with `$` gets another, so that data never looks like a tag. */
function toWire(value: unknown, depth = 0): unknown {
  checkDepth(depth, DEEPEST)
  if (value === null || typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value))
    return value
  if (typeof value === 'bigint') return { $bigint: String(value) }
  if (value instanceof Date && !Number.isNaN(value.getTime())) return { $date: value.toISOString() }
  if (value instanceof Uint8Array) return { $bytes: toBase64(value) }
  if (value instanceof JsonMark) return toWire((value as { value: unknown }).value, depth + 1)
  if (isList(value)) return Array.from(value, item => toWire(item, depth + 1))
  if (!isPlain(value)) {
    throw new ValueError(
      'Only null, strings, finite numbers, bigints, booleans, Dates, bytes, arrays and plain objects can travel ' +
        'between a client and a server. SQL never can.',
    )
  }
  return Object.fromEntries(
    Object.entries(value)
      .filter(([, item]) => item !== undefined)
      .map(([key, item]) => [key.startsWith('$') ? `$${key}` : key, toWire(item, depth + 1)]),
  )
}

/** The reverse of `toWire`, for parsed JSON that nobody vouches for. */
function fromWire(value: unknown, deepest: number, depth = 0): unknown {
  checkDepth(depth, deepest)
  if (isList(value)) return value.map(item => fromWire(item, deepest, depth + 1))
  if (typeof value === 'number' && !Number.isFinite(value)) throw new ValueError('A number is too large')
  if (!isPlain(value)) return value
  const entries = Object.entries(value)
  const tagged = entries.find(([key]) => /^\$(?!\$)/.test(key))
  if (!tagged)
    return Object.fromEntries(
      entries.map(([key, item]) => [key.replace(/^\$/, ''), fromWire(item, deepest, depth + 1)]),
    )
  const [tag, text] = tagged
  const read = entries.length === 1 && typeof text === 'string' ? TAGS.get(tag)?.(text) : undefined
  if (read === undefined)
    throw new ValueError('A tagged value must be a well-formed $date, $bigint or $bytes')
  return read
}

/** The text of a value on the wire. Equal ids have equal texts, so it is also what rows are kept by. */
export function encode(value: unknown): string {
  return JSON.stringify(toWire(value))
}

export function decode(text: string): unknown {
  return fromWire(JSON.parse(text), Infinity)
}

/** Takes less nesting than `encode` does, so that no client can store a value that then cannot be published. */
export function decodeRequest(text: string): unknown {
  return fromWire(JSON.parse(text), DEEPEST_REQUEST)
}
