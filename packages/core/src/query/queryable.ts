import type { CallOptions } from '../execution/call-options.js'
import type { QuerySource } from '../sql/library.js'
import type { Row } from '../support/objects.js'
import { Query, type Values } from './query.js'
import { allRows, anyRow, firstColumn, oneRow, runResult, type RunResult } from './results.js'
import type { Runner, StreamOptions } from './runner.js'
import { Statement } from './statement.js'

/** Named queries. A function is given its database or table each time that the query is used. */
export type NamedQueries<Owner> = Record<string, QuerySource | ((owner: Owner) => QuerySource)>

/** SQL to put in place of `<name>`. */
export type Fragments = Record<string, QuerySource>

/** The calls that databases and tables share. */
export abstract class Queryable {
  /** @internal */
  abstract get runner(): Runner

  /** Runs a query for its effect. */
  async run<Result = Row>(
    query: QuerySource,
    values?: Values,
    options?: CallOptions,
  ): Promise<RunResult<Result>> {
    return this.runner.execute(query, values, options, runResult) as RunResult<Result>
  }

  /** The one row, or else an `UnexpectedRowCount`. */
  async one<Result = Row>(query: QuerySource, values?: Values, options?: CallOptions): Promise<Result> {
    return this.runner.execute(query, values, options, oneRow) as Result
  }

  /** The first row, if there is one. */
  async any<Result = Row>(
    query: QuerySource,
    values?: Values,
    options?: CallOptions,
  ): Promise<Result | undefined> {
    return this.runner.execute(query, values, options, anyRow) as Result | undefined
  }

  /** Every row. */
  async all<Result = Row>(query: QuerySource, values?: Values, options?: CallOptions): Promise<Result[]> {
    return this.runner.execute(query, values, options, allRows) as Result[]
  }

  /** Every row, in constant memory. Nothing is sent until the first row is asked for. */
  stream<Result = Row>(query: QuerySource, values?: Values, options?: StreamOptions): AsyncGenerator<Result> {
    return this.runner.stream(query, values, options) as AsyncGenerator<Result>
  }

  /** `any`, with the values given one by one. */
  async row<Result = Row>(query: QuerySource, ...values: unknown[]): Promise<Result | undefined> {
    return this.runner.executeSpread(query, values, anyRow) as Result | undefined
  }

  /** `all`, with the values given one by one. */
  async rows<Result = Row>(query: QuerySource, ...values: unknown[]): Promise<Result[]> {
    return this.runner.executeSpread(query, values, allRows) as Result[]
  }

  /** The first column of every row. */
  async column<Value = unknown>(query: QuerySource, ...values: unknown[]): Promise<Value[]> {
    return this.runner.executeSpread(query, values, firstColumn) as Value[]
  }

  /** A reusable query. Nothing is sent yet. */
  query<Result = Row>(query: QuerySource, ...values: unknown[]): Query<Result> {
    return new Query(this.runner, query, values)
  }

  /** Another name for `query`. */
  buildQuery<Result = Row>(query: QuerySource, ...values: unknown[]): Query<Result> {
    return this.query(query, ...values)
  }

  /** Has the database check a query without running it, and gives a Statement for it. */
  async prepare<Result = Row>(query: QuerySource): Promise<Statement<Result>> {
    await this.runner.validate(query)
    return new Statement(this.runner, query)
  }

  /** Runs a query, and gives a Statement to fetch from. */
  execute<Result = Row>(query: QuerySource, ...values: unknown[]): Promise<Statement<Result>> {
    return new Statement<Result>(this.runner, query).execute(...values)
  }

  /** A query's SQL, with its fragments expanded. */
  sql(query: QuerySource): string {
    return this.runner.text(query)
  }

  /** Adds named queries. */
  queries(queries: NamedQueries<this>): this {
    this.runner.library.addQueries(queries)
    return this
  }

  /** Adds fragments. */
  fragments(fragments: Fragments): this {
    this.runner.library.addFragments(fragments)
    return this
  }
}
