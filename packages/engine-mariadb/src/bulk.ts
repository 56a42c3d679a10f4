import type { DriverValue } from '@badger-sql/core/engine'
import type { Connection as NativeConnection } from 'mariadb'

const BULK_OPERATIONS = 1n << 34n
/** Fewer rows go as fast in one statement of many rows. */
const FEWEST_ROWS = 1023
/** Well within the smallest packet at which the connector would cut a batch in two. */
const MOST_BYTES = 3_000_000
const [BYTES_PER_VALUE, MOST_BYTES_PER_UNIT] = [10, 3]
export const LARGEST_INT = 2 ** 31 - 2

export function canRunBulk({ info }: NativeConnection): boolean {
  const offered = (BigInt(info!.serverCapabilities) & BULK_OPERATIONS) !== 0n
  return offered && info!.isMariaDB() && info!.hasMinVersion(10, 11, 0)
}

/** The type that the connector would declare for a value; `undefined` for those that are left to other ways. */
function wireType(value: DriverValue): 'text' | 'int' | 'double' | undefined {
  if (typeof value === 'string' || value === null) return 'text'
  if (typeof value !== 'number') return undefined
  if (!Number.isInteger(value)) return 'double'
  return Math.abs(value) <= LARGEST_INT ? 'int' : undefined
}

const gaplessCount = (most: number): number => 2 ** (31 - Math.clz32(most + 1)) - 1

/**
 * How many of the leading rows to send by MariaDB's bulk protocol, which is faster than a statement of many rows.
 *
 * - They must fit one packet, and have the types of the first. Otherwise the connector sends several packets
 *   without waiting, and those after a deadlock would run outside the transaction.
 * - Their number is one less than a power of two. The server reserves 1, 2, 4... ids as it goes, and never
 *   gives out those that are left over, so any other number would make the table's next id jump.
 */
export function bulkRowCount(rows: readonly DriverValue[][], maxPacket: number): number {
  if (rows.length < FEWEST_ROWS) return 0
  const types = rows[0]!.map(wireType)
  if (types.includes(undefined)) return 0
  let room = Math.min(MOST_BYTES, maxPacket / 2)
  const fits = (row: DriverValue[]): boolean => {
    for (let at = 0; at < row.length; at++) {
      const value = row[at] as DriverValue
      room -= BYTES_PER_VALUE + (typeof value === 'string' ? value.length * MOST_BYTES_PER_UNIT : 0)
      if (value !== null && wireType(value) !== types[at]) return false
    }
    return room >= 0
  }
  const most = gaplessCount(rows.length)
  let fitting = 0
  while (fitting < most && fits(rows[fitting]!)) fitting++
  return fitting < FEWEST_ROWS ? 0 : gaplessCount(fitting)
}
