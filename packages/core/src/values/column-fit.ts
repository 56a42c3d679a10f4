// How a value is fitted to the column that it meets. A table fits every value. In other SQL the column
// is only inferred, so a value is left alone unless engines would each read it in their own way.
import type { CatalogueColumn } from '../engine/catalogue.js'
import type { Dialect } from '../engine/dialect.js'
import type { ColumnKind, DriverValue, ResultColumn } from '../engine/driver.js'
import { ValueError } from '../errors.js'
import { ignore } from '../support/maybe-promise.js'
import { parseDateTime } from './dates.js'
import { isDecimal, plainDecimal } from './decimals.js'
import { doubtTypes, type Home } from './doubts.js'
import { isSendable, toHex } from './encode.js'
import { fitterOf, wholeBound, type ColumnType, type Fitter } from './fit.js'
import type { ValueFlags } from './flags.js'
import type { ReadColumn } from './read.js'
import { checkJson } from './standard-schema.js'
import { EPOCH_ADVICE, TimeFit, type Use } from './time-fit.js'

const DIGITS_OF_A_DOUBLE = 15
const TIME_KINDS = new Set<unknown>(['date', 'time', 'datetime'])
const NUMBER_KINDS = new Set<unknown>(['integer', 'float', 'decimal'])

const isFraction = (value: unknown): value is number => typeof value === 'number' && !Number.isInteger(value)
const isWord = (value: unknown): boolean => typeof value === 'string' && !isDecimal(value)
const isTemporal = (value: unknown): boolean =>
  typeof value === 'string' ? value[4] === '-' || value[2] === ':' : value instanceof Date

/** Only these values need their column. Where text is compared as a number, that is nearly any text or number. */
export function isDoubtful(value: unknown, dialect: Dialect): boolean {
  if (dialect.comparesTextAsNumber && typeof value !== 'object' && typeof value !== 'boolean') return true
  return isFraction(value) || isTemporal(value)
}

/** Such a database reads a plain number rightly, but for an enum's members and among long decimals. */
export function needsColumn(
  value: unknown,
  operator: string | undefined,
  inRange: boolean | undefined,
): boolean {
  return (
    isFraction(value) ||
    isTemporal(value) ||
    isWord(value) ||
    (operator === undefined ? typeof value !== 'string' : operator === 'in' || inRange === true)
  )
}

/** Where `'abc' = 0` is true, a number is compared as text. That is right whatever the column's type. */
export function numberAsText(value: DriverValue): DriverValue {
  const isNumber =
    typeof value === 'number' || (typeof value === 'bigint' && Number.isSafeInteger(Number(value)))
  return isNumber ? String(value) : value
}

/** What is known of a column, beyond what the catalogue says of it. */
interface Declared extends ValueFlags {
  home?: Home
  /** Makes the error for writing null, if that is refused. */
  nullError?: () => Error
}

export class ColumnFit {
  readonly type: ColumnType
  /** The database will read a fitted number as this column's type, however it is bound. */
  readonly typed: boolean
  /** It is a decimal, which some engines compare with bound text as a double, unless by a sign. */
  readonly exactDecimal: boolean
  /** The kind of a column that is no array. */
  readonly scalarKind: ColumnKind | undefined
  readonly #encode: Fitter
  /** Only what is stored is rounded to a decimal's scale. */
  readonly #unrounded: Fitter
  /** Whole numbers from this size on are too big for the column. */
  readonly #width: number
  readonly #takesAnyText: boolean
  readonly #dialect: Dialect
  readonly #subject: string
  readonly #declared: Declared
  #times: TimeFit | undefined

  constructor(
    readonly stored: CatalogueColumn | undefined,
    dialect: Dialect,
    subject: string,
    declared: Declared,
  ) {
    // A server's own type for times has no spelling, so one definition can serve there too.
    const format = !dialect.textTimes && TIME_KINDS.has(stored?.kind) ? undefined : declared.format
    const kind = declared.type ?? (format ? 'datetime' : stored?.kind)
    const inexact = dialect.floatDecimals && stored?.kind !== 'text'
    const array = declared.array ?? stored?.array
    this.type = { kind, scale: stored?.scale ?? declared.scale, array, delimiter: stored?.delimiter, inexact }
    this.typed = stored?.kind !== undefined && (stored.kind === kind || stored.kind !== 'text')
    this.exactDecimal = stored?.kind === 'decimal' && !stored.array && !dialect.floatDecimals
    this.scalarKind = array ? undefined : kind
    const binding = stored?.kind === 'integer' ? { ...dialect, booleans: false } : dialect
    const checked = { ...this.type, members: declared.enum, uuid: declared.uuid }
    this.#encode = fitterOf(checked, binding, subject)
    this.#unrounded = fitterOf({ ...checked, scale: undefined }, binding, subject)
    this.#takesAnyText = this.scalarKind === 'text' && !declared.enum && !declared.uuid
    this.#width = stored?.bits === undefined ? Infinity : 2 ** (stored.bits - 1)
    this.#dialect = dialect
    this.#subject = subject
    this.#declared = { ...declared, format }
  }

