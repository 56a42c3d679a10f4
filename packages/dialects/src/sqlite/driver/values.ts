import { ValueError } from '@badger-sql/core'
import type { DriverValue } from '@badger-sql/core/engine'

/** Node's drivers bind every number as a double, which SQLite would store in a text column as `42.0`. */
export function sqliteValues(values: DriverValue[], typed: boolean): DriverValue[] {
  let bound = values
  for (let index = 0; index < values.length; index++) {
    const value = values[index]
    if (typeof value === 'bigint' && BigInt.asIntN(64, value) !== value) {
      throw new ValueError('SQLite cannot hold an integer beyond 64 bits. Send it as text.')
    }
    if (typed || !Number.isSafeInteger(value)) continue
    if (bound === values) bound = values.slice()
    bound[index] = BigInt(value as number)
  }
  return bound
}
