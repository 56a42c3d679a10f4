import { BoundedCache, type DriverStatement, type DriverValue } from '@badger-sql/core/engine'
import { mayListTimes, ParameterKinds } from './parameter-kinds.js'

/** A server allows 16,382 in all: this leaves room for its default of 151 connections. */
const KEPT_PER_CONNECTION = 100
const [TOO_MANY_STATEMENTS, NOT_PREPARABLE, NEEDS_REPREPARE, STALE_CHARSET] = [1461, 1295, 1615, 3988]
const RUNS_AS_TEXT = new Set<unknown>([TOO_MANY_STATEMENTS, NOT_PREPARABLE, NEEDS_REPREPARE, STALE_CHARSET])

/** Counted over all connections, since a change on one outdates the statements of the others. */
let schemaChanges = 0

/** How one driver prepares, runs and closes statements on one connection. */
export interface StatementCalls<Prepared> {
  prepare(sql: string): Promise<Prepared>
  close(prepared: Prepared): void
  /** Whether the server holds a statement to the parameter types that it first had. */
  fixesTypes?(): boolean
  /** If this gives false, every statement is run as text. */
  prepares?(): boolean
}

interface Kept<Prepared> {
  prepared: Prepared
  kinds?: ParameterKinds
}

function errnoOf(error: unknown): unknown {
  return (error as { errno?: unknown } | null)?.errno
}

/** The drivers quote the text in their errors, where a prepared statement's values would not show. */
function runWithLiterals<Result>(
  statement: DriverStatement,
  values: DriverValue[],
  asText: (sql: string) => Promise<Result>,
): Promise<Result> {
  return asText(statement.withLiterals(values)).catch((error: Error) => {
    for (const each of [error, error.cause] as (Error & { sql?: unknown })[]) {
      if (typeof each?.sql !== 'string') continue
      const [quoted, { message, stack }] = [each.sql, each]
      const hidden = (text?: string): string | undefined => text?.replaceAll(quoted, () => statement.sql)
      Object.assign(each, { sql: statement.sql, message: hidden(message), stack: hidden(stack) })
    }
    throw error
  })
}

/** One connection's prepared statements, for drivers of the MySQL protocol. */
export class PreparedStatements<Prepared> {
  readonly #calls: StatementCalls<Prepared>
  readonly #kept: BoundedCache<Kept<Prepared>>
  #schemaChanges = schemaChanges

  constructor(calls: StatementCalls<Prepared>) {
    this.#calls = calls
    this.#kept = new BoundedCache(KEPT_PER_CONNECTION, ({ prepared }) => calls.close(prepared))
  }

  /** Runs a statement prepared, or as text with its values quoted if it has none or the server will not prepare it. */
  run<Result>(
    statement: DriverStatement,
    values: DriverValue[],
    asPrepared: (prepared: Prepared) => Promise<Result>,
    asText: (sql: string) => Promise<Result>,
  ): Promise<Result> {
    // A prepared statement stays in the database where it was made.
    if (statement.kind === 'other' && /^\s*USE\b/i.test(statement.sql)) this.#kept.clear()
    const running = this.#run(statement, values, asPrepared, asText)
    return statement.kind === 'schema' ? running.finally(() => schemaChanges++) : running
  }

  #run<Result>(
    statement: DriverStatement,
    values: DriverValue[],
    asPrepared: (prepared: Prepared) => Promise<Result>,
    asText: (sql: string) => Promise<Result>,
  ): Promise<Result> {
    if (values.length === 0 && (statement.kind === 'transaction' || !statement.reusable))
      return asText(statement.sql)
    if (
      this.#calls.prepares?.() === false ||
      (this.#calls.fixesTypes?.() && mayListTimes(statement.sql, values))
    )
      return runWithLiterals(statement, values, asText)
    const recover = (error: unknown): Promise<Result> => {
      const errno = errnoOf(error)
      if (!RUNS_AS_TEXT.has(errno)) throw error
      if (errno === TOO_MANY_STATEMENTS) this.#kept.clear()
      else this.#kept.delete(statement.sql)
      return runWithLiterals(statement, values, asText)
    }
    const kept = this.#usable(statement, values)
    return (kept ? asPrepared(kept.prepared) : this.#prepareAndRun(statement, values, asPrepared)).catch(
      recover,
    )
  }

  /** The kept statement, unless the server would convert these values to types that no longer suit them. */
  #usable({ sql, typed }: DriverStatement, values: DriverValue[]): Kept<Prepared> | undefined {
    if (this.#schemaChanges !== schemaChanges) {
      this.#schemaChanges = schemaChanges
      if (this.#calls.fixesTypes?.()) this.#kept.clear()
    }
    const kept = this.#kept.get(sql)
    if (!kept?.kinds || kept.kinds.admit(values, typed)) return kept
    this.#kept.delete(sql)
    return undefined
  }

  async #prepareAndRun<Result>(
    statement: DriverStatement,
    values: DriverValue[],
    run: (prepared: Prepared) => Promise<Result>,
  ): Promise<Result> {
    const prepared = await this.#calls.prepare(statement.sql)
    if (statement.reusable) {
      const kinds = this.#calls.fixesTypes?.() ? new ParameterKinds() : undefined
      kinds?.admit(values, statement.typed)
      this.#kept.set(statement.sql, { prepared, kinds })
      return await run(prepared)
    }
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
