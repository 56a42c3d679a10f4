import { BoundedCache } from '@badger-sql/core/engine'
import type { DriverCursor, DriverResult, DriverStatement, DriverValue } from '@badger-sql/core/engine'
import type { Database, Statement } from 'sql.js'
import { Prepared, rowOf } from './prepared.js'

const KEPT_STATEMENTS = 500
const BATCH_ROWS = 256

/** One sql.js database, with its prepared statements. Those live in WebAssembly memory, so each must be freed. */
export class Connection {
  readonly #statements = new BoundedCache<Prepared>(KEPT_STATEMENTS, prepared => prepared.free())
  readonly #helpers = new BoundedCache<Statement>(KEPT_STATEMENTS, statement => statement.free())
  #schemaVersion: unknown

  constructor(readonly database: Database) {}

  /** sql.js does not export `sqlite3_get_autocommit`, but a BEGIN fails exactly when a transaction is open. */
  get inTransaction(): boolean {
    try {
      this.#ask('BEGIN')
    } catch {
      return true
    }
    this.#ask('COMMIT')
    return false
  }

  rollBack(): void {
    this.#ask('ROLLBACK')
  }

  forgetStatements(): void {
    this.#statements.clear()
    this.#helpers.clear()
  }

  /** Runs a statement of the driver's own, and gives its first value. */
  #ask(sql: string): unknown {
    const statement = this.#helpers.get(sql) ?? this.#helpers.set(sql, this.database.prepare(sql))
    try {
      return statement.step() ? rowOf(statement)[0] : undefined
    } finally {
      statement.reset()
    }
  }

  /** A kept statement knows its columns' types, which a rollback or a change through `dbh` can outdate. */
  #kept(statement: DriverStatement): Prepared {
    const version = this.#ask('PRAGMA schema_version')
    if (version !== this.#schemaVersion) this.#statements.clear()
    this.#schemaVersion = version
    return (
      this.#statements.get(statement.sql) ??
      this.#statements.set(statement.sql, new Prepared(this.database, statement))
    )
  }

  execute(statement: DriverStatement, values: DriverValue[]): DriverResult {
    const { kind, reusable, firstRowOnly } = statement
    if (kind === 'schema') this.#statements.clear()
    const keeps = reusable && kind !== 'transaction'
    const prepared = keeps ? this.#kept(statement) : new Prepared(this.database, statement)
    let rows: unknown[][]
    try {
      prepared.bind(values)
      rows = prepared.read(firstRowOnly && kind === 'read' ? 1 : Infinity)
    } finally {
      if (keeps) prepared.reset()
      else prepared.free()
    }
    if (prepared.columns.length > 0) return { columns: prepared.columns, rows }
    if (kind !== 'write') return {}
    const insertId = this.#ask('SELECT last_insert_rowid()') as number | bigint
    return { changes: this.database.getRowsModified(), insertId }
  }

  stream(statement: DriverStatement, values: DriverValue[]): DriverCursor {
    const prepared = new Prepared(this.database, statement)
    let open = true
    const close = (): void => {
      if (open) prepared.free()
      open = false
    }
    const closingOnError = <T>(work: () => T): T => {
      try {
        return work()
      } catch (error) {
        close()
        throw error
      }
    }
    closingOnError(() => prepared.bind(values))
    return {
      read() {
        const rows = open ? closingOnError(() => prepared.read(BATCH_ROWS)) : []
        // One more step would run the statement again.
        if (rows.length < BATCH_ROWS) close()
        return rows.length > 0 ? { columns: prepared.columns, rows } : undefined
      },
      close,
    }
  }

  validate(statement: DriverStatement): void {
    new Prepared(this.database, statement).free()
  }
}
