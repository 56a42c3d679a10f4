import { QueryError } from '../errors.js'
import type { Row } from '../support/objects.js'
import { runResult, type RunResult } from './results.js'
import type { Runner } from './runner.js'

/** A prepared query in the style of Perl's DBI: execute it, then fetch its rows. */
export class Statement<Result = Row> {
  readonly #runner: Runner
  readonly #query: unknown
  #result: RunResult | undefined
  #fetched = 0

  /** @internal */
  constructor(runner: Runner, query: unknown) {
    this.#runner = runner
    this.#query = query
  }

  /** Runs the statement, and drops any rows left from its last run. */
  async execute(...values: unknown[]): Promise<this> {
    this.#result = undefined
    this.#result = await this.#runner.executeSpread(this.#query, values, runResult)
    this.#fetched = 0
    return this
  }

  /** The rows that the last run matched. */
  get changes(): number {
    return this.#result?.changes ?? 0
  }

  /** The id that the last run generated. */
  get id(): number | bigint | undefined {
    return this.#result?.id
  }

  /** The next row, or `undefined` when there is none left. */
  fetchRow(): Result | undefined {
    return this.#rows()[this.#fetched++]
  }

  /** All the rows that have not been fetched yet. */
  fetchAll(): Result[] {
    const rest = this.#rows().slice(this.#fetched)
    this.#fetched += rest.length
    return rest
  }

  #rows(): Result[] {
    if (!this.#result) throw new QueryError('There is nothing to fetch yet. Await execute() first.')
    return (this.#result.rows ?? []) as Result[]
  }
}
