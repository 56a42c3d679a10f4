import type { Row } from '@badger-sql/core'
import type { Write } from './write.js'

/** Tests whether a row has an insert's values. Dates and JSON are left out, as a server may give them back changed. */
export function likenessTo({ type, data, local, row: inserted }: Write): ((row: Row) => boolean) | undefined {
  if (type !== 'insert' || data.id !== undefined) return undefined
  const columns = Object.keys(data).filter(
    column => !Object.hasOwn(local, column) && typeof inserted[column] !== 'object',
  )
  return row =>
    columns.some(column => row[column] !== undefined) &&
    columns.every(column => row[column] === undefined || row[column] === inserted[column])
}

interface Watch {
  isAlike(row: Row): boolean
  double?: [id: string, row: Row]
}

/**
 * An insert whose answer is lost can come down the stream under an id that the client does not know. So until the
 * answer comes, one new row that looks like it is hidden. If that was someone else's, it only shows a little late.
 */
export class Doubles {
  readonly hidden = new Set<string>()
  readonly #watches = new Map<Write, Watch>()

  /** Tells whether it is a write that can have a double. */
  watch(write: Write): boolean {
    const isAlike = likenessTo(write)
    if (isAlike) this.#watches.set(write, { isAlike })
    return isAlike !== undefined
  }

  /** Tells whether this row from the server has now been hidden. */
  consider(id: string, row: Row): boolean {
    if (this.hidden.has(id)) return false
    for (const [{ lookalikes }, watch] of this.#watches) {
      if (watch.double || lookalikes.has(id) || !watch.isAlike(row)) continue
      watch.double = [id, row]
      this.hidden.add(id)
      return true
    }
    return false
  }

  /** A write has been answered; for an insert, with `realId`. Gives the id of a row that may show again. */
  forget(write: Write, realId?: string): string[] {
    const double = this.#watches.get(write)?.double
    if (!this.#watches.delete(write)) return []
    if (realId !== undefined) {
      this.hidden.delete(realId)
      for (const [{ lookalikes }, watch] of this.#watches) {
        if (watch.isAlike(write.row)) lookalikes.add(realId)
        if (watch.double?.[0] === realId) watch.double = undefined
      }
    }
    if (!double || double[0] === realId) return []
    this.hidden.delete(double[0])
    this.consider(...double)
    return [double[0]]
  }
}
