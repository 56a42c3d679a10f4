import { rowsPerBatch, type DriverCursor, type ResultColumn, type RowBatch } from '@badger-sql/core/engine'

/** A cursor over rows that a driver pushes. It pauses the driver while the reader is behind. */
export class PushedRows implements DriverCursor {
  /** Set this before the first row. */
  columns: readonly ResultColumn[] = []
  /** Set this to stop and restart the flow of rows. */
  flow: { pause(): unknown; resume(): unknown } | undefined
  #rows: unknown[][] = []
  #end: { error?: unknown } | undefined
  #paused = false
  #batches = 0
  #room = 0
  #wake: (() => void) | undefined

  /** `running` settles when the statement has ended. */
  endWith(running: Promise<unknown>): this {
    const end = (outcome: { error?: unknown }): void => {
      this.#end = outcome
      this.#resume()
      this.#wake?.()
    }
    running.then(
      () => end({}),
      (error: unknown) => end({ error }),
    )
    return this
  }

  /** Takes a row from the driver. */
  push(row: unknown[]): void {
    if (this.#rows.length === 0) this.#room = rowsPerBatch(row)
    if (this.#rows.push(row) >= this.#room && !this.#paused) {
      this.#paused = true
      this.flow?.pause()
    }
    this.#wake?.()
  }

  #resume(): void {
    if (!this.#paused) return
    this.#paused = false
    this.flow?.resume()
  }

  /** The rows that have come, once there are any. */
  async read(): Promise<RowBatch | undefined> {
    if (this.#rows.length === 0) this.#resume()
    while (this.#rows.length === 0 && !this.#end) await new Promise<void>(resolve => (this.#wake = resolve))
    this.#wake = undefined
    const isFirst = this.#batches++ === 0
    if (this.#rows.length > 0) return { columns: this.columns, rows: this.#rows.splice(0) }
    if ('error' in this.#end!) throw this.#end.error
    return isFirst && this.columns.length > 0 ? { columns: this.columns, rows: [] } : undefined
  }
}
