import type { Dialect } from '../engine/dialect.js'
import type { DriverValue } from '../engine/driver.js'
import { BadgerError, ValueError } from '../errors.js'
import { describe } from '../support/messages.js'
import { isDataObject, isList, type Row } from '../support/objects.js'
import { exactDateTime } from './dates.js'
import { storedTimeOf } from './stored-time.js'
import { ArrayValue, JsonValue, NotData } from './wrappers.js'

const NodeBuffer = globalThis.Buffer as typeof Buffer | undefined

function toBytes(bytes: Uint8Array): Uint8Array {
  return !NodeBuffer || NodeBuffer.isBuffer(bytes)
    ? bytes
    : NodeBuffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
}

export function toHex(bytes: Uint8Array): string {
  if (NodeBuffer) return (toBytes(bytes) as Buffer).toString('hex')
  return Array.from(bytes, byte => byte.toString(16).padStart(2, '0')).join('')
}

export function isSendable(text: string, dialect?: Dialect): boolean {
  return text.isWellFormed() && !(dialect?.refusesNul && text.includes('\0'))
}

export function encodeText(text: string, dialect?: Dialect): string {
  if (isSendable(text, dialect)) return text
  throw new ValueError(
    text.isWellFormed()
      ? 'This engine cannot store the NUL character in text. Use a binary column.'
      : 'Text with a lone surrogate cannot be sent: it would be altered',
  )
}

/** Refuses what `JSON.stringify` would drop or turn into null. A property that is `undefined` is "not given". */
function checkJsonMember(this: unknown, key: string, value: unknown): unknown {
  encodeText(key)
  if (value instanceof JsonValue) return checkJsonMember.call([], '', value.value)
  if (typeof value === 'string') return encodeText(value)
  if (value === null && (this as Row)[key] instanceof Date)
    throw new ValueError('An invalid Date cannot be sent')
  const fits =
    value === undefined
      ? !isList(this)
      : value === null ||
        typeof value === 'boolean' ||
        Number.isFinite(value) ||
        isList(value) ||
        (isDataObject(value) && !(value instanceof NotData))
  if (!fits) throw new ValueError(`JSON cannot hold ${describe(value)}. Convert it first.`)
  return value
}

export function encodeJson(value: unknown): string {
  if (value === undefined) throw new ValueError('JSON cannot hold undefined. Use null.')
  try {
    return JSON.stringify(value, checkJsonMember)
  } catch (cause) {
    if (cause instanceof BadgerError) throw cause
    throw new ValueError('The value cannot be sent as JSON: it holds itself, or is nested too deeply', {
      cause,
    })
  }
}

/** The text of a time outside the years 1 to 9999, or in no calendar, that this database holds. */
export function oddTime(value: unknown, { oddTimes }: Dialect): string | undefined {
  const text = oddTimes && (value instanceof Date ? storedTimeOf(value)?.raw : value)
  return typeof text === 'string' && oddTimes!.test(text) ? text : undefined
}

export function encodeArray(
  items: readonly unknown[],
  dialect: Dialect,
  encodeItem = (item: unknown): unknown => (isList(item) ? item.map(encodeItem) : encodeValue(item, dialect)),
  delimiter?: string,
): string {
  if (!dialect.arrays)
    throw new ValueError('This engine has no array type. Pass the list without array() to send JSON.')
  if (!isList(items)) throw new ValueError(`array() takes an array, got ${describe(items)}`)
  return dialect.arrays.format(Array.from(items, encodeItem), delimiter)
}

/** The one form in which a value reaches any driver. What an engine would alter is refused. */
export function encodeValue(value: unknown, dialect: Dialect): DriverValue {
  if (typeof value === 'string') return encodeText(value, dialect)
  if (typeof value === 'number' ? Number.isFinite(value) : value === null || typeof value === 'bigint') {
    return value as DriverValue
  }
  if (typeof value === 'boolean') return dialect.booleans ? value : Number(value)
  if (value instanceof Date) {
    const read = storedTimeOf(value)
    if (read?.verbatim && dialect.textTimes && typeof read.raw === 'string') return read.raw
    return oddTime(value, dialect) ?? exactDateTime(value) + (dialect.utcSuffix ?? '')
  }
  if (value instanceof Uint8Array) return toBytes(value)
  if (value instanceof ArrayValue) return encodeArray(value.items, dialect)
  if (value instanceof NotData)
    throw new ValueError('A template, builder or condition cannot be a value here')
  if (isList(value) || isDataObject(value)) return encodeJson(value)
  throw new ValueError(
    value === undefined
      ? 'A value is undefined. Use null for SQL NULL.'
      : `Cannot send ${describe(value)} as a value. Use a string, finite number, bigint, boolean, Date, bytes or JSON.`,
  )
}

/** An encoded value as an SQL literal. */
export function literal(value: DriverValue, dialect: Dialect): string {
  if (typeof value === 'string') return dialect.quoteText(value)
  if (value instanceof Uint8Array) return dialect.quoteBytes(toHex(value))
  // The brackets keep `a -` and a negative number from making a comment.
  if (value !== null && typeof value !== 'boolean') return value < 0 ? `(${value})` : String(value)
  return String(value).toUpperCase()
}
