// A statement as data. Tables and the builder make these, and only `compile` turns them into SQL.
import type { Piece } from '../sql/piece.js'
import type { PlacedColumn } from '../sql/places.js'
import type { SqlContext } from '../sql/source.js'

/** A column that a name has been found to mean. */
export interface ColumnRef extends PlacedColumn {
  readonly real: string
  /** Its SQL alone, and with its table if that is known. */
  readonly quoted: string
  readonly qualified: string
  /** What to select it as, if rows know it by another name than the database does. */
  readonly alias?: string
  readonly neverNull?: boolean
}

/** Says what the names in a statement mean. */
export interface NameScope {
  readonly context: SqlContext
  /** What follows the word INSERT or DELETE. The builder's SQL is public, and has a line break there. */
  readonly afterVerb: ' ' | '\n'
  column(name: string): ColumnRef
}

/** A column, by its name or already known. */
export type ColumnTerm = string | ColumnRef
/** A column, or any other SQL that has a value. */
export type Term = ColumnTerm | Piece

/** A term against a value. Here and in other nodes, a value that is a `Piece` is SQL in its place. */
export interface Compare {
  kind: 'compare'
  left: Term
  /** A sign, `like`, `not like`, `ilike`, or `in` or `between` with or without `not`. */
  operator: string
  /** For `in` and `between`, a list. `in` also takes a subquery. */
  value: unknown
}

/** A comparison whose value comes when the query runs. */
export interface Later extends Omit<Compare, 'kind' | 'value'> {
  kind: 'later'
  complete: (value: unknown) => Compare
}

/** A condition. */
export type Test =
  | Compare
  | Later
  /** Two terms are equal, as in a join. */
  | { kind: 'link'; left: Term; right: Term }
  /** `in`, for whole numbers that have been fitted, in the way that the dialect is quickest. */
  | { kind: 'integers'; left: ColumnRef; values: unknown[] }
  | { kind: 'and' | 'or' | 'not'; tests: readonly Test[] }
  | { kind: 'exists' | 'sql'; sql: Piece }

export interface Selected {
  term: Term
  alias?: string
}

/** A table, by the parts of its name, or any SQL that gives rows. */
export interface Source {
  table: readonly string[] | Piece
  alias?: string
}

export type JoinType = 'INNER' | 'LEFT' | 'RIGHT' | 'FULL'
export interface TableJoin {
  type: JoinType
  source: Source
  on: readonly Test[]
}
/** A `Piece` is a whole join, written by hand. */
export type Join = TableJoin | Piece

export interface OrderTerm {
  term: Term
  direction?: 'ASC' | 'DESC'
  /** The catalogue has shown that it cannot be NULL. */
  neverNull?: boolean
}

export interface CommonTable {
  name: string
  columns: readonly string[] | undefined
  query: Piece
  recursive: boolean
}

export interface Union {
  keepsRepeats: boolean
  query: Piece
  /** The query has its own order, limit or the like, which must not apply to the whole. */
  isolated: boolean
}

export interface Assignment {
  column: ColumnTerm
  value: unknown
}

export interface Select {
  verb: 'select'
  with?: readonly CommonTable[]
  distinct?: boolean
  /** Every column, if there are none. */
  columns?: readonly Selected[]
  from?: readonly Source[]
  joins?: readonly Join[]
  where?: readonly Test[]
  group?: readonly Term[]
  having?: readonly Test[]
  unions?: readonly Union[]
  order?: readonly OrderTerm[]
  limit?: number
  offset?: number
  lock?: { skipLocked?: boolean; noWait?: boolean }
}

/** A table has fitted the values that it writes before they come here. */
interface Write {
  with?: readonly CommonTable[]
  target: Source
  /** Every column, if it is there but empty. */
  returning?: readonly Selected[]
}

export interface Upsert {
  on: readonly ColumnRef[]
  /** The condition of the partial index that `on` means. */
  predicate?: string
  /** The columns that take the values given, and then the other assignments. */
  update: readonly ColumnRef[]
  set: readonly Assignment[]
  where?: Piece
}

export interface Insert extends Write {
  verb: 'insert'
  columns: readonly ColumnTerm[]
  /** The values row after row, a query, or the ready text of a bulk insert's rows. */
  rows: readonly unknown[] | Select | string
  /** With `ignore`, a row that clashes with any unique key is left out. */
  upsert?: Upsert | 'ignore'
}

export interface Update extends Write {
  verb: 'update'
  /** Another table that it reads, where the dialect has `joinedUpdate`. */
  join?: TableJoin
  /** A `Piece` is any number of assignments, written by hand. */
  set: readonly (Assignment | Piece)[]
  where?: readonly Test[]
}

export interface Delete extends Write {
  verb: 'delete'
  where?: readonly Test[]
}

export type StatementNode = Select | Insert | Update | Delete
