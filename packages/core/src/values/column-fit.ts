// How a value is fitted to the column that it meets. A table fits every value. In other SQL the column
// is only inferred, so a value is left alone unless engines would each read it in their own way.
import type { CatalogueColumn } from '../engine/catalogue.js'
import type { Dialect } from '../engine/dialect.js'
import type { ColumnKind, DriverValue } from '../engine/driver.js'
import { isDecimal, plainDecimal } from './decimals.js'
import { isSendable } from './encode.js'
import { fitterOf, type ColumnType, type Fitter } from './fit.js'

const isFraction = (value: unknown): value is number => typeof value === 'number' && !Number.isInteger(value)
const isWord = (value: unknown): boolean => typeof value === 'string' && !isDecimal(value)
const isTemporal = (value: unknown): boolean =>
  typeof value === 'string' ? value[4] === '-' || value[2] === ':' : value instanceof Date

/** Dates, times, fractions, and words that the engine would take for a number: only these need their column. */
export function isDoubtful(value: unknown, dialect: Dialect): boolean {
  return isFraction(value) || isTemporal(value) || (dialect.comparesTextAsNumber === true && isWord(value))
}

/** Where `'abc' = 0` is true, a number is compared as text. That is right whatever the column's type. */
export function numberAsText(value: DriverValue): DriverValue {
  const isNumber =
    typeof value === 'number' || (typeof value === 'bigint' && Number.isSafeInteger(Number(value)))
  return isNumber ? String(value) : value
}

/** Among whole numbers, `> 1.5` is `> 1` and `< 1.5` is `< 2`. Equality has no such bound. */
function wholeBound(fraction: number, operator: string): number | undefined {
  if (operator === '>' || operator === '<=') return Math.floor(fraction)
  return operator === '<' || operator === '>=' ? Math.ceil(fraction) : undefined
}

/** What a table's definition says of a column, beyond the catalogue. */
interface Declared {
  kind?: ColumnKind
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
  /** Converts a value to the column's type, or refuses it. */
  readonly encode: Fitter
  /** Only what is stored is rounded to a decimal's scale. */
  readonly #unrounded: Fitter
  /** Whole numbers from this size on are too big for the column. */
  readonly #width: number
  readonly #dialect: Dialect
  readonly #nullError: Declared['nullError']

  constructor(
    stored: CatalogueColumn | undefined,
    dialect: Dialect,
    subject: string,
    declared: Declared = {},
  ) {
    const kind = declared.kind ?? stored?.kind
    const inexact = dialect.floatDecimals && stored?.kind !== 'text'
    this.type = { kind, scale: stored?.scale, array: stored?.array, inexact }
    this.typed = stored?.kind !== undefined && (stored.kind === kind || stored.kind !== 'text')
    this.exactDecimal = stored?.kind === 'decimal' && !stored.array && !dialect.floatDecimals
    this.scalarKind = stored?.array ? undefined : kind
    const binding = stored?.kind === 'integer' ? { ...dialect, booleans: false } : dialect
    this.encode = fitterOf(this.type, binding, subject)
    this.#unrounded = fitterOf({ ...this.type, scale: undefined }, binding, subject)
    this.#width = stored?.bits === undefined ? Infinity : 2 ** (stored.bits - 1)
    this.#dialect = dialect
    this.#nullError = declared.nullError
  }

  /** True for the commonest values, which need no fitting to be written or compared, and no cast. */
  takesAsItIs(value: unknown): value is string | number {
    const kind = this.scalarKind
    if (typeof value === 'string') return kind === 'text' && isSendable(value, this.#dialect)
    if (typeof value !== 'number' || !(Math.abs(value) < this.#width)) return false
    return kind === 'float' || (kind === 'integer' && Number.isSafeInteger(value))
  }

  /** Fits a value that a table writes. */
  written(value: unknown): DriverValue {
    if (value === null && this.#nullError) throw this.#nullError()
    return this.encode(value)
  }

  /** Fits a value that a table compares with the column. */
  compared(value: unknown, operator: string): DriverValue {
    const isBound = this.type.kind === 'integer' && isFraction(value)
    return this.#unrounded(isBound ? (wholeBound(value, operator) ?? value) : value)
  }

  /** Fits a value that `isDoubtful`, in SQL other than a table's. Gives `undefined` to leave it as it is. */
  doubtful(value: unknown, operator: string | undefined): DriverValue | undefined {
    const kind = this.scalarKind
    if (kind === undefined || kind === 'text' || kind === 'json' || kind === 'binary') return undefined
    if (kind === 'date' || kind === 'time' || kind === 'datetime') {
      try {
        return isTemporal(value) ? this.encode(value) : undefined
      } catch {
        // The database may know a form that a table would refuse.
        return undefined
      }
    }
    // An engine that compares text as a number also takes 'abc' for 0, and rounds a fraction that it stores.
    const coerces = this.#dialect.comparesTextAsNumber
    if (kind !== 'integer' || !isFraction(value))
      return coerces && isWord(value) ? this.encode(value) : undefined
    if (operator !== undefined) return wholeBound(value, operator)
    return coerces ? this.encode(value) : undefined
  }

  /** The fitted value is too big to be compared with this column without a cast. */
  isTooWide(value: DriverValue): boolean {
    if (this.#width === Infinity || (typeof value !== 'number' && typeof value !== 'bigint')) return false
    return Math.abs(Number(value)) >= this.#width
  }

  /** A fitted decimal as a literal, which stays exact where bound text would be compared as a double. */
  decimalLiteral(value: DriverValue): string | undefined {
    return this.exactDecimal && typeof value === 'string' && isDecimal(value)
      ? plainDecimal(value)
      : undefined
  }
}
