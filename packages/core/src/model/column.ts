import type { CatalogueColumn } from '../engine/catalogue.js'
import { ColumnValidationError } from '../errors.js'
import { Piece } from '../sql/piece.js'
import type { SqlContext } from '../sql/source.js'
import type { ColumnRef, Selected } from '../statement/nodes.js'
import { ColumnFit } from '../values/column-fit.js'
import type { Home } from '../values/doubts.js'
import type { ColumnDefinition, DeclaredTable } from './declared-table.js'

export function missingColumn(name: string, table: string): ColumnValidationError {
  return new ColumnValidationError(`Missing required column "${name}" for the ${table} table`)
}

export function unknownColumn(name: string, table: string): ColumnValidationError {
  return new ColumnValidationError(`Unknown "${name}" column in the ${table} table`)
}

export const columnSubject = (name: string, table: string): string =>
  `The "${name}" column of the ${table} table`

/** Refuses a column that callers may not insert, or update. */
export function checkWritable(
  { name, readonly, fixed }: ColumnDefinition,
  table: DeclaredTable,
  updating: boolean,
): void {
  const isFixed = fixed || table.updatable?.includes(name) === false
  const flag = readonly ? 'readonly' : updating && isFixed ? 'fixed' : undefined
  if (flag) throw new ColumnValidationError(`The "${name}" column is ${flag} in the ${table.name} table`)
}

/** A table's column, with what its definition and the catalogue say of it. */
export class Column implements ColumnRef {
  readonly name: string
  readonly real: string
  readonly qualifier: string
  readonly quoted: string
  readonly qualified: string
  readonly alias: string | undefined
  /** Its table's name, quoted. */
  readonly table: string
  /** How it stands in the select list of a fetch, whose values go straight to the table's reader. */
  readonly fetched: Selected
  readonly fit: ColumnFit
  readonly neverNull: boolean

  constructor(
    readonly flags: ColumnDefinition,
    readonly stored: CatalogueColumn | undefined,
    owner: DeclaredTable,
    { dialect, names }: SqlContext,
    home?: Home,
  ) {
    const name = (this.name = flags.name)
    this.real = stored?.name ?? flags.column ?? name
    this.qualifier = owner.table.at(-1)!
    this.table = names.quoteParts(owner.table)
    this.quoted = names.quotePart(this.real)
    this.qualified = `${this.table}.${this.quoted}`
    this.alias = this.real === name ? undefined : name
    this.neverNull = stored?.nullable === false

    const nullError = (): Error =>
      flags.required
        ? missingColumn(name, owner.name)
        : new ColumnValidationError(`The "${name}" column cannot be null in the ${owner.name} table`)
    this.fit = new ColumnFit(stored, dialect, columnSubject(name, owner.name), {
      ...flags,
      home,
      nullError: flags.required || flags.notnull ? nullError : undefined,
    })
    const asText = this.fit.scalarKind === 'datetime' && stored?.kind === 'datetime' && dialect.dateTimeText
    this.fetched = asText ? { term: new Piece(asText(this.qualified)), alias: name } : { term: this }
  }

  /** Values of its kind are stored exactly as they were given. */
  get isStoredExactly(): boolean {
    const isComputed = this.stored?.generated === 'expression'
    return !isComputed && /^(?:integer|text|boolean|date|binary)$/.test(this.fit.scalarKind ?? '')
  }
}
