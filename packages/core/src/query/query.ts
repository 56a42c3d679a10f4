import { unlessStopped, type CallOptions } from '../execution/call-options.js'
import { isOpen } from '../sql/piece.js'
import { isDataObject, isList, type Row } from '../support/objects.js'
import { allRows, anyRow, firstColumn, oneRow, runResult, type Finish, type RunResult } from './results.js'
import type { Runner } from './runner.js'
import { Statement } from './statement.js'

/** An array for `?` placeholders, or an object for `:name` placeholders. */
export type Values = readonly unknown[] | object

/** A reusable query, made by `query()`. Values given to a call follow those it was made with, or replace them all. */
export class Query<Result = Row> {
  readonly #runner: Runner
  readonly #query: unknown
  readonly #held: unknown[]

  /** @internal */
  constructor(runner: Runner, query: unknown, held: unknown[]) {
    this.#runner = runner
    this.#query = query
    this.#held = held
  }

  #values(given: unknown = []): unknown {
    if (this.#held.length === 0) return given
    const held = this.#runner.spread(this.#query, this.#held)
    if (!isList(given)) return isDataObject(held) && isDataObject(given) ? { ...held, ...given } : given
    if (given.length === 0) return held
    const replaces = this.#runner.piece(this.#query).values.filter(isOpen).length <= given.length
    return replaces ? given : [...this.#held, ...given]
  }

  async #execute<T>(
    values: () => unknown,
    options: CallOptions | undefined,
    finish: Finish<unknown>,
  ): Promise<T> {
    const runner = this.#runner
    return runner.session.limit(options, limited =>
      runner.whenReady(() => runner.execute(this.#query, this.#values(values()), limited, finish)),
    ) as T
  }

  #spread(values: unknown[]): () => unknown {
    return () => this.#runner.spread(this.#query, values)
  }

  /** Runs it for its effect. */
  run(values?: Values, options?: CallOptions): Promise<RunResult<Result>> {
    return this.#execute(() => values, options, runResult)
  }

  /** The one row, or else an `UnexpectedRowCount`. */
  one<T = Result>(values?: Values, options?: CallOptions): Promise<T> {
    return this.#execute(() => values, options, oneRow)
  }

  /** The first row, if there is one. */
  any<T = Result>(values?: Values, options?: CallOptions): Promise<T | undefined> {
    return this.#execute(() => values, options, anyRow)
  }

  /** Every row. */
  all<T = Result>(values?: Values, options?: CallOptions): Promise<T[]> {
    return this.#execute(() => values, options, allRows)
  }

  /** Every row, in constant memory. */
  stream<T = Result>(values?: Values, options?: CallOptions): AsyncGenerator<T> {
    return this.#runner.session.limitStream(options, limited => this.#stream<T>(values, limited))
  }

  async *#stream<T>(values: Values | undefined, options: CallOptions | undefined): AsyncGenerator<T> {
    const all = await unlessStopped(
      this.#runner.whenReady(() => this.#values(values)),
      options,
    )
    yield* this.#runner.stream(this.#query, all, options) as AsyncGenerator<T>
  }

  /** `any`, with the values given one by one. */
  row<T = Result>(...values: unknown[]): Promise<T | undefined> {
    return this.#execute(this.#spread(values), undefined, anyRow)
  }

  /** `all`, with the values given one by one. */
  rows<T = Result>(...values: unknown[]): Promise<T[]> {
    return this.#execute(this.#spread(values), undefined, allRows)
  }

  /** The first column of every row. */
  column<T = unknown>(...values: unknown[]): Promise<T[]> {
    return this.#execute(this.#spread(values), undefined, firstColumn)
  }

  /** Runs it, and gives a Statement to fetch from. */
  async execute(...values: unknown[]): Promise<Statement<Result>> {
    const all = await this.#runner.whenReady(() => this.#values(this.#spread(values)()))
    return await new Statement<Result>(this.#runner, this.#query).execute(...(isList(all) ? all : [all]))
  }

  /** The expanded SQL. */
  sql(): string {
    return this.#runner.text(this.#query)
  }
}
