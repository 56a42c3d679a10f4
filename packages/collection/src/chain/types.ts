import type { Condition, Row, SqlTemplate } from '@badger-sql/core'

/** The value of a row's `id` column. */
export type Id = number | bigint | string

/** What `save()` gives. */
export interface Saved {
  /** The rows that the write matched. */
  changes: number
  /** The id of an inserted row. */
  id?: Id
}

/** A column's type. `{ $decimal: [10, 2] }` gives the digits in all, and those after the point. */
export type FieldType =
  | '$number'
  | '$string'
  | '$text'
  | '$json'
  | '$seq'
  | '$bool'
  | '$float'
  | '$decimal'
  | '$date'
  | '$datetime'
  | { $decimal: readonly [precision: number, scale: number] }

/** A column's constraint. The text of `$check` and `$exclude` is SQL. */
export type FieldConstraint =
  | '$unique'
  | '$notnull'
  | '$primary'
  | { $default: unknown }
  | { $check: string }
  | { $exclude: string }
  | { $references: string }

/** The columns of `createTable`: for each, one type and any constraints. */
export type TableFields = Record<string, readonly (FieldType | FieldConstraint)[]>

/** Names such as `'tasks.id as id'` and `'count(*) as n'`, or a `sql` template for any other expression. */
export type Fields = string | SqlTemplate | readonly (string | SqlTemplate)[]

/** A table to join and its column, as `['users', 'id']` or `['users', ['id']]`. */
export type JoinTarget = readonly [table: string, column: string | readonly [string]]

/** What an insert or update writes. A value may be a `sql` template, except on a client. */
export type Data<Shape> = { [Name in keyof Shape]?: Shape[Name] | SqlTemplate }

/** The statement methods, which may be chained in any order. */
export interface Statements<Next> {
  /** Adds a condition in SQL, with a `?` for each value. An array makes `= ?` a list, and `!= ?` NOT IN. */
  where(text: string, ...values: unknown[]): Next
  /** Adds a condition in any form that core's builder takes. */
  where(condition: Exclude<Condition, string>): Next
  /** Joins each target on the field at the same position. `'OUTER JOIN'` is a left join. */
  join(types: readonly string[], fields: readonly string[], targets: readonly JoinTarget[]): Next
}

/** A chain that ends with `fetch`. */
export interface Fetchable<Shape> {
  /** Runs the chain, and gives its rows. */
  fetch(): Promise<Shape[]>
  /** The SQL, in the engine's own placeholders. */
  sql(): string
}

/** A chain that ends with `save`. */
export interface Savable {
  /** Runs the chain. */
  save(): Promise<Saved>
  /** The SQL, in the engine's own placeholders. */
  sql(): string
}

/** A chain that `select` started. */
export interface SelectChain<Shape> extends Statements<SelectChain<Shape>>, Fetchable<Shape> {
  /** Sorts by fields, each with `ASC` or `DESC` after it if wanted. */
  order(...fields: Fields[]): SelectChain<Shape>
  /** Groups by fields. */
  group(...fields: Fields[]): SelectChain<Shape>
  /** The most rows to give. */
  limit(count: number): SelectChain<Shape>
  /** How many rows to skip. */
  offset(count: number): SelectChain<Shape>
}

/** A chain that `update` or `remove` started. */
export interface ChangeChain extends Statements<ChangeChain>, Savable {}

/** A chain that has no starter yet. */
export interface Unstarted<Shape> extends Statements<Unstarted<Shape>> {
  /** Starts a SELECT: of every column, or of the given fields. */
  select(): SelectChain<Shape>
  select<Name extends keyof Shape & string>(
    ...fields: Name[]
  ): SelectChain<string extends keyof Shape ? Shape : Pick<Shape, Name>>
  select<Result = Row>(...fields: Fields[]): SelectChain<Result>
  /** Starts an UPDATE. Without `where`, it changes every row. Only a client's copy gets `local`. */
  update(data: Data<Shape>, local?: Partial<Shape>): ChangeChain
  /** Starts a DELETE. Without `where`, it removes every row. */
  remove(): ChangeChain
}

/** The methods that begin a chain, on a server's collection and a client's alike. */
export interface Chains<Shape> extends Unstarted<Shape> {
  /** Creates the table unless it exists, with `id` and `createdat` unless they are declared. */
  createTable(fields: TableFields): Savable
  /** Drops the table if it exists, with the foreign keys and views that use it. Other tables keep their rows. */
  dropTable(): Savable
  /** Inserts a row. Only a client's copy gets `local`. */
  insert(data: Data<Shape>, local?: Partial<Shape>): Savable
  /** The row with this id or, with no argument, any one row. */
  findOne(...id: [] | [id: Id]): Fetchable<Shape>
  /** The rows with the lowest ids, lowest first: one, unless told how many. */
  first(limit?: number): Fetchable<Shape>
  /** The rows with the highest ids, highest first: one, unless told how many. */
  last(limit?: number): Fetchable<Shape>
  /** Any rows: one, unless told how many. */
  take(limit?: number): Fetchable<Shape>
}
