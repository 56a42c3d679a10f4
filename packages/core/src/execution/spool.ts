import type { RowBatch } from '../engine/driver.js'
import { builtinModule } from '../support/platform.js'

const BATCHES_IN_MEMORY = 8

type Entry = RowBatch | { columns: RowBatch['columns']; position: number; length: number }

/** A queue of batches that overflows into an unnamed temporary file, where there is a file system. */
export class Spool {
  readonly #entries: Entry[] = []
  readonly #fs = builtinModule('node:fs')
  #file: number | undefined
  #size = 0

  push(batch: RowBatch): void {
    const fs = this.#fs
    if (!fs || this.#entries.length < BATCHES_IN_MEMORY) return void this.#entries.push(batch)
    if (this.#file === undefined) {
      const path = `${builtinModule('node:os')!.tmpdir()}/badger-sql-${crypto.randomUUID()}`
      this.#file = fs.openSync(path, 'ax+', 0o600)
      fs.unlinkSync(path)
    }
    const bytes = builtinModule('node:v8')!.serialize(batch.rows)
    fs.appendFileSync(this.#file, bytes)
    this.#entries.push({ columns: batch.columns, position: this.#size, length: bytes.length })
    this.#size += bytes.length
  }

  shift(): RowBatch | undefined {
    const entry = this.#entries.shift()
    if (!entry || 'rows' in entry) return entry
    const bytes = Buffer.allocUnsafe(entry.length)
    this.#fs!.readSync(this.#file!, bytes, 0, entry.length, entry.position)
    return { columns: entry.columns, rows: builtinModule('node:v8')!.deserialize(bytes) as unknown[][] }
  }

  clear(): void {
    this.#entries.length = 0
    if (this.#file !== undefined) this.#fs!.closeSync(this.#file)
    this.#file = undefined
  }
}
