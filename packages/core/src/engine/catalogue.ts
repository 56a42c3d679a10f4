import type { ColumnKind, DriverValue } from './driver.js'

/** A column, as the database describes it. */
export interface CatalogueColumn {
  name: string
  /** Absent for a type that Badger SQL passes through untouched. */
  kind?: ColumnKind
  /** The type as the database spells it. */
  nativeType: string
  nullable: boolean
  /** The default as an SQL expression, or null. */
  default: string | null
  /** Filled from a counter (serial, identity, auto-increment, rowid), or computed from other columns. */
  generated: 'counter' | 'expression' | false
  scale?: number
  /** The width of an integer column, where comparing it with a wider value is an error. */
  bits?: number
  /** A native array of `kind`. */
  array?: boolean
  /** What separates an array's items, if not a comma. */
  delimiter?: string
  /** Repairs a value, or an array's item, that a result does not give the kind of. */
  convert?: (raw: never) => unknown
  /** A result may call it text. */
  sentAsText?: boolean
  /** Follows each side of `=`, for a type that has no plain equality. */
  equalityCast?: string
  /** A float of 32 bits, which equals a bound number only once that has been narrowed too. */
  single?: boolean
  /** It is read and written as bytes, but compared as the number that they spell. */
  bitString?: boolean
  /** It sorts by the number that adding 0 gives, and not by the value that it is compared as. */
  sortsAsNumber?: boolean
  /** How many digits of a second a time keeps. */
  timePlaces?: number
  /** The server cuts off any more digits, and does not round them. */
  cutsTimes?: boolean
  /** The type without its length, if `rowsFromArrays` can carry this column. */
  castType?: string
}

/** `columns` point at the `references` columns of `table`. */
export interface CatalogueForeignKey {
  /** The constraint's name, where the engine has one. */
  name?: string
  columns: string[]
  table: string
  references: string[]
}

/** A table or view, as the database describes it. */
export interface CatalogueTable {
  name: string
  kind: 'table' | 'view'
  columns: CatalogueColumn[]
  primaryKey: string[]
  /** The other unique keys that cover whole columns of every row. */
  uniqueKeys: string[][]
  /** The unique indexes on whole columns of only those rows that meet `where`. */
  partialKeys?: { name: string; columns: string[]; where: string }[]
  foreignKeys: CatalogueForeignKey[]
  /** It has an exclusion or deferrable constraint, so `ON CONFLICT DO NOTHING` would not skip just its unique clashes. */
  excludes?: boolean
  /** The dialect's `copy` stores in it just what an INSERT would. */
  takesCopy?: boolean
  /** This user may insert rows but perhaps not read them, so RETURNING is not added unasked. */
  restricted?: boolean
  /**
   * What may act in place of a write. `triggers` may skip a row, `routing` ones may put it into a table that
   * is read through this one, and `rules` may do that too, and forbid RETURNING.
   */
  diversions?: { insert?: 'triggers' | 'routing' | 'rules'; update?: 'rules'; delete?: 'rules' }
}

/** Runs a query with `?` placeholders and gives decoded rows. */
export type CatalogueQuery = <Result>(sql: string, values?: DriverValue[]) => Promise<Result[]>

/** Reads a database's own description of its tables. */
export interface Catalogue {
  /** The tables and views that can be named without a schema. */
  tableNames(query: CatalogueQuery): Promise<string[]>
  /** One table or view, or `undefined` if there is none of that name. */
  table(query: CatalogueQuery, name: string, schema?: string): Promise<CatalogueTable | undefined>
}
