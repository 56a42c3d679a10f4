const MOST_ROWS = 500
const BATCH_BYTES = 1_000_000

/** How many rows like this one a cursor should read at a time: 500, or fewer to stay near a megabyte. */
export function rowsPerBatch(row: readonly unknown[]): number {
  let bytes = 1
  for (const value of row) if (typeof value === 'string' || value instanceof Uint8Array) bytes += value.length
  return Math.min(MOST_ROWS, Math.ceil(BATCH_BYTES / bytes))
}
