import type { Row } from '@badger-sql/core'
import type { Id } from '../chain/types.js'
import { encode } from '../wire/values.js'

/** A client's guess at what one of its writes will do. */
export interface Guess {
  type: 'insert' | 'update' | 'remove'
  ids: Set<string>
  /** The whole row of an insert, or the values of an update. */
  values: Row
  /** The values that only this client has. */
  local: Row
}

/**
 * What a client's table should hold: the rows of its subscriptions, with its unconfirmed writes on top.
 * Nothing is ever patched back, so undoing a write is forgetting it. Ids are kept as their text on the wire.
 */
export class Copy {
  /** The ids whose rows may differ from the table's. */
  readonly dirty = new Set<string>()
  readonly #sources = new Map<object, Map<string, Row>>()
  readonly #guesses = new Set<Guess>()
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
      this.dirty.add(id)
    }
  }

  /** Forgets a subscription's rows. */
  drop(source: object): void {
    this.#touch(this.#sources.get(source)?.keys() ?? [])
    this.#sources.delete(source)
  }

  add(guess: Guess): void {
    this.#guesses.add(guess)
    this.#touch(guess.ids)
  }

  /** An insert has been given its real id. Later writes for its row follow it there. */
  rename(inserted: Guess, id: Id): void {
    const [before, after] = [encode(inserted.values.id), encode(id)]
    inserted.values.id = id
    for (const { ids } of this.#guesses) if (ids.delete(before)) ids.add(after)
    this.#touch([before, after])
  }

  withdraw(guess: Guess, accepted: boolean): void {
    this.#guesses.delete(guess)
    this.#touch(guess.ids)
    if (!accepted || Object.keys(guess.local).length === 0) return
    for (const id of guess.ids) this.#local.set(id, { ...this.#local.get(id), ...guess.local })
  }

  touchAll(): void {
    for (const rows of this.#sources.values()) this.#touch(rows.keys())
    for (const { ids } of this.#guesses) this.#touch(ids)
  }

  #touch(ids: Iterable<string>): void {
    for (const id of ids) this.dirty.add(id)
  }

  /** The row as it should be now. Several subscriptions may each have some of its columns. */
  row(id: string): Row | undefined {
    let row: Row | undefined
    for (const rows of this.#sources.values()) if (rows.has(id)) row = { ...row, ...rows.get(id) }
    if (row) row = { ...this.#local.get(id), ...row }
    else this.#local.delete(id)
    for (const { type, ids, values, local } of this.#guesses) {
      if (!ids.has(id)) continue
      if (type === 'insert') row = { ...values, ...row }
      else row = type === 'update' && row ? { ...row, ...values, ...local } : undefined
    }
    return row
  }
}
