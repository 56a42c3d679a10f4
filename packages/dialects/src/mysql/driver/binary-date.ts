import type { DateMaker } from '@badger-sql/core/engine'

const [WITH_DAY, WITH_TIME, WITH_FRACTION] = [4, 7, 11]

/**
 * Reads a DATETIME or TIMESTAMP of the binary protocol, whose length byte is at `at`. The drivers' own
 * Dates are wrong for a zero or impossible day and for the years up to 99, and their text is slow to make.
 */
export function binaryDate(bytes: Uint8Array, at: number, dateOf: DateMaker): Date | undefined {
  const length = bytes[at]!
  if (length < WITH_DAY) return undefined
  const year = bytes[at + 1]! | (bytes[at + 2]! << 8)
  const month = bytes[at + 3]!
  const day = bytes[at + 4]!
  if (length < WITH_TIME) return dateOf(year, month, day, 0, 0, 0, 0)
  const microseconds =
    length < WITH_FRACTION ? 0 : bytes[at + 8]! | (bytes[at + 9]! << 8) | (bytes[at + 10]! << 16)
  return dateOf(
    year,
    month,
    day,
    bytes[at + 5]!,
    bytes[at + 6]!,
    bytes[at + 7]!,
    (microseconds / 1000) | 0,
    microseconds % 1000,
  )
}