  /** True for the commonest values, which need no fitting to be written or compared, and no cast. */
  takesAsItIs(value: unknown): value is string | number {
    const kind = this.scalarKind
    if (typeof value === 'string') return this.#takesAnyText && isSendable(value, this.#dialect)
    if (typeof value !== 'number' || !(Math.abs(value) < this.#width)) return false
    return kind === 'float' ? !this.stored?.single : kind === 'integer' && Number.isSafeInteger(value)
  }

  /** Fits a value that a table writes. */
  written(value: unknown): DriverValue {
    if (value === null && this.#declared.nullError) throw this.#declared.nullError()
    return this.#noting(value !== null && this.#declared.schema ? this.#checked(value) : value, 'write')
  }

  #checked(value: unknown): unknown {
    const checked = checkJson(this.#declared.schema!, value, this.#subject)
    if (!(checked instanceof Promise)) return checked
    checked.catch(ignore)
    throw new ValueError(`${this.#subject} has an async schema, which only a table's own methods wait for`)
  }

  /** Fits a value that a table compares with the column. */
  compared(value: unknown, operator: string): DriverValue {
    return this.#noting(value, operator)
  }

  /** A value that has just been written or read, as the database now holds it: rounded or cut to fit. */
  asStored(value: unknown): DriverValue {
    const fitted = this.#fit(value, 'find')
    const { scale } = this.type
    return this.exactDecimal && scale !== undefined && typeof fitted === 'string'
      ? plainDecimal(fitted, scale)
      : fitted
  }

  #fit(value: unknown, use: Use): DriverValue {
    const kind = this.scalarKind
    const isTime =
      TIME_KINDS.has(kind) || (value instanceof Date && !this.type.array && (kind ?? 'text') === 'text')
    if (isTime) return (this.#times ??= this.#timeFit()).fit(value, use, this)
    if (value instanceof Date && NUMBER_KINDS.has(kind))
      throw new ValueError(`${this.#subject} takes a number, and not a Date. ${EPOCH_ADVICE}`)
    if (use === 'write') return this.#encode(value)
    const bound = kind === 'integer' && isFraction(value) ? (wholeBound(value, use) ?? value) : value
    const fitted = (use === 'find' ? this.#encode : this.#unrounded)(bound)
    if (this.stored?.bitString && fitted instanceof Uint8Array) return BigInt(`0x0${toHex(fitted)}`)
    return this.stored?.single && typeof fitted === 'number' ? Math.fround(fitted) : fitted
  }

  #timeFit(): TimeFit {
    const { stored, scalarKind: kind } = this
    const { home, format } = this.#declared
    const encode = NUMBER_KINDS.has(kind) ? fitterOf({}, this.#dialect, this.#subject) : this.#encode
    return new TimeFit({ kind, stored, format, home, subject: this.#subject, encode }, this.#dialect)
  }

  /** Fits a value. If that changes or refuses it, the column's type had better be what it was. */
  #noting(value: unknown, use: Use): DriverValue {
    let fitted: DriverValue | undefined
    try {
      return (fitted = this.#fit(value, use))
    } finally {
      if (!this.#declared.type && (fitted === undefined || this.#alters(value, fitted)))
        doubtTypes(this.#declared.home)
    }
  }

  /** A column of another type would have kept more of the value than this. */
  #alters(value: unknown, fitted: DriverValue): boolean {
    const kind = this.scalarKind
    if (value instanceof Date)
      return kind === 'time' || (kind === 'date' && !value.toISOString().endsWith('T00:00:00.000Z'))
    if (typeof value === 'object' || typeof value === 'boolean' || kind === 'binary' || value === fitted)
      return false
    if (kind === 'boolean') return typeof value === 'string'
    const given = value as string | number | bigint
    return String(fitted) !== String(given) && fitted !== `${given}${this.#dialect.utcSuffix}`
  }

  /** Fits a value in SQL other than a table's. Gives `undefined` to leave it as it is. */
  doubtful(value: unknown, operator: string | undefined): DriverValue | undefined {
    const { scalarKind: kind } = this
    const { comparesTextAsNumber: coerces, textTimes } = this.#dialect
    const fit = (): DriverValue => this.#noting(value, operator ?? 'write')
    if (this.type.array || kind === 'json' || kind === 'binary') return undefined
    if (kind === undefined || kind === 'text') {
      // An enum would take a number for the place of a member.
      if (coerces && kind && operator === undefined && typeof value !== 'string' && !(value instanceof Date))
        return String(value)
      return value instanceof Date && textTimes ? fit() : undefined
    }
    // The database may know a form of time that a table would refuse.
    if (TIME_KINDS.has(kind)) return isTemporal(value) && this.#takes(value) ? fit() : undefined
    if (
      NUMBER_KINDS.has(kind) &&
      (value instanceof Date || (typeof value === 'string' && parseDateTime(value)))
    ) {
      // Such a database keeps the text of a time in any column, which is wrong only beside numbers.
      if (textTimes) return (this.#times ??= this.#timeFit()).fit(value, operator ?? 'write', this)
      if (value instanceof Date) return fit()
    }
    // An engine that compares text as a number also takes 'abc' for 0, and rounds a fraction that it stores.
    if (!isFraction(value)) return coerces && isWord(value) ? fit() : undefined
    if (operator === undefined) return coerces && kind === 'integer' ? fit() : undefined
    return (kind === 'integer' ? wholeBound(value, operator) !== undefined : this.stored?.single)
      ? fit()
      : undefined
  }

  #takes(value: unknown): boolean {
    try {
      return this.#encode(value) !== undefined
    } catch {
      return false
    }
  }

  /** The fitted value is too big to be compared with this column without a cast. */
  isTooWide(value: DriverValue): boolean {
    if (this.#width === Infinity || (typeof value !== 'number' && typeof value !== 'bigint')) return false
    return Math.abs(Number(value)) >= this.#width
  }

  /** A fitted decimal as a literal, which stays exact where bound text would be compared as a double. */
  decimalLiteral(value: DriverValue): string | undefined {
    const text = typeof value === 'object' ? '' : String(value)
    return this.exactDecimal && isDecimal(text) ? plainDecimal(text) : undefined
  }

  /**
   * The `decimalLiteral` of each value of a list or a range, if a double could not tell one of them from all
   * others that the column can hold. One bound text among them would have them all compared as doubles.
   */
  listedLiterals(values: readonly DriverValue[]): (string | undefined)[] | undefined {
    if (!this.exactDecimal) return undefined
    const literals = values.map(value => this.decimalLiteral(value))
    const room = DIGITS_OF_A_DOUBLE - (this.type.scale ?? 0)
    return literals.some(literal => literal && literal.length > room) ? literals : undefined
  }

  /** How to read this column from a result. The result knows best what the database's type is by now. */
  read(column: ResultColumn): ReadColumn {
    const { stored, type } = this
    const { type: kind, format, home } = this.#declared
    if (stored && this.#isRetyped(column, stored)) {
      home?.forget()
      return { ...column, kind: kind ?? column.kind }
    }
    if (!type.kind && !type.array) return column
    const scale = column.scale ?? (column.nativeType === undefined ? type.scale : this.#declared.scale)
    const convert = column.convert ?? (column.kind ? undefined : stored?.convert)
    return { ...column, ...type, scale, array: column.array || type.array, convert, format, origin: this }
  }

  #isRetyped({ nativeType, kind, array }: ResultColumn, stored: CatalogueColumn): boolean {
    if (nativeType === undefined) return false
    // A result does not know the types that users have made, nor arrays of them.
    if (kind === undefined)
      return !array && !stored.array && stored.kind !== undefined && stored.kind !== 'text'
    if (kind === 'text' && (stored.sentAsText || (stored.kind === 'datetime' && this.#dialect.dateTimeText)))
      return false
    return kind !== stored.kind || Boolean(array) !== Boolean(stored.array)
  }
}
