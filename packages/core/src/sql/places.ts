import type { ColumnFit } from '../values/column-fit.js'

/** A column, as a statement refers to it. */
export interface PlacedColumn {
  /** Its name in the database or, in an INSERT that lists no columns, its number. */
  real: string | number
  /** The table or alias before that name. */
  qualifier: string | undefined
  /** Set if it is a table's own column, and so the values that meet it have been fitted already. */
  fit?: ColumnFit
}

/** Where a value stands in its statement. */
export interface Place {
  /** The column that it meets on its own, as in `a > ?`, `a IN (?, ?)`, `SET a = ?` or a row of VALUES. */
  column: PlacedColumn | undefined
  /** A sign such as `>=`, or `in` for an item of a list; `undefined` for a value that is written. */
  operator: string | undefined
  /** A condition compares it with a bare name, even if that is only the end of a longer expression. */
  compared: boolean
  /** It is one of the ends of a BETWEEN. */
  inRange?: boolean
}

/** A table that a statement names. */
export interface NamedTable {
  parts: readonly string[]
  /** What its columns are qualified with. */
  alias: string
}

/** The names that one statement, or one subquery, brings in. */
export interface Outline {
  tables: NamedTable[]
  /** Names given with AS, which need not mean the columns of those names. */
  aliases: string[]
}

/** What is known of the values in some SQL. */
export interface Surroundings {
  /** By the values' positions. */
  places: (Place | undefined)[] | undefined
  outlines: Set<Outline> | undefined
  /** A user wrote some of it as text, so the rest is known only by scanning that. */
  handWritten: boolean
}
