import type { DriverValue } from '@badger-sql/core/engine'

/** In a `typed` statement a column decides between whole numbers and fractions. */
function kindOf(value: NonNullable<DriverValue>, typed: boolean): string {
  return !typed && Number.isSafeInteger(value) ? 'bigint' : typeof value
}

/**
 * The kinds of value that a prepared statement has run with. From 8.0.22, MySQL converts later values to
 * the types of earlier ones: after `SELECT ?` has been given 1, it gives 7 for '007'.
 */
export class ParameterKinds {
  readonly #seen: (string | undefined)[] = []

  /** Notes the values' kinds, and says whether they are those of every earlier run. */
  admit(values: readonly DriverValue[], typed: boolean): boolean {
    for (let index = 0; index < values.length; index++) {
      const value = values[index] ?? null
      if (value === null) continue
      const kind = kindOf(value, typed)
      if ((this.#seen[index] ??= kind) !== kind) return false
    }
    return true
  }
}

const isTime = (value: DriverValue): boolean => typeof value === 'string' && /^-?\d{1,3}:\d/.test(value)

/** On the same servers, `IN (?, ?)` matches no row of a TIME column. With the values written in, it does. */
export function mayListTimes(sql: string, values: readonly DriverValue[]): boolean {
  return /\bIN\s*\(/i.test(sql) && values.some(isTime)
}
