import type { CatalogueQuery } from '../engine/catalogue.js'
import { SQLParseError } from '../errors.js'
import type { Session } from '../execution/session.js'
import type { MigrationFile } from './folder.js'
import { byVersion } from './versions.js'

/** A row of `badger_migrations`. This is a stored format: docs/migrations.md describes it. */
export interface Entry {
  name: string
  checksum: string
  applied_at: string
  /** `applied`, or while unfinished `applying` or `reverting`. */
  state: string
  detail: string | null
}

const TABLE = 'badger_migrations'
const COLUMNS = `(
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
  readonly #table: string
  #exists = false

  constructor(
    private readonly session: Session,
    private readonly schema: string | undefined,
  ) {
    this.#query = session.internalQuery
    this.#table = schema === undefined ? TABLE : `${session.executor.dialect.quoteName(schema)}.${TABLE}`
  }

  /** Changes nothing, and so works for a user who may only read. */
  async read(): Promise<Entry[]> {
    const { catalogue } = this.session.executor.dialect
    if (catalogue && !(await catalogue.table(this.#query, TABLE, this.schema))) return []
    try {
      const entries = await this.#query<Entry>(
        `SELECT name, checksum, applied_at, state, detail FROM ${this.#table}`,
      )
      this.#exists = true
      return entries.sort(byVersion)
    } catch (error) {
      if (catalogue || !(error instanceof SQLParseError)) throw error
      return []
    }
  }

  async create(): Promise<void> {
    if (this.#exists) return
    const { schemas, tableOptions = '' } = this.session.executor.dialect.migrations ?? {}
    if (this.schema !== undefined) await schemas!.create(this.#query, this.schema)
    await this.#query(`CREATE TABLE IF NOT EXISTS ${this.#table} ${COLUMNS} ${tableOptions}`)
  }

  /** The primary key refuses a second process, should a lock ever fail to. */
  async add({ name, checksum }: MigrationFile, state: 'applied' | 'applying'): Promise<void> {
    await this.#query(`INSERT INTO ${this.#table} (name, checksum, applied_at, state) VALUES (?, ?, ?, ?)`, [
      name,
      checksum,
      new Date().toISOString(),
      state,
    ])
  }

  async setApplied({ name, checksum }: MigrationFile, time = new Date().toISOString()): Promise<void> {
    await this.#query(
      `UPDATE ${this.#table} SET checksum = ?, applied_at = ?, state = 'applied', detail = NULL WHERE name = ?`,
      [checksum, time, name],
    )
  }

  async setReverting(name: string): Promise<void> {
    await this.#query(`UPDATE ${this.#table} SET state = 'reverting' WHERE name = ?`, [name])
  }

  async setDetail(name: string, detail: string): Promise<void> {
    const storable = detail.slice(0, LONGEST_DETAIL).toWellFormed().replaceAll('\0', '')
    await this.#query(`UPDATE ${this.#table} SET detail = ? WHERE name = ?`, [storable, name])
  }

  async remove(name: string): Promise<void> {
    await this.#query(`DELETE FROM ${this.#table} WHERE name = ?`, [name])
  }
}
