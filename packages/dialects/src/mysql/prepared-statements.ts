import { BoundedCache, type DriverStatement, type DriverValue } from '@badger-sql/core/engine'

/** A server allows 16,382 in all: this leaves room for its default of 151 connections. */
const KEPT_PER_CONNECTION = 100
const [TOO_MANY_STATEMENTS, NOT_PREPARABLE, NEEDS_REPREPARE] = [1461, 1295, 1615]

/** How one driver prepares, runs and closes statements on one connection. */
export interface StatementCalls<Prepared> {
  prepare(sql: string): Promise<Prepared>
  close(prepared: Prepared): void
}

function errnoOf(error: unknown): unknown {
  return (error as { errno?: unknown } | null)?.errno
}

/** One connection's prepared statements, for drivers of the MySQL protocol. */
export class PreparedStatements<Prepared> {
  readonly #calls: StatementCalls<Prepared>
  readonly #kept: BoundedCache<Prepared>

  constructor(calls: StatementCalls<Prepared>) {
    this.#calls = calls
    this.#kept = new BoundedCache(KEPT_PER_CONNECTION, prepared => calls.close(prepared))
  }

  /** Runs a statement prepared, or as text with its values quoted if it has none or the server will not prepare it. */
  run<Result>(
    statement: DriverStatement,
    values: DriverValue[],
    asPrepared: (prepared: Prepared) => Promise<Result>,
    asText: (sql: string) => Promise<Result>,
  ): Promise<Result> {
    if (values.length === 0 && (statement.kind === 'transaction' || !statement.reusable))
      return asText(statement.sql)
    const recover = (error: unknown): Promise<Result> => {
      const errno = errnoOf(error)
      if (errno !== TOO_MANY_STATEMENTS && errno !== NOT_PREPARABLE && errno !== NEEDS_REPREPARE) throw error
      if (errno === TOO_MANY_STATEMENTS) this.#kept.clear()
      else this.#kept.delete(statement.sql)
      return asText(statement.withLiterals(values))
    }
    const kept = this.#kept.get(statement.sql)
    return (kept === undefined ? this.#prepareAndRun(statement, asPrepared) : asPrepared(kept)).catch(recover)
  }

  async #prepareAndRun<Result>(
    statement: DriverStatement,
    run: (prepared: Prepared) => Promise<Result>,
  ): Promise<Result> {
    const prepared = await this.#calls.prepare(statement.sql)
    if (statement.reusable) return await run(this.#kept.set(statement.sql, prepared))
    try {
      return await run(prepared)
    } finally {
      this.#calls.close(prepared)
    }
  }

  /** Closes them all. */
  clear(): void {
    this.#kept.clear()
  }

  /** Has the server parse a statement, if it can do so without running it. */
  async validate({ sql }: DriverStatement): Promise<void> {
    try {
      this.#kept.delete(sql)
      this.#calls.close(await this.#calls.prepare(sql))
    } catch (error) {
      if (errnoOf(error) !== NOT_PREPARABLE && errnoOf(error) !== TOO_MANY_STATEMENTS) throw error
    }
  }
}
