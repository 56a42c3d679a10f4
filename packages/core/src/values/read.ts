import type { Dialect } from '../engine/dialect.js'
import type { ColumnKind, ResultColumn, TimeFormat } from '../engine/driver.js'
import { isList } from '../support/objects.js'
import { formatDateTime, readDateTime } from './dates.js'
import { decimalOfNumber, plainDecimal } from './decimals.js'
import { remembering } from './stored-time.js'

/** A result's column, with whatever a table knows of it besides. */
export interface ReadColumn extends ResultColumn {
  delimiter?: string
  format?: TimeFormat
  /** Stands for the table's column. */
  origin?: object
}

/** Readers that replace the built-in ones. Each is given a value's exact text, or for `binary` its bytes. */
export type Decoders = {
  [Kind in ColumnKind]?: (exact: Kind extends 'binary' ? Uint8Array : string) => unknown
}

/** Turns a driver's non-null value into the user's. One that does not fit its kind passes as it is stored. */
export type Reader = (raw: unknown) => unknown

const SAFE = BigInt(Number.MAX_SAFE_INTEGER)
const MOST_SMALL_DIGITS = 9
const ZERO = '0'.charCodeAt(0)

export function narrowInteger(value: bigint): number | bigint {
  return value <= SAFE && value >= -SAFE ? Number(value) : value
}

function readPlain(raw: unknown): unknown {
  return typeof raw === 'bigint' ? narrowInteger(raw) : raw
}

/** The number that a few digits spell, or -1 for any other text. `Number` is much slower. */
function smallInteger(text: string): number {
  if (text.length === 0 || text.length > MOST_SMALL_DIGITS) return -1
  let number = 0
  for (let at = 0; at < text.length; at++) {
    const digit = text.charCodeAt(at) ^ ZERO
    if (digit > 9) return -1
    number = number * 10 + digit
  }
  return number
}

function readInteger(raw: unknown): unknown {
  if (typeof raw !== 'string') return readPlain(raw)
  const small = smallInteger(raw)
  if (small >= 0) return small
  if (!/^-?\d+$/.test(raw)) return raw
  return raw.length < 16 ? Number(raw) : narrowInteger(BigInt(raw))
}

function readFloat(raw: unknown): unknown {
  if (typeof raw !== 'string') return readPlain(raw)
  const number = Number(raw)
  // `Number` also reads blank text as 0, and whole numbers in other bases.
  if (Number.isFinite(number) && !Number.isInteger(number)) return number
  return number === parseFloat(raw) || raw === 'NaN' ? number : raw
}

function readBoolean(raw: unknown): unknown {
  if (typeof raw === 'boolean') return raw
  if (raw === 1 || raw === 1n) return true
  return raw === 0 || raw === 0n ? false : readPlain(raw)
}

/** An engine that stores what it is sent holds the time of day too, when raw SQL wrote a Date. */
function readDate(raw: unknown): unknown {
  if (typeof raw !== 'string') return readPlain(raw)
  return raw.length > 10 && /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(?:\.\d{3})?$/.test(raw) ? raw.slice(0, 10) : raw
}

/** Engines pad a fraction of a second differently, so none keeps its trailing zeros. */
function readTime(raw: unknown): unknown {
  if (typeof raw !== 'string') return readPlain(raw)
  return /^-?\d+:\d\d:\d\d\.\d{1,9}$/.test(raw) ? raw.replace(/\.?0*$/, '') : raw
}

function dateTimeReader({ format, origin }: ReadColumn, { textTimes }: Dialect): Reader {
  const verbatim = textTimes !== undefined || format !== undefined
  const readText: Reader = raw =>
    typeof raw === 'string' ? (readDateTime(raw, verbatim, origin) ?? raw) : readPlain(raw)
  if (format !== 'ms' && format !== 'seconds') return readText
  return raw => {
    const count = readFloat(raw)
    const date =
      typeof count === 'number' && new Date(format === 'ms' ? count : Math.round(count * 1e6) / 1000)
    if (!date || Number.isNaN(date.getTime())) return readText(raw)
    return Number.isInteger(count) ? date : remembering(date, count, true, origin)
  }
}

function readJson(raw: unknown): unknown {
  if (typeof raw !== 'string') return readPlain(raw)
  try {
    return JSON.parse(raw)
  } catch {
    return raw
  }
}

function decimalReader(scale: number | undefined): Reader {
  return raw => {
    if (typeof raw === 'number') return decimalOfNumber(raw, scale)
    return typeof raw === 'bigint' ? plainDecimal(String(raw), scale) : raw
  }
}

const READERS: Record<Exclude<ColumnKind, 'decimal' | 'datetime'>, Reader> = {
  integer: readInteger,
  float: readFloat,
  text: readPlain,
  boolean: readBoolean,
  date: readDate,
  time: readTime,
  json: readJson,
  binary: readPlain,
}

/** The `typeof` of the values that a reader gives back as they are, if that is known. */
export const PASSES: ReadonlyMap<Reader, string> = new Map([
  [readInteger, 'number'],
  [readFloat, 'number'],
  [readPlain, 'string'],
])

export interface ReadSettings {
  dialect: Dialect
  decoders: Decoders
}

function scalarReader(column: ReadColumn, settings: ReadSettings): Reader {
  const { kind, scale, format } = column
  const { decoders, dialect } = settings
  if (!kind) return decoders.integer || decoders.float ? untypedReader(settings) : readPlain
  const decode = decoders[kind] as Reader | undefined
  const standard =
    kind === 'decimal'
      ? decimalReader(scale)
      : kind === 'datetime'
        ? dateTimeReader(column, dialect)
        : READERS[kind]
  if (!decode) return standard
  if (kind === 'binary') return decode
  if (format === 'ms' || format === 'seconds') return raw => decode(asText(standard(raw)))
  return raw => decode(String(kind === 'decimal' || kind === 'date' ? standard(raw) : raw))
}

const asText = (time: unknown): string => (time instanceof Date ? formatDateTime(time) : String(time))

/** Where an expression has no type, its value says whether it is an integer or a float. */
function untypedReader(settings: ReadSettings): Reader {
  const [integer, float] = [
    scalarReader({ name: '', kind: 'integer' }, settings),
    scalarReader({ name: '', kind: 'float' }, settings),
  ]
  return raw => {
    if (typeof raw === 'bigint' || Number.isSafeInteger(raw)) return integer(raw)
    return typeof raw === 'number' ? float(raw) : raw
  }
}

/** The reader for a result column. `sums` says that the statement calls SUM. */
export function readerOf(column: ReadColumn, settings: ReadSettings, sums: boolean): Reader {
  const { dialect } = settings
  let read = scalarReader(column, settings)
  if (sums && column.computed && column.kind === 'decimal') {
    const [decimal, integer] = [read, scalarReader({ name: '', kind: 'integer' }, settings)]
    read = raw => (/^-?\d+$/.test(String(raw)) ? integer(raw) : decimal(raw))
  }
  const convert = column.convert as Reader | undefined
  const readOne: Reader = convert ? raw => read(convert(raw)) : read
  if (!column.array) return readOne
  const readItem: Reader = item => (item === null ? null : isList(item) ? item.map(readItem) : readOne(item))
  return raw =>
    readItem(typeof raw === 'string' && dialect.arrays ? dialect.arrays.parse(raw, column.delimiter) : raw)
}
