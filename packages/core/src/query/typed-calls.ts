// The types of the values that a typed query takes, and of the rows that it gives.
import type { CallOptions } from '../execution/call-options.js'
import type { Misuse } from '../support/misuse.js'
import type { Row } from '../support/objects.js'
import type { Flat, Split } from '../support/words.js'
import type { FlagsInOptions, Readable, Writable } from '../values/kind-types.js'
import type { Query, Values } from './query.js'
import type { RunResult } from './results.js'

/** The flags as a union, from their text or their object. */
type FlagsOf<Stated> = Stated extends string ? Split<Stated, ':'> : FlagsInOptions<Stated>

type NullOf<Flags> = 'notnull' extends Flags ? never : null

type ReadValue<Stated, Decode, Flags = FlagsOf<Stated>> = string extends Stated
  ? unknown
  : Readable<Flags, Decode> | NullOf<Flags>

type GivenValue<Stated, Flags = FlagsOf<Stated>> = string extends Stated
  ? unknown
  : ('list' extends Flags ? readonly Writable<Flags>[] : Writable<Flags>) | NullOf<Flags>

type GivenValues<Params> = { readonly [Key in keyof Params]: GivenValue<Params[Key]> }

/** A typed query's row: `QueryRow<typeof queries.albumsByArtist>`. */
export type QueryRow<Typed, Decode = unknown> = Typed extends { columns: infer Columns }
  ? Flat<{ -readonly [Key in keyof Columns]: ReadValue<Columns[Key], Decode> }>
  : Row

/** The values that a typed query takes: `QueryParams<typeof queries.albumsByArtist>`. */
export type QueryParams<Typed> = Typed extends { params: infer Params }
  ? [keyof Params] extends [never]
    ? Readonly<Record<string, never>> | readonly []
    : GivenValues<Params>
  : Values

/** The names of the typed ones among some named queries. */
export type TypedName<Queries> = string extends keyof Queries
  ? never
  : { [Name in keyof Queries]: Queries[Name] extends { sql: string } ? Name : never }[keyof Queries] & string

/** Named queries of which none is typed leave no mark on their database's type. */
export type IfTyped<Queries> = [TypedName<Queries>] extends [never] ? unknown : Queries

/** The typed query that a call's first argument stands for. */
export type Lookup<Source, Queries> = Source extends string ? Queries[Source & keyof Queries] : Source

/** Keeps a typed query's name out of a call's loose form. A lookup, unlike a conditional type, lets a type parameter pass. */
export type Refusals<Queries> = Record<
  TypedName<Queries>,
  Misuse<'This query is typed, and takes other values'>
> &
  Record<string, unknown>

type MayBeLeftOut<Params> = readonly [] extends Params ? true : object extends Params ? true : false

/** What follows the query in a call such as `all`. */
export type Call<Params, Options> =
  MayBeLeftOut<Params> extends true
    ? [values?: Params, options?: Options]
    : [values: Params, options?: Options]

/** What follows the query in a call such as `rows`, which takes values one by one. */
export type Spread<Params> = Values extends Params
  ? unknown[]
  : [Params] extends [readonly unknown[]]
    ? Params
    : Params extends readonly unknown[]
      ? Params
      : MayBeLeftOut<Params> extends true
        ? [values?: Params]
        : [values: Params]

/** The values that may be given to a query that already holds some. */
export type Replacing<Params> = [Params] extends [readonly unknown[]] ? Params | readonly [] : Partial<Params>

/** A type's keys have no order, so the first column of several is any of them. */
export type ColumnOf<Result> = Result[keyof Result]

/** What `query()` gives for a typed query. */
export interface ReusableQuery<Result, Params> extends Pick<Query<Result>, 'execute' | 'sql'> {
  run(...call: Call<Params, CallOptions>): Promise<RunResult<Result>>
  one(...call: Call<Params, CallOptions>): Promise<Result>
  any(...call: Call<Params, CallOptions>): Promise<Result | undefined>
  all(...call: Call<Params, CallOptions>): Promise<Result[]>
  stream(...call: Call<Params, CallOptions>): AsyncGenerator<Result>
  row(...values: Spread<Params>): Promise<Result | undefined>
  rows(...values: Spread<Params>): Promise<Result[]>
  column(...values: Spread<Params>): Promise<ColumnOf<Result>[]>
}
