import type { Combination, Comparison } from '../statement/conditions.js'
import type { Condition } from '../statement/operators.js'
import type { SqlSource } from '../sql/source.js'
import type { Row } from '../support/objects.js'
import type { ColumnsOf } from './columns.js'
import type { Source } from './definition.js'
import type { Writable } from '../values/kind-types.js'

type Cased<Word extends string> = Word | Uppercase<Word> | Capitalize<Word>
type Equality = '=' | '!=' | '<>'
type Inequality = '<' | '<=' | '>' | '>='
type Like = Cased<'like' | 'not like' | 'ilike'>
type In = Cased<'in' | 'not in'>
type Between = Cased<'between' | 'not between'>

/** What may stand against a column whose values are `Value`. */
export type ColumnTest<Value> =
  | Value
  | null
  | SqlSource
  | Comparison<Value | null | SqlSource>
  | readonly [Equality, Value | null | SqlSource]
  | readonly [Inequality, Value | SqlSource]
  | readonly [In, readonly (Value | null)[] | SqlSource]
  | readonly [Between, readonly [Value | SqlSource, Value | SqlSource]]
  | readonly [Between, Value | SqlSource, Value | SqlSource]
  | (string extends Value ? readonly [Like, string | SqlSource] : never)

type Tests<Columns> = Columns extends unknown
  ? { [Name in keyof Columns]?: ColumnTest<Writable<Columns[Name]>> }
  : never

type ListCondition<Name> =
  | readonly [column: Name | SqlSource, test: unknown]
  | readonly [column: Name | SqlSource, operator: Equality | Inequality | Like | In | Between, value: unknown]
  | readonly [column: Name | SqlSource, operator: Between, low: unknown, high: unknown]

/** Criteria for a table whose columns take the tests in `ByColumn`. */
export type Criteria<ByColumn> =
  ByColumn | SqlSource | ListCondition<keyof ByColumn> | Combination<Criteria<ByColumn>>

/** A table's criteria. With `pick`, they may have any other keys too. */
export type Where<From extends Source, Options> = [ColumnsOf<From['definition']>] extends [undefined]
  ? Condition
  : | Criteria<Tests<ColumnsOf<From['definition']>>>
    | (Options extends { pick: true } ? Tests<ColumnsOf<From['definition']>> & Row : never)
