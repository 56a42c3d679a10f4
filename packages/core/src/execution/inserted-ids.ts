import { QueryError } from '../errors.js'

export interface InsertedId {
  table: string | undefined
  column: string | undefined
  /** `undefined` if the insert gave no single id. */
  id: unknown
}

const MOST_TABLES = 1000

function tableKey(name: string): string {
  return name.slice(name.lastIndexOf('.') + 1).toLowerCase()
}

/** The latest inserts of a handle or a transaction, for `insertId()`. */
export class InsertedIds {
  #latest: InsertedId | undefined
  #earlier: Map<string, InsertedId> | undefined

  record(insert: InsertedId): void {
    const previous = this.#latest
    this.#latest = insert
    if (!previous || (previous.table === insert.table && insert.table !== undefined)) return
    const earlier = (this.#earlier ??= new Map())
    // An insert whose table is unknown may have been into any of them.
    if (insert.table === undefined || earlier.size >= MOST_TABLES) earlier.clear()
    else if (previous.table !== undefined) earlier.set(tableKey(previous.table), previous)
  }

  /** Takes over the inserts of a transaction that has committed. */
  absorb(other: InsertedIds): void {
    for (const insert of other.#earlier?.values() ?? []) this.record(insert)
    if (other.#latest) this.record(other.#latest)
  }

  find(table: string | undefined): InsertedId | undefined {
    const latest = this.#latest
    if (table === undefined || !latest || latest.table === undefined) return latest
    return tableKey(latest.table) === tableKey(table) ? latest : this.#earlier?.get(tableKey(table))
  }
}

export function idOf(
  insert: InsertedId | undefined,
  table: string | undefined,
  column: string | undefined,
): unknown {
  const into = table === undefined ? '' : ` into ${table}`
  if (!insert) throw new QueryError(`insertId() has no id to give: there has been no insert${into} here`)
  if (insert.id === undefined) {
    throw new QueryError(
      `insertId() cannot know the id: the latest insert${into} did not add exactly one row with a generated id. ` +
        "Use a table's insertAll(), whose results hold the ids.",
    )
  }
  if (
    column !== undefined &&
    insert.column !== undefined &&
    column.toLowerCase() !== insert.column.toLowerCase()
  ) {
    throw new QueryError(
      `insertId() knows only the "${insert.column}" column of that insert, not "${column}"`,
    )
  }
  return insert.id
}
