import type { CatalogueQuery } from '../engine/catalogue.js'
import { SQLParseError } from '../errors.js'
import type { Session } from '../execution/session.js'
import { byNumber, type MigrationFile } from './folder.js'

/** A row of `badger_migrations`. This is a stored format: docs/migrations.md describes it. */
export interface Entry {
  name: string
  checksum: string
  applied_at: string
  /** `applied`, or while unfinished `applying` or `reverting`. */
  state: string
  detail: string | null
}

const CREATE = `CREATE TABLE IF NOT EXISTS badger_migrations (
  name VARCHAR(255) NOT NULL PRIMARY KEY,
  checksum VARCHAR(64) NOT NULL,
  applied_at VARCHAR(32) NOT NULL,
  state VARCHAR(16) NOT NULL,
  detail VARCHAR(2000)
)`
const LONGEST_DETAIL = 2000

/** The record of what has been applied. */
export class History {
  readonly #query: CatalogueQuery
  #exists = false

  constructor(private readonly session: Session) {
    this.#query = session.internalQuery
  }

  /** Changes nothing, and so works for a user who may only read. */
  async read(): Promise<Entry[]> {
    const { catalogue } = this.session.executor.dialect
    if (catalogue && !(await catalogue.table(this.#query, 'badger_migrations'))) return []
    try {
      const entries = await this.#query<Entry>(
        'SELECT name, checksum, applied_at, state, detail FROM badger_migrations',
      )
      this.#exists = true
      return entries.sort(byNumber)
    } catch (error) {
      if (catalogue || !(error instanceof SQLParseError)) throw error
      return []
    }
  }

  async create(): Promise<void> {
    if (!this.#exists)
      await this.#query(`${CREATE} ${this.session.executor.dialect.migrations?.tableOptions ?? ''}`)
  }

  /** The primary key refuses a second process, should a lock ever fail to. */
  async add({ name, checksum }: MigrationFile, state: 'applied' | 'applying'): Promise<void> {
    await this.#query(
      'INSERT INTO badger_migrations (name, checksum, applied_at, state) VALUES (?, ?, ?, ?)',
      [name, checksum, new Date().toISOString(), state],
    )
  }

  async setApplied({ name, checksum }: MigrationFile, time = new Date().toISOString()): Promise<void> {
    await this.#query(
      "UPDATE badger_migrations SET checksum = ?, applied_at = ?, state = 'applied', detail = NULL WHERE name = ?",
      [checksum, time, name],
    )
  }

  async setReverting(name: string): Promise<void> {
    await this.#query("UPDATE badger_migrations SET state = 'reverting' WHERE name = ?", [name])
  }

  async setDetail(name: string, detail: string): Promise<void> {
    const storable = detail.slice(0, LONGEST_DETAIL).toWellFormed().replaceAll('\0', '')
    await this.#query('UPDATE badger_migrations SET detail = ? WHERE name = ?', [storable, name])
  }

  async remove(name: string): Promise<void> {
    await this.#query('DELETE FROM badger_migrations WHERE name = ?', [name])
  }
}
