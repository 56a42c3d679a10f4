import type { CatalogueTable } from '../engine/catalogue.js'
import type { Capabilities } from '../engine/dialect.js'
import { QueryBuilderError } from '../errors.js'
import { LIMITS } from '../limits.js'
import type { MaybePromise } from '../support/maybe-promise.js'
import { NotData } from '../values/wrappers.js'
import type { Bound } from './bind.js'
import { SLOT } from './lexer.js'
import type { Library } from './library.js'

/** Something that SQL uses and a server may lack. */
export type Feature = keyof Capabilities

/** A placeholder whose value comes later. */
export class OpenSlot {
  constructor(
    readonly options: {
      /** Set for `:name`. */
      name?: string
      /** What the user wrote, if it may be no placeholder: a `?` operator, or the `:end` of an array slice. */
      otherwise?: string
      /** Writes the condition anew for a value that changes its form, such as null or a list. */
      rewrite?: { before: number; after: number; render(value: unknown): Piece | undefined }
    } = {},
  ) {}
}

export const OPEN = new OpenSlot()

/** SQL text with a SLOT for each of its values. It is only added to while it is being built. */
export class Piece {
  values: unknown[] = []
  features: Feature[] | undefined
  /** It has `$1` placeholders, which stay in the text. */
  numbered = false
  /** How many builders' queries lie one within another in it. */
  depth = 0

  constructor(public text = '') {}

  write(text: string): this {
    this.text += text
    return this
  }

  bind(value: unknown): this {
    this.text += SLOT
    this.values.push(value)
    return this
  }

  needs(feature: Feature): this {
    if (!this.features?.includes(feature)) (this.features ??= []).push(feature)
    return this
  }

  add(other: Piece): this {
    const { values } = other
    if (
      this.text.length + other.text.length > LIMITS.sqlLength ||
      this.values.length + values.length > LIMITS.heldValues
    ) {
      throw new QueryBuilderError(
        `The SQL expands past the limit of ${LIMITS.sqlLength} characters or ${LIMITS.heldValues} values`,
      )
    }
    this.text += other.text
    for (let index = 0; index < values.length; index++) this.values.push(values[index])
    if (other.features) for (const feature of other.features) this.needs(feature)
    if (other.numbered) this.numbered = true
    if (other.depth > this.depth) this.depth = other.depth
    return this
  }

  /** Adds several pieces with a separator between them. */
  addAll(others: readonly Piece[], separator: string): this {
    for (let index = 0; index < others.length; index++)
      (index ? this.write(separator) : this).add(others[index]!)
    return this
  }
}

export interface TableLookup {
  catalogueTable(parts: readonly string[]): MaybePromise<CatalogueTable | undefined>
}

/** Anything that can be written as SQL: a template or a builder. */
export abstract class SqlSource extends NotData {
  /** Keeps the type apart from a condition's, once the internal members have been stripped. */
  declare private readonly isSource: true

  /** @internal Set for `sql.raw()`, the one interpolation that may stand inside quotes. */
  declare readonly verbatim?: string

  /** @internal */
  abstract render(library: Library, depth: number): Piece

  /** @internal Makes it ready to send as a whole statement. */
  abstract bind(library: Library, values: unknown, tables: TableLookup): MaybePromise<Bound>

  /** @internal The form it takes between the brackets after IN. */
  renderList(library: Library): Piece {
    return this.render(library, 1)
  }

  /** @internal The form it takes inside other SQL. */
  renderNested(library: Library, depth: number): Piece {
    return this.render(library, depth)
  }
}

/** Adds a value, or the SQL of a template or subquery that stands in its place. */
export function addValue(out: Piece, value: unknown, library: Library, depth = 0): Piece {
  return value instanceof SqlSource ? out.add(value.renderNested(library, depth + 1)) : out.bind(value)
}

/** The text with each slot replaced. */
export function replaceSlots(text: string, replacement: (index: number) => string): string {
  let index = 0
  return text.replaceAll(SLOT, () => replacement(index++))
}
