import type { Dialect } from '../engine/dialect.js'
import type { ColumnKind, DriverValue } from '../engine/driver.js'
import { ValueError } from '../errors.js'
import { describe } from '../support/messages.js'
import { isList } from '../support/objects.js'
import { exactDateTime, normalizeDateTime } from './dates.js'
import { isDecimal, plainDecimal } from './decimals.js'
import { encodeArray, encodeJson, encodeText, encodeValue, oddTime } from './encode.js'
import { narrowInteger } from './read.js'
import { ArrayValue, JsonValue } from './wrappers.js'

export interface ColumnType {
  kind?: ColumnKind
  scale?: number
  array?: boolean
  delimiter?: string
  /** The database keeps this decimal as a double. */
  inexact?: boolean
  /** The only texts that it takes. */
  members?: readonly string[]
  uuid?: boolean
}

/** Encodes a value for one column. */
export type Fitter = (value: unknown) => DriverValue

/** Gives `undefined` for a value that does not fit. */
type Conversion = (value: unknown, dialect: Dialect, type: ColumnType) => DriverValue | undefined

const BOOLEAN_TEXT = new Map<unknown, boolean>([
  ['true', true],
  ['false', false],
  ['1', true],
  ['0', false],
  [1, true],
  [0, false],
])
const INT64_LIMIT = 2n ** 63n

const toInteger: Conversion = value => {
  if (Number.isSafeInteger(value)) return value as number
  if (typeof value === 'boolean') return Number(value)
  if (typeof value === 'bigint') return narrowInteger(value)
  return typeof value === 'string' && /^[+-]?\d{1,65}$/.test(value) ? narrowInteger(BigInt(value)) : undefined
}

const toFloat: Conversion = (value, { oddFloats }) => {
  if (oddFloats?.has(value as number)) return oddFloats.get(value as number)
  const number =
    typeof value === 'bigint' || (typeof value === 'string' && isDecimal(value)) ? Number(value) : value
  return Number.isFinite(number) ? (number as number) : undefined
}

const toDecimal: Conversion = (value, { oddFloats }, { scale, inexact }) => {
  if (typeof value === 'string' && oddFloats?.has(Number(value)) && String(Number(value)) === value)
    return oddFloats.get(Number(value))
  if (typeof value !== 'string' && typeof value !== 'bigint' && !Number.isFinite(value)) return undefined
  const text = String(value)
  if (!isDecimal(text)) return undefined
  if (!inexact) return /e/i.test(text) ? plainDecimal(text) : text
  const exact = plainDecimal(scale === undefined ? text : plainDecimal(text, scale))
  if (!exact.includes('.') && -INT64_LIMIT <= BigInt(exact) && BigInt(exact) < INT64_LIMIT) return exact
  if (exact.length <= 15 || plainDecimal(String(Number(exact))) === exact) return Number(exact)
  throw new ValueError('This engine keeps only 15 digits of a decimal. Store longer ones in a TEXT column.')
}

const toText: Conversion = (value, dialect) => {
  if (typeof value === 'string') return encodeText(value, dialect)
  if (value instanceof Date) return exactDateTime(value)
  if (value instanceof Uint8Array) return undefined
  return typeof value === 'boolean' ? String(value) : String(encodeValue(value, dialect))
}

const toBoolean: Conversion = (value, dialect) => {
  const flag = typeof value === 'boolean' ? value : BOOLEAN_TEXT.get(value)
  if (flag !== undefined) return dialect.booleans ? flag : Number(flag)
  // Where a boolean is a small integer, one that was read can be written back.
  return !dialect.booleans && Number.isSafeInteger(value) ? (value as number) : undefined
}

function dateTimeText(value: unknown): string | undefined {
  if (value instanceof Date) return exactDateTime(value)
  return typeof value === 'string' ? normalizeDateTime(value) : undefined
}

const toTime: Conversion = value => {
  if (value instanceof Date) return exactDateTime(value).slice(11)
  const match =
    typeof value === 'string' && /^(-?\d{1,3}):([0-5]\d)(:[0-5]\d(?:\.\d+)?)?([+-][\d:]+)?$/.exec(value)
  return match ? `${match[1]!.padStart(2, '0')}:${match[2]}${match[3] ?? ':00'}${match[4] ?? ''}` : undefined
}

const CONVERSIONS: Record<ColumnKind, [Conversion, expected: string]> = {
  integer: [toInteger, 'a whole number (a bigint beyond 2^53 - 1)'],
  float: [toFloat, 'a finite number'],
  decimal: [toDecimal, 'a number, or its text'],
  text: [toText, 'text'],
  boolean: [toBoolean, 'true or false'],
  date: [
    (value, dialect) => oddTime(value, dialect) ?? dateTimeText(value)?.slice(0, 10),
    'a Date, or a real day as YYYY-MM-DD',
  ],
  time: [toTime, 'a time as HH:MM:SS'],
  datetime: [
    (value, dialect) => oddTime(value, dialect) ?? dateTimeText(value)?.concat(dialect.utcSuffix ?? ''),
    'a Date, or a real time as YYYY-MM-DD HH:MM:SS',
  ],
  json: [value => encodeJson(value instanceof JsonValue ? value.value : value), 'JSON'],
  binary: [
    (value, dialect) => {
      if (typeof value === 'string') value = new TextEncoder().encode(encodeText(value))
      return value instanceof Uint8Array ? encodeValue(value, dialect) : undefined
    },
    'bytes',
  ],
}

export const COLUMN_KINDS: ReadonlySet<string> = new Set(Object.keys(CONVERSIONS))

/** Among whole numbers, `> 1.5` is `> 1` and `< 1.5` is `< 2`. Equality has no such bound. */
export function wholeBound(fraction: number, operator: string): number | undefined {
  if (operator === '>' || operator === '<=') return Math.floor(fraction)
  return operator === '<' || operator === '>=' ? Math.ceil(fraction) : undefined
}

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i

function conversionOf({ kind, members, uuid }: ColumnType): [Conversion, expected: string] {
  if (uuid)
    return [
      value => (typeof value === 'string' && UUID.test(value) ? value.toLowerCase() : undefined),
      'a UUID',
    ]
  if (!members) return CONVERSIONS[kind!]
  const known = new Set<unknown>(members)
  return [value => (known.has(value) ? (value as string) : undefined), `one of ${members.join(', ')}`]
}

/** Makes the function that encodes values for a column, so that no engine gets to convert them its own way. */
export function fitterOf(type: ColumnType, dialect: Dialect, subject: string): Fitter {
  if (type.array) {
    const fitItem = fitterOf({ ...type, array: false }, dialect, subject)
    const nested = (item: unknown): unknown =>
      isList(item) && type.kind !== 'json' ? item.map(nested) : fitItem(item)
    return value => {
      // An array's own text would hide its items from their check.
      if (value === null || (typeof value === 'string' && !type.members && !type.uuid))
        return encodeValue(value, dialect)
      if (!isList(value) && !(value instanceof ArrayValue)) {
        throw new ValueError(`${subject} takes an array, got ${describe(value)}`)
      }
      return encodeArray(isList(value) ? value : value.items, dialect, nested, type.delimiter)
    }
  }
  if (!type.kind) return value => encodeValue(value, dialect)
  const [convert, expected] = conversionOf(type)
  return value => {
    if (value === null) return null
    const fitted = convert(value, dialect, type)
    if (fitted !== undefined) return fitted
    throw new ValueError(`${subject} takes ${expected}; the value given, ${describe(value)}, is not that`)
  }
}
