import { splitToList } from '@badger-sql/utils/data'
import type { Dialect } from '../engine/dialect.js'
import { QueryBuilderError } from '../errors.js'
import { BoundedCache } from '../support/bounded-cache.js'
import { describe } from '../support/messages.js'
import { checkSqlText } from './placeholders.js'

export function checkName(name: unknown): string {
  if (typeof name === 'string' && name !== '') return checkSqlText(name)
  throw new QueryBuilderError(`Expected a name, got ${name === '' ? 'an empty one' : describe(name)}`)
}

/** Splits and quotes names for one dialect, each only once. */
export class Names {
  readonly #dialect: Dialect
  readonly #parts = new BoundedCache<string>()
  readonly #quoted = new BoundedCache<string>()
  readonly #lists = new BoundedCache<readonly string[]>()

  constructor(dialect: Dialect) {
    this.#dialect = dialect
  }

  /** Quotes a name that has no parts: a dot in it is a character like any other. */
  quotePart(part: string): string {
    return this.#parts.get(part) ?? this.#parts.set(part, this.#dialect.quoteName(checkName(part)))
  }

  quoteParts(parts: readonly string[]): string {
    return parts.length === 1 ? this.quotePart(parts[0]!) : parts.map(part => this.quotePart(part)).join('.')
  }

  /** Quotes each part of a dotted name. A final `*` stays as it is. */
  quote(name: string): string {
    if (typeof name !== 'string') return this.quotePart(name)
    return this.#quoted.get(name) ?? this.#quoted.set(name, this.#quoteDotted(name))
  }

  #quoteDotted(name: string): string {
    if (name === '*') return name
    return name.endsWith('.*')
      ? `${this.quoteParts(name.slice(0, -2).split('.'))}.*`
      : this.quoteParts(name.split('.'))
  }

  /** The names in a string, between its white space and commas. */
  split(list: string): readonly string[] {
    return this.#lists.get(list) ?? this.#lists.set(list, splitToList(list))
  }
}
