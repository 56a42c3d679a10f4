import { rowsPerBatch, type DriverCursor, type ResultColumn } from '@badger-sql/core/engine'

/** What a cursor needs to know of its statement. */
export interface SqliteCursorOptions {
  /** Called once the statement has started, since only then are the columns of `*` certain. */
  describe: () => ResultColumn[]
  readOnly: boolean
  onClose: () => void
}

/** Reads the first batch at once, so that a busy file shows while the call can still be repeated. */
export function sqliteCursor(
  iterator: Iterator<unknown[], unknown>,
  { describe, readOnly, onClose }: SqliteCursorOptions,
): DriverCursor {
  let ended = false
  const readRows = (): unknown[][] => {
    const rows: unknown[][] = []
    for (let room = 1; !ended && rows.length < room;) {
      // A statement that has ended or failed would start again if it were asked for another row.
      ended = true
      const next = iterator.next()
      if (next.done) break
      ended = false
      if (rows.push(next.value) === 1) room = rowsPerBatch(next.value)
    }
    return rows
  }
  let first: unknown[][] | undefined = readRows()
  const columns = describe()
  return {
    allowsReads: readOnly,
    read() {
      const rows = first ?? readRows()
      const isFirst = rows === first
      first = undefined
      return rows.length > 0 || isFirst ? { columns, rows } : void onClose()
    },
    close() {
      // A write commits after its last row, and only there does the driver tell if that fails.
      if (!readOnly) while (readRows().length > 0);
      iterator.return?.()
      onClose()
    },
  }
}
