// The shape of a statement, as far as its types depend on it.
import type { ColumnKind } from '@badger-sql/core/engine'

/** Every expression keeps its operands in `args`, so that one walk finds them all. */
export type Expression = { args: Expression[] } & (
  | { is: 'column'; name: string; table?: string }
  /** Without a kind, it is NULL. */
  | { is: 'constant'; kind?: ColumnKind; text: string }
  /** Its key is its name, or its index among the values. */
  | { is: 'parameter'; key: string }
  /** `a NOT IN b` and the like are held as `NOT (a IN b)`. */
  | { is: 'operation'; operator: string }
  | CallParts
  /** Its args are each test and result in turn, and then the result of ELSE. */
  | { is: 'case'; subject?: Expression }
  | { is: 'cast'; type: string }
  | { is: 'subquery' | 'exists'; query: Query }
  /** `unknown` was skipped. Its args are whatever could be read inside it. */
  | { is: 'row' | 'array' | 'interval' | 'unknown' }
)

export type ExpressionOf<Is> = Expression & { is: Is }

interface CallParts {
  is: 'call'
  /** In upper case. */
  name: string
  /** Expressions that are no arguments, such as those of its ORDER BY. */
  others: Expression[]
  filter?: Expression
  window?: Window
}

export interface Window {
  /** The named window that it builds on. */
  base?: string
  /** Its frame may leave out the current row, and so be empty. */
  mayBeEmpty: boolean
  expressions: Expression[]
  offsets: Expression[]
}

export type Item = { expression: Expression; alias?: string; text: string } | { star: true; table?: string }

export interface TableName {
  name: string
  schema?: string
}

export interface Aliased {
  alias?: string
  columns?: string[]
}

export interface Join {
  is: 'join'
  type: 'INNER' | 'LEFT' | 'RIGHT' | 'FULL'
  left: Source
  right: Source
  on?: Expression
  using?: string[] | 'natural'
}

export type TableSource = { is: 'table'; table: TableName } & Aliased

export type Source =
  | Join
  | TableSource
  | ({ is: 'derived'; query: Query; lateral: boolean } & Aliased)
  | ({ is: 'function'; call: Expression; numbered: boolean } & Aliased)

export interface Select {
  is: 'select'
  items: Item[]
  from?: Source
  where?: Expression
  groups: Expression[]
  /** ROLLUP or its kin add rows in which the keys are NULL. */
  rollsUp: boolean
  having?: Expression
  windows: Map<string, Window>
  distinctOn: Expression[]
}

export interface Assignment {
  targets: ExpressionOf<'column'>[]
  value: Expression
}

export interface Write {
  is: 'insert' | 'update' | 'delete'
  target: Source
  /** The other tables that it reads. */
  from?: Source
  columns?: string[]
  rows?: Query
  /** What an upsert calls the row that it was given. */
  rowAlias?: string
  assignments: Assignment[]
  conditions: Expression[]
  returning: Item[]
}

export type Body =
  | Select
  | Write
  | { is: 'values'; rows: Expression[][] }
  | { is: 'combination'; operator: string; left: Body; right: Body }
  | { is: 'nested'; query: Query }
  | { is: 'unknown'; parts: Expression[] }

export interface Query {
  commonTables: { name: string; columns?: string[]; query: Query }[]
  recursive: boolean
  body: Body
  order: Expression[]
  /** The counts of LIMIT and OFFSET. */
  limits: Expression[]
}

export const operation = (operator: string, ...args: Expression[]): Expression => ({
  is: 'operation',
  operator,
  args,
})

export const unknown = (...args: Expression[]): Expression => ({ is: 'unknown', args })

export const queryOf = (body: Body): Query => ({
  commonTables: [],
  recursive: false,
  body,
  order: [],
  limits: [],
})
