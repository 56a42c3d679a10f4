import type { Catalogue, CatalogueQuery, CatalogueTable } from '../engine/catalogue.js'
import type { ResultColumn } from '../engine/driver.js'
import { BoundedCache } from '../support/bounded-cache.js'
import type { MaybePromise } from '../support/maybe-promise.js'

/** A session, as far as it is needed here. */
interface Asker {
  readonly transaction: object | undefined
  readonly internalQuery: CatalogueQuery
}

const keyOf = (parts: readonly string[]): string => (parts.length === 1 ? parts[0]! : parts.join('\0'))

/** What the database has said of its tables, kept until a statement may have changed them. */
export class CatalogueCache {
  /** Goes up each time the entries are dropped. */
  version = 0
  readonly #tables = new BoundedCache<CatalogueTable | null>()
  readonly #shown = new BoundedCache<string>()
  /** By transaction: one that waited for another caller's read could be holding the connection that it needs. */
  #reading = new WeakMap<object, Map<string, Promise<CatalogueTable | undefined>>>()

  constructor(private readonly catalogue: Catalogue | undefined) {}

  forget(): void {
    this.version++
    this.#tables.clear()
    this.#reading = new WeakMap()
  }

  forgetTable(parts: readonly string[]): void {
    this.version++
    this.#tables.delete(keyOf(parts))
    this.#reading = new WeakMap()
  }

  /** Drops a table, unless a result shows its columns as the last one did. */
  compare(parts: readonly string[], columns: readonly ResultColumn[] | undefined): void {
    const shown = JSON.stringify(columns)
    if (columns && this.#shown.get(keyOf(parts)) === shown) return
    this.#shown.set(keyOf(parts), shown)
    this.forgetTable(parts)
  }

  /** A table by the parts of its name, or `undefined` if the catalogue has none or there is no catalogue. */
  table(session: Asker, parts: readonly string[]): MaybePromise<CatalogueTable | undefined> {
    const key = keyOf(parts)
    const known = this.#tables.get(key)
    if (known !== undefined) return known ?? undefined
    const { catalogue } = this
    if (!catalogue) return undefined

    const scope = session.transaction ?? this
    const reading = this.#reading.get(scope) ?? new Map<string, Promise<CatalogueTable | undefined>>()
    this.#reading.set(scope, reading)
    const { version } = this
    const read = async (query: CatalogueQuery): Promise<CatalogueTable | undefined> => {
      try {
        const table = await catalogue.table(query, parts.at(-1)!, parts.at(-2))
        if (version === this.version) this.#tables.set(key, table ?? null)
        return table
      } finally {
        reading.delete(key)
      }
    }
    if (!reading.has(key)) reading.set(key, read(session.internalQuery))
    return reading.get(key)
  }
}
