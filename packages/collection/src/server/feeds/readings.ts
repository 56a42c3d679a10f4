import type { Row } from '@badger-sql/core'
import { encode } from '../../wire/values.js'

type Reading = (value: unknown) => unknown

const AS_IT_IS: Reading = value => value
const AS_BOOLEAN: Reading = value => Number(value) === 1

/** A boolean column of MySQL can also hold a 2, which tells nothing of how its 0 and 1 are read. */
function caseOf(column: string, value: unknown): string {
  const isFlag = value === 0 || value === 1 || value === 0n || value === 1n || value === '0' || value === '1'
  return `${isFlag ? 'flag' : typeof value} ${column}`
}

/**
 * A union can lose a column's type: MySQL's booleans come out of one as 0 and 1. So no column of a union is trusted
 * until it has been compared with the same column of a query that ran alone.
 */
export class Readings {
  readonly #known = new Map<string, Reading>()

  /** The rows as their query would give them alone, unless that is not yet known for one of their values. */
  restore(rows: Row[]): Row[] | undefined {
    const restored = rows.map(row => ({ ...row }))
    for (const row of restored) {
      for (const [column, value] of Object.entries(row)) {
        if (value === null) continue
        const reading = this.#known.get(caseOf(column, value))
        if (!reading) return undefined
        row[column] = reading(value)
      }
    }
    return restored
  }

  /** Compares two results of one query. A value that was written between the two teaches nothing. */
  learn(fromUnion: Row[], alone: Row[]): void {
    const byId = new Map(alone.map(row => [String(row.id), row]))
    for (const row of fromUnion) {
      const model = byId.get(String(row.id)) ?? {}
      for (const [column, value] of Object.entries(row)) {
        const name = caseOf(column, value)
        if (value === null || this.#known.has(name) || !Object.hasOwn(model, column)) continue
        const candidates = name.startsWith('flag') ? [AS_IT_IS, AS_BOOLEAN] : [AS_IT_IS]
        const reading = candidates.find(read => encode(read(value)) === encode(model[column]))
        if (reading) this.#known.set(name, reading)
      }
    }
  }
}
