import type { CatalogueQuery } from './catalogue.js'
import type { ColumnKind } from './driver.js'

/** What `badger-sql queries` must know of a database to work out the types in its SQL. */
export interface TypingRules {
  /** A view's SELECT, or the whole statement that created it. */
  viewSql?(query: CatalogueQuery, view: string, schema?: string): Promise<string | undefined>
  /** The members of a table's enums, by their columns' names. */
  enums?(query: CatalogueQuery, table: string, schema?: string): Promise<Map<string, string[]>>
  /** The kind that `5 / 2` has. */
  integerQuotient?: 'integer' | 'decimal'
  /** `||` means OR. */
  pipesMeanOr?: boolean
  /** A comma in FROM binds as tightly as JOIN, and UNION as tightly as INTERSECT. */
  joinsLeftToRight?: boolean
  /** Every WITH is recursive, whether or not it says so. */
  alwaysRecursive?: boolean
  /** Only stored columns have types: a result borrows the type of one of them, and a cast to a time gives a number. */
  untypedExpressions?: boolean
  /** Every expression and placeholder has a type that the server tells, and a value that does not fit is an error, never NULL. */
  strictTypes?: boolean
  /** For a database that refuses a placeholder whose type it cannot infer: that error's codes, and the types to cast to. */
  placeholderCasts?: { codes: readonly string[]; types: Record<ColumnKind, string> }
}
