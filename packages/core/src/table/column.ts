import type { Operand } from '../builder/comparison.js'
import type { CatalogueColumn } from '../engine/catalogue.js'
import type { Dialect } from '../engine/dialect.js'
import type { ColumnKind, DriverValue } from '../engine/driver.js'
import { ColumnValidationError } from '../errors.js'
import { SLOT } from '../sql/lexer.js'
import type { Library } from '../sql/library.js'
import { Piece } from '../sql/piece.js'
import { isDecimal, plainDecimal } from '../values/decimals.js'
import { isSendable } from '../values/encode.js'
import { fitterOf, wholeBound, type ColumnType, type Fitter } from '../values/fit.js'
import type { ColumnDefinition, Definition } from './definition.js'

const DIGITS_OF_A_DOUBLE = 15

/** A table's column, with what its definition and the catalogue say of it. */
export class Column implements Operand {
  readonly name: string
  readonly type: ColumnType
  /** Its table's name, quoted. */
  readonly table: string
  readonly quoted: string
  readonly qualified: string
  /** How it stands in a select list, and after RETURNING. */
  readonly selected: string
  readonly returned: string
  /** How it stands in the select list of a fetch, whose values go straight to the table's reader. */
  readonly fetched: string
  readonly piece: Piece
  readonly comparable: Piece | undefined
  /** The database will read a fitted number as this column's type, however it is bound. */
  readonly typed: boolean
  readonly exactDecimal: boolean
  readonly fit: Fitter
  /** The kind of a column that is no array. */
  readonly #scalarKind: ColumnKind | undefined
  /** Whole numbers from this size on are too big for the column. */
  readonly #width: number
  readonly #tableName: string
  readonly #dialect: Dialect
  #unrounded: Fitter | undefined

  constructor(
    readonly flags: ColumnDefinition,
    readonly stored: CatalogueColumn | undefined,
    table: Definition,
    { dialect, names }: Library,
  ) {
    const real = stored?.name ?? flags.column ?? flags.name
    const kind = flags.type ?? stored?.kind
    const alias = real === flags.name ? '' : ` AS ${names.quotePart(flags.name)}`
    this.#dialect = dialect
    this.name = flags.name
    this.type = {
      kind,
      scale: stored?.scale,
      array: stored?.array,
      inexact: dialect.floatDecimals && stored?.kind !== 'text',
    }
    this.quoted = names.quotePart(real)
    this.table = names.quoteParts(table.table)
    this.qualified = `${this.table}.${this.quoted}`
    this.selected = this.qualified + alias
    const asText = kind === 'datetime' && stored?.kind === kind && !stored.array && dialect.dateTimeText
    this.fetched = asText ? `${asText(this.qualified)} AS ${names.quotePart(flags.name)}` : this.selected
    this.returned = this.quoted + alias
    this.piece = new Piece(this.qualified)
    const comparesJson = kind === 'json' && !stored?.array && dialect.comparableJson
    this.comparable = comparesJson ? new Piece(dialect.comparableJson!(this.qualified)) : undefined
    this.typed = stored?.kind !== undefined && (stored.kind === kind || stored.kind !== 'text')
    this.exactDecimal = stored?.kind === 'decimal' && !stored.array && !dialect.floatDecimals

    const binding = stored?.kind === 'integer' ? { ...dialect, booleans: false } : dialect
    this.fit = fitterOf(this.type, binding, `The "${this.name}" column of the ${table.name} table`)
    this.#tableName = table.name
    this.#scalarKind = stored?.array ? undefined : kind
    this.#width = stored?.bits === undefined ? Infinity : 2 ** (stored.bits - 1)
  }

  /** True for the commonest values, which need no fitting to be written or compared, and no cast. */
  takesAsItIs(value: unknown): value is string | number {
    const kind = this.#scalarKind
    if (typeof value === 'string') return kind === 'text' && isSendable(value, this.#dialect)
    if (typeof value !== 'number' || !(Math.abs(value) < this.#width)) return false
    return kind === 'float' || (kind === 'integer' && Number.isSafeInteger(value))
  }

  /** `fit` for a value that is written, which a required column needs to be more than null. */
  fitWritten(value: unknown): DriverValue {
    if (value === null && this.flags.required) throw missingColumn(this.name, this.#tableName)
    if (value === null && this.flags.notnull)
      throw new ColumnValidationError(
        `The "${this.name}" column cannot be null in the ${this.#tableName} table`,
      )
    return this.fit(value)
  }

  /** Fits a value to compare with. */
  fitCompared(value: unknown, operator: string): DriverValue {
    if (typeof value !== 'number' && this.type.kind !== 'decimal') return this.fit(value)
    if (this.type.kind === 'decimal') return this.#fitUnrounded(value)
    if (this.type.kind !== 'integer' || Number.isInteger(value)) return this.fit(value)
    return this.fit(wholeBound(value as number, operator) ?? value)
  }

  /** Only what is stored is rounded to the column's scale. */
  #fitUnrounded(value: unknown): DriverValue {
    this.#unrounded ??= fitterOf(
      { ...this.type, scale: undefined },
      this.#dialect,
      `The "${this.name}" column`,
    )
    return this.#unrounded(value)
  }

  /** The value is too big to be compared with this column without a cast. */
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

  addValue(out: Piece, value: unknown, operator: string): void {
    const fitted = this.fitCompared(value, operator)
    const literal = operator.endsWith('in') ? this.decimalLiteral(fitted) : undefined
    if (literal && literal.length + (this.stored!.scale ?? 0) > DIGITS_OF_A_DOUBLE)
      return void out.write(literal)
    const dialect = this.#dialect
    const wrap = this.comparable
      ? dialect.comparableJson
      : this.isTooWide(fitted)
        ? dialect.wideInteger
        : undefined
    out.write(wrap ? wrap(SLOT) : SLOT).values.push(fitted)
  }
}

export function missingColumn(name: string, table: string): ColumnValidationError {
  return new ColumnValidationError(`Missing required column "${name}" for the ${table} table`)
}
