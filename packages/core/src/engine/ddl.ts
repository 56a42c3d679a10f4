import type { CatalogueQuery } from './catalogue.js'

/** How a database makes and drops tables, for packages that do so on every engine. */
export interface Ddl {
  /** Native types. `string` holds 255 characters, `float` is a double, and `datetime` keeps milliseconds. */
  types: Record<'integer' | 'string' | 'text' | 'json' | 'boolean' | 'float' | 'date' | 'datetime', string>
  /** The type and constraints of a primary key that is filled from a counter, and never reuses a number. */
  counterKey: string
  /** The same for a column that is not the primary key, where there can be one. */
  counter?: string
  /** The default for a datetime column that is the present moment. */
  now: string
  /** Follows the closing bracket of CREATE TABLE. */
  tableOptions?: string
  /** EXCLUDE constraints are enforced. */
  exclusions?: boolean
  /** The statements that drop a table if it exists, and the foreign keys that point at it, but no other table's rows. */
  dropTable(query: CatalogueQuery, name: string, schema?: string): Promise<string[]>
  /** A query for the `name` of each view, where those statements leave the views that used the table. */
  viewsSql?: string
}
