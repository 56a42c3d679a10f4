/* eslint @typescript-eslint/ban-ts-comment: ['error', { 'ts-ignore': 'allow-with-description' }] */
import type { CallOptions } from '../execution/call-options.js'
import type { QuerySource } from '../sql/library.js'
import type { SqlSource } from '../sql/source.js'
import type { TypedQuery } from '../sql/typed-source.js'
import type { Row } from '../support/objects.js'
import { Query, type Values } from './query.js'
import { allRows, anyRow, firstColumn, oneRow, runResult, type RunResult } from './results.js'
import type { Runner, StreamOptions } from './runner.js'
import { Statement } from './statement.js'
import type {
  Call,
  ColumnOf,
  Lookup,
  QueryParams,
  QueryRow,
  Refusals,
  Replacing,
  ReusableQuery,
  Spread,
  TypedName,
} from './typed-calls.js'

/** Named queries. A function is given its database or table each time that the query is used. */
export type NamedQueries<Owner> = Record<
  string,
  QuerySource | TypedQuery | ((owner: Owner) => QuerySource | TypedQuery)
>

/** SQL to put in place of `<name>`. */
export type Fragments = Record<string, QuerySource>

/** The calls that databases and tables share. Each has a form for typed queries, and then one for all others. */
export abstract class Queryable<
  /** @ts-ignore The compiler cannot prove `out` through the inferred types. */
  out Queries = unknown,
  /** @ts-ignore The compiler cannot prove `out` through the inferred types. */
  out Decode = unknown,
