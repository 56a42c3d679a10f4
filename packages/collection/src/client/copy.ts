import type { Row } from '@badger-sql/core'
import type { Id } from '../chain/types.js'
import { encode } from '../wire/values.js'
import { Doubles, likenessTo } from './doubles.js'
import type { Write } from './write.js'

/**
 * What a client's table should hold: the rows of its subscriptions, with its unconfirmed writes on top.
 * Nothing is ever patched back, so undoing a write is forgetting it. Ids are kept as their text on the wire.
 */
export class Copy {
  /** The ids whose rows may differ from the table's. */
  readonly dirty = new Set<string>()
  readonly #sources = new Map<object, Map<string, Row>>()
  readonly #writes = new Set<Write>()
  readonly #doubles = new Doubles()
  readonly #local = new Map<string, Row>()

  /** Applies a change from a subscription. */
  change(source: object, written: Row[], removed: Id[]): void {
    const rows = this.#sources.get(source) ?? new Map<string, Row>()
    this.#sources.set(source, rows)
    for (const id of removed.map(encode)) {
      rows.delete(id)
      this.dirty.add(id)
    }
    for (const row of written) {
      const id = encode(row.id)
      rows.set(id, row)
      this.#doubles.consider(id, row)
      this.dirty.add(id)
    }
  }

  /** Forgets a subscription's rows. */
  drop(source: object): void {
    this.#touch(this.#sources.get(source)?.keys() ?? [])
    this.#sources.delete(source)
  }

  get hasWrites(): boolean {
    return this.#writes.size > 0
  }

  /** Notes the rows that a new insert cannot be, since they were here before it. */
  noteLookalikes(write: Write): void {
    const isAlike = likenessTo(write)
    if (!isAlike) return
    for (const rows of this.#sources.values())
      for (const [id, row] of rows) if (isAlike(row)) write.lookalikes.add(id)
  }

  add(write: Write): void {
    this.#writes.add(write)
    this.#touch(write.ids)
    if (!this.#doubles.watch(write)) return
    for (const rows of this.#sources.values())
      for (const [id, row] of rows) if (this.#doubles.consider(id, row)) this.dirty.add(id)
  }

  /** An insert has been given its real id. Later writes for its row follow it there. */
  rename(inserted: Write, id: Id): void {
    const [before, after] = [encode(inserted.row.id), encode(id)]
    inserted.row.id = id
    for (const { ids } of this.#writes) if (ids.delete(before)) ids.add(after)
    this.#touch([before, after, ...this.#doubles.forget(inserted, after)])
  }

  withdraw(write: Write, accepted: boolean): void {
    this.#writes.delete(write)
    this.#touch([...write.ids, ...this.#doubles.forget(write)])
    if (!accepted || Object.keys(write.local).length === 0) return
    for (const id of write.ids) this.#local.set(id, { ...this.#local.get(id), ...write.local })
  }

  touchAll(): void {
    for (const rows of this.#sources.values()) this.#touch(rows.keys())
    for (const { ids } of this.#writes) this.#touch(ids)
  }

  #touch(ids: Iterable<string>): void {
    for (const id of ids) this.dirty.add(id)
  }

  /** The row as it should be now. Several subscriptions may each have some of its columns. */
  row(id: string): Row | undefined {
    if (this.#doubles.hidden.has(id)) return undefined
    let row: Row | undefined
    for (const rows of this.#sources.values()) if (rows.has(id)) row = { ...row, ...rows.get(id) }
    if (row) row = { ...this.#local.get(id), ...row }
    else this.#local.delete(id)
    for (const { type, ids, row: inserted, data, local } of this.#writes) {
      if (!ids.has(id)) continue
      if (type === 'insert') row = { ...inserted, ...row }
      else row = type === 'update' && row ? { ...row, ...data, ...local } : undefined
    }
    return row
  }
}
