import type { Database } from '../database.js'
import type { CallOptions } from '../execution/call-options.js'
import type { Values } from '../query/query.js'
import type { Queryable } from '../query/queryable.js'
import type { QuerySource } from '../sql/library.js'
import type { Row } from '../support/objects.js'
import type { Decoders } from '../values/read.js'
import type { Source, Sourced, TableDefinitions } from './definition.js'
import type { Related, RelationsOf } from './relations.js'
import type { TableReads } from './table-reads.js'
import type { TableWrites } from './table-writes.js'
import type { TableNamed } from './table.js'

/** Whether a call is made on the object itself, or through `db.waiter`. */
export type CallStyle = 'promise' | 'waiter'

/** What a call in that style returns. */
export type Outcome<Style extends CallStyle, Value> = Style extends 'promise' ? Promise<Value> : Waiter<Value>

type QueryCall = [query: QuerySource, values?: Values, options?: CallOptions]

interface QueryCalls {
  one<Result = Row>(...call: QueryCall): Waiter<Result>
  any<Result = Row>(...call: QueryCall): Waiter<Result | undefined>
  all<Result = Row>(...call: QueryCall): Waiter<Result[]>
  row<Result = Row>(query: QuerySource, ...values: unknown[]): Waiter<Result | undefined>
  rows<Result = Row>(query: QuerySource, ...values: unknown[]): Waiter<Result[]>
}

interface DatabaseCalls<Tables extends TableDefinitions, Decode extends Decoders> extends QueryCalls {
  table<Name extends (keyof Tables & string) | (string & {})>(
    name: Name,
  ): Waiter<TableNamed<Name, Tables, Decode>>
}

interface RecordCalls<From extends Source> {
  relation<Name extends keyof RelationsOf<From['definition']> & string>(
    name: Name,
  ): Waiter<Related<From, Name>>
}

/** A mapped type would lose these methods' type parameters, and with them the types of their results. */
type GenericCalls<Value> = '~source' extends keyof Value
  ? Value extends Sourced<infer From extends Source>
    ? Value extends Pick<Queryable, 'buildQuery'>
      ? QueryCalls & TableReads<From, 'waiter'> & TableWrites<From, 'waiter'>
      : Value extends { relation: unknown }
        ? RecordCalls<From>
        : unknown
    : unknown
  : Value extends { buildQuery: unknown; outside: unknown }
    ? Value extends Database<infer Tables, infer Decode>
      ? DatabaseCalls<Tables, Decode>
      : unknown
    : unknown

type Settling = 'then' | 'catch' | 'finally'

type Members<Value, Generic = GenericCalls<Value>> = Generic & {
  readonly [Key in keyof Value as Exclude<Key, Settling | symbol | '~source' | keyof Generic>]: Waiter<
    Awaited<Value[Key]>
  >
}

/** A value whose properties and calls can be chained without awaiting each step. Await the end of the chain. */
export type Waiter<Value> = Pick<Promise<Value>, Settling> &
  ([Value] extends [(...args: infer Args) => infer Result]
    ? (...args: Args) => Waiter<Awaited<Result>>
    : [Value] extends [object]
      ? Members<Value>
      : unknown)
