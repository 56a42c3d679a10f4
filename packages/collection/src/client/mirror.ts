import { isIn, type Database, type Row } from '@badger-sql/core'
import { storedTable } from '../schema/catalogue.js'
import { LiveError } from '../wire/errors.js'
import { decode, encode } from '../wire/values.js'
import { Copy } from './copy.js'

/** Keeps one local table the same as its `Copy`. */
export class Mirror {
  readonly copy = new Copy()
  readonly listeners = new Set<() => unknown>()
  /** The text of each row in the table, so that a snapshot which changes nothing writes nothing. */
  #written = new Map<string, string>()
  #columns: string[] | undefined
  /** The table's content is not known: it is new, or is left from an earlier client. */
  #isUnknown = true

  constructor(
    readonly name: string,
    readonly db: Database,
    /** Told when the server's rows cannot be stored. */
    readonly onFailure: (error: unknown) => void,
  ) {}

  /** The table has been created or dropped, or a write to it has failed. */
  reset(): void {
    this.#columns = undefined
    this.#isUnknown = true
    this.copy.touchAll()
  }

  async columns(): Promise<string[]> {
    const columns = this.#columns ?? (await storedTable(this.db, this.name))?.columns.map(({ name }) => name)
    if (columns?.includes('id')) return (this.#columns = columns)
    throw new LiveError(
      'not-found',
      `The client has no "${this.name}" table with an id. Call createTable() first.`,
    )
  }

  /** Writes what has changed, and tells whether anything had. */
  async flush(): Promise<boolean> {
    const { copy, db, name } = this
    const columns = await this.columns()
    const clears = this.#isUnknown
    if (clears) this.#written = new Map()
    const stale: unknown[] = []
    const rows: Row[] = []
    for (const id of copy.dirty) {
      const wanted = copy.row(id)
      // A column that the server does not send is NULL: a default would make a value up.
      const row = wanted && Object.fromEntries(columns.map(column => [column, wanted[column] ?? null]))
      const text = row && encode(row)
      if (text === this.#written.get(id)) continue
      if (this.#written.delete(id)) stale.push(decode(id))
      if (!row) continue
      rows.push(row)
      this.#written.set(id, text!)
    }
    copy.dirty.clear()
    if (!clears && stale.length + rows.length === 0) return false
    const removed = await db.transaction(async tx => {
      const table = await tx.table(name)
      const { changes } = await table.delete(clears ? undefined : { id: isIn(stale) })
      await table.insertAll(rows)
      return changes
    })
    this.#isUnknown = false
    return removed + rows.length > 0
  }
}