> {
  /** @internal */
  abstract get runner(): Runner

  /** Runs a query for its effect. */
  run<const Source extends TypedName<Queries> | TypedQuery, Typed extends Lookup<Source, Queries>>(
    query: Source,
    ...call: Call<QueryParams<Typed>, CallOptions>
  ): Promise<RunResult<QueryRow<Typed, Decode>>>
  run<Result = Row, Text extends string = string>(
    query: (Text & Refusals<Queries>[Text]) | SqlSource,
    values?: Values,
    options?: CallOptions,
  ): Promise<RunResult<Result>>
  async run<Result = Row>(
    query: unknown,
    values?: Values,
    options?: CallOptions,
  ): Promise<RunResult<Result>> {
    return this.runner.execute(query, values, options, runResult) as RunResult<Result>
  }

  /** The one row, or else an `UnexpectedRowCount`. */
  one<const Source extends TypedName<Queries> | TypedQuery, Typed extends Lookup<Source, Queries>>(
    query: Source,
    ...call: Call<QueryParams<Typed>, CallOptions>
  ): Promise<QueryRow<Typed, Decode>>
  one<Result = Row, Text extends string = string>(
    query: (Text & Refusals<Queries>[Text]) | SqlSource,
    values?: Values,
    options?: CallOptions,
  ): Promise<Result>
  async one<Result = Row>(query: unknown, values?: Values, options?: CallOptions): Promise<Result> {
    return this.runner.execute(query, values, options, oneRow) as Result
  }

  /** The first row, if there is one. */
  any<const Source extends TypedName<Queries> | TypedQuery, Typed extends Lookup<Source, Queries>>(
    query: Source,
    ...call: Call<QueryParams<Typed>, CallOptions>
  ): Promise<QueryRow<Typed, Decode> | undefined>
  any<Result = Row, Text extends string = string>(
    query: (Text & Refusals<Queries>[Text]) | SqlSource,
    values?: Values,
    options?: CallOptions,
  ): Promise<Result | undefined>
  async any<Result = Row>(
    query: unknown,
    values?: Values,
    options?: CallOptions,
  ): Promise<Result | undefined> {
    return this.runner.execute(query, values, options, anyRow) as Result | undefined
  }

  /** Every row. */
  all<const Source extends TypedName<Queries> | TypedQuery, Typed extends Lookup<Source, Queries>>(
    query: Source,
    ...call: Call<QueryParams<Typed>, CallOptions>
  ): Promise<QueryRow<Typed, Decode>[]>
  all<Result = Row, Text extends string = string>(
    query: (Text & Refusals<Queries>[Text]) | SqlSource,
    values?: Values,
    options?: CallOptions,
  ): Promise<Result[]>
  async all<Result = Row>(query: unknown, values?: Values, options?: CallOptions): Promise<Result[]> {
    return this.runner.execute(query, values, options, allRows) as Result[]
  }

  /** Every row, in constant memory. Nothing is sent until the first row is asked for. */
  stream<const Source extends TypedName<Queries> | TypedQuery, Typed extends Lookup<Source, Queries>>(
    query: Source,
    ...call: Call<QueryParams<Typed>, StreamOptions>
  ): AsyncGenerator<QueryRow<Typed, Decode>>
  stream<Result = Row, Text extends string = string>(
    query: (Text & Refusals<Queries>[Text]) | SqlSource,
    values?: Values,
    options?: StreamOptions,
  ): AsyncGenerator<Result>
  stream<Result = Row>(query: unknown, values?: Values, options?: StreamOptions): AsyncGenerator<Result> {
    return this.runner.stream(query, values, options) as AsyncGenerator<Result>
  }

  /** `any`, with the values given one by one. */
  row<const Source extends TypedName<Queries> | TypedQuery, Typed extends Lookup<Source, Queries>>(
    query: Source,
    ...values: Spread<QueryParams<Typed>>
  ): Promise<QueryRow<Typed, Decode> | undefined>
  row<Result = Row, Text extends string = string>(
    query: (Text & Refusals<Queries>[Text]) | SqlSource,
    ...values: unknown[]
  ): Promise<Result | undefined>
  async row<Result = Row>(query: unknown, ...values: unknown[]): Promise<Result | undefined> {
    return this.runner.executeSpread(query, values, anyRow) as Result | undefined
  }

  /** `all`, with the values given one by one. */
  rows<const Source extends TypedName<Queries> | TypedQuery, Typed extends Lookup<Source, Queries>>(
    query: Source,
    ...values: Spread<QueryParams<Typed>>
  ): Promise<QueryRow<Typed, Decode>[]>
  rows<Result = Row, Text extends string = string>(
    query: (Text & Refusals<Queries>[Text]) | SqlSource,
    ...values: unknown[]
  ): Promise<Result[]>
  async rows<Result = Row>(query: unknown, ...values: unknown[]): Promise<Result[]> {
    return this.runner.executeSpread(query, values, allRows) as Result[]
  }

  /** The first column of every row. */
  column<const Source extends TypedName<Queries> | TypedQuery, Typed extends Lookup<Source, Queries>>(
    query: Source,
    ...values: Spread<QueryParams<Typed>>
  ): Promise<ColumnOf<QueryRow<Typed, Decode>>[]>
  column<Value = unknown, Text extends string = string>(
    query: (Text & Refusals<Queries>[Text]) | SqlSource,
    ...values: unknown[]
  ): Promise<Value[]>
  async column<Value = unknown>(query: unknown, ...values: unknown[]): Promise<Value[]> {
    return this.runner.executeSpread(query, values, firstColumn) as Value[]
  }

  /** A reusable query. Nothing is sent yet. */
  query<const Source extends TypedName<Queries> | TypedQuery, Typed extends Lookup<Source, Queries>>(
    query: Source,
  ): ReusableQuery<QueryRow<Typed, Decode>, QueryParams<Typed>>
  query<const Source extends TypedName<Queries> | TypedQuery, Typed extends Lookup<Source, Queries>>(
    query: Source,
    ...values: Spread<QueryParams<Typed>>
  ): ReusableQuery<QueryRow<Typed, Decode>, Replacing<QueryParams<Typed>>>
  query<Result = Row, Text extends string = string>(
    query: (Text & Refusals<Queries>[Text]) | SqlSource,
    ...values: unknown[]
  ): Query<Result>
  query(query: unknown, ...values: unknown[]): unknown {
    return new Query(this.runner, query, values)
  }

  /** Another name for `query`. */
  buildQuery<Result = Row>(query: QuerySource, ...values: unknown[]): Query<Result> {
    return (this as Queryable).query<Result>(query, ...values)
  }

  /** Has the database check a query without running it, and gives a Statement for it. */
  async prepare<Result = Row>(query: QuerySource | TypedQuery): Promise<Statement<Result>> {
    await this.runner.validate(query)
    return new Statement(this.runner, query)
  }

  /** Runs a query, and gives a Statement to fetch from. */
  execute<Result = Row>(query: QuerySource | TypedQuery, ...values: unknown[]): Promise<Statement<Result>> {
    return new Statement<Result>(this.runner, query).execute(...values)
  }

  /** A query's SQL, with its fragments expanded. */
  sql(query: QuerySource | TypedQuery): string {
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
