import type { Catalogue, CatalogueQuery, CatalogueTable } from '../engine/catalogue.js'
import type { ResultColumn } from '../engine/driver.js'
import { LIMITS } from '../limits.js'
import { BoundedCache } from '../support/bounded-cache.js'
import type { MaybePromise } from '../support/maybe-promise.js'

/** A session, as far as it is needed here. */
interface Asker {
  readonly transaction: object | undefined
  readonly namespace: string
  readonly lookupQuery: CatalogueQuery
}

/** The tables of one namespace. */
class Shelf {
  readonly tables = new BoundedCache<CatalogueTable | null>()
  readonly shown = new BoundedCache<string>()
  /** By transaction: one that waited for another caller's read could be holding the connection that it needs. */
  reading = new WeakMap<object, Map<string, Promise<CatalogueTable | undefined>>>()

  /** What is being read now may be out of date already, so it is not kept. */
  drop(key?: string): void {
    if (key === undefined) this.tables.clear()
    else this.tables.delete(key)
    this.reading = new WeakMap()
  }
}

const keyOf = (parts: readonly string[]): string => (parts.length === 1 ? parts[0]! : parts.join('\0'))

/**
 * What the database has said of its tables, kept until a statement may have changed them. A transaction that
 * changes what names stand for, as a tenant's search path does, is in a namespace of its own. All else is in ''.
 */
export class CatalogueCache {
  /** Goes up each time the entries are dropped. */
  version = 0
  /** False until a transaction has left the usual namespace. Till then, no call need ask which one it is in. */
  hasNamespaces = false
  readonly #shelves = new Map<string, Shelf>()

  constructor(private readonly catalogue: Catalogue | undefined) {}

  #shelf(namespace: string): Shelf {
    let shelf = this.#shelves.get(namespace)
    if (shelf) return shelf
    if (this.#shelves.size >= LIMITS.cacheEntries) this.#shelves.delete(this.#shelves.keys().next().value!)
    this.#shelves.set(namespace, (shelf = new Shelf()))
    return shelf
  }

  /** Drops the tables of one namespace, or of all. */
  forget(namespace?: string): void {
    this.version++
    if (namespace !== undefined) this.#shelves.get(namespace)?.drop()
    else for (const shelf of this.#shelves.values()) shelf.drop()
  }

  forgetTable(parts: readonly string[]): void {
    this.version++
    for (const shelf of this.#shelves.values()) shelf.drop(keyOf(parts))
  }

  /** Drops a table, unless a result shows its columns as the last one did. */
  compare(parts: readonly string[], columns: readonly ResultColumn[] | undefined, namespace: string): void {
    const [shelf, key, shown] = [this.#shelf(namespace), keyOf(parts), JSON.stringify(columns)]
    if (columns && shelf.shown.get(key) === shown) return
    shelf.shown.set(key, shown)
    shelf.drop(key)
    this.version++
  }

  /** A table by the parts of its name, or `undefined` if the catalogue has none or there is no catalogue. */
  table(session: Asker, parts: readonly string[]): MaybePromise<CatalogueTable | undefined> {
    const key = keyOf(parts)
    const shelf = this.#shelf(session.namespace)
    const known = shelf.tables.get(key)
    if (known !== undefined) return known ?? undefined
    const { catalogue } = this
    if (!catalogue) return undefined

    const scope = session.transaction ?? this
    const readers = shelf.reading
    const reading = readers.get(scope) ?? new Map<string, Promise<CatalogueTable | undefined>>()
    readers.set(scope, reading)
    const read = async (query: CatalogueQuery): Promise<CatalogueTable | undefined> => {
      try {
        const table = await catalogue.table(query, parts.at(-1)!, parts.at(-2))
        if (readers === shelf.reading) shelf.tables.set(key, table ?? null)
        return table
      } finally {
        reading.delete(key)
      }
    }
    if (!reading.has(key)) reading.set(key, read(session.lookupQuery))
    return reading.get(key)
  }
}
