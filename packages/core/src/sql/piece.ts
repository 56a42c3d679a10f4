import type { Capabilities } from '../engine/dialect.js'
import { QueryBuilderError } from '../errors.js'
import { LIMITS } from '../limits.js'
import { SLOT } from './lexer.js'
import type { Outline, Place, Surroundings } from './places.js'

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

/** Which of a table's rows a call reaches. */
export interface Reach {
  /** With `false`, the call steps out of the table's scope. */
  scope?: boolean
  /** Includes the rows that were soft-deleted. */
  deleted?: boolean
}

/** Stands in a slot for SQL that is known only when the statement runs. See `deferred.ts`. */
export class Deferred {
  constructor(readonly render: (reach: Reach) => Piece) {}
}

export function isOpen(value: unknown): value is OpenSlot {
  return value instanceof OpenSlot
}

/** SQL text with a SLOT for each of its values. It is only added to while it is being built. */
export class Piece implements Surroundings {
  values: unknown[] = []
  places: (Place | undefined)[] | undefined
  /** By position, the `:name` that a value was given for. */
  names: (string | undefined)[] | undefined
  outlines: Set<Outline> | undefined
  features: Feature[] | undefined
  /** It has `$1` placeholders, which stay in the text. */
  numbered = false
  hasDeferred = false
  /** How many builders' queries lie one within another in it. */
  depth = 0

  constructor(
    public text = '',
    public handWritten = false,
  ) {}

  write(text: string): this {
    this.text += text
    return this
  }

  /** `text` holds the value's one SLOT. */
  bind(value: unknown, place?: Place, text: string = SLOT): this {
    if (place) (this.places ??= [])[this.values.length] = place
    this.text += text
    this.values.push(value)
    return this
  }

  defer(slot: Deferred): this {
    this.hasDeferred = true
    return this.bind(slot)
  }

  /** Binds a value, or adds the SQL that stands in for it. */
  put(value: unknown, place?: Place): this {
    return value instanceof Piece ? this.add(value) : this.bind(value, place)
  }

  needs(feature: Feature): this {
    if (!this.features?.includes(feature)) (this.features ??= []).push(feature)
    return this
  }

  add(other: Piece): this {
    const { values, places } = other
    const start = this.values.length
    if (
      this.text.length + other.text.length > LIMITS.sqlLength ||
      start + values.length > LIMITS.heldValues
    ) {
      throw new QueryBuilderError(
        `The SQL expands past the limit of ${LIMITS.sqlLength} characters or ${LIMITS.heldValues} values`,
      )
    }
    this.text += other.text
    for (let index = 0; index < values.length; index++) this.values.push(values[index])
    places?.forEach((place, index) => ((this.places ??= [])[start + index] = place))
    return this.inherit(other)
  }

  /** Adds a piece in brackets. `opening` ends with the first of them. */
  enclose(opening: string, other: Piece): this {
    return this.write(opening).add(other).write(')')
  }

  /** Takes on all that is known of another piece as a whole, but not its text or values. */
  inherit(other: Piece): this {
    other.outlines?.forEach(outline => (this.outlines ??= new Set()).add(outline))
    other.features?.forEach(feature => this.needs(feature))
    this.numbered ||= other.numbered
    this.handWritten ||= other.handWritten
    this.hasDeferred ||= other.hasDeferred
    this.depth = Math.max(this.depth, other.depth)
    return this
  }

  /** Has `write` add each item, with a separator between them. */
  each<Item>(items: readonly Item[], separator: string, write: (item: Item) => unknown): this {
    for (let index = 0; index < items.length; index++) {
      if (index > 0) this.text += separator
      write(items[index]!)
    }
    return this
  }
}

/** The text with each slot replaced. */
export function replaceSlots(text: string, replacement: (index: number) => string): string {
  let index = 0
  return text.replaceAll(SLOT, () => replacement(index++))
}
