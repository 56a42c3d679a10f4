import type { CatalogueQuery } from './catalogue.js'

/** What a database's scripts and dumps hold besides plain statements. Every member is optional. */
export interface ScriptRules {
  /** Matches a line that starts with a backslash, and that only the database's own client has a use for. */
  skippedCommand?: RegExp
  /** Matches a statement whose data follows it in the script, up to a line of `\.` */
  takesInput?: RegExp
  /** The line of that data which an error of the driver is about, counted from 1. */
  inputLine?(error: unknown): number | undefined
  /** For a statement that tells the server how text is encoded: whether it says UTF-8. */
  declaresUtf8?(statement: string): boolean | undefined
  /**
   * For dumps that write binary values as they are. The function that this makes is shown each statement of
   * one script, in which a byte that is not UTF-8 stands as U+DC00 plus its value. It gives the statement
   * with binary values in hexadecimal. Any such byte that it leaves is refused.
   */
  binaryEscaper?(): (statement: string) => string
  /** Matches a statement that the database refuses to run in a transaction. */
  refusedInTransaction?: RegExp
  /** Reads a connection's settings, and gives a function that puts them back. */
  saveSettings?(query: CatalogueQuery, inTransaction: boolean): Promise<() => Promise<void>>
}

/** How many rows of `table` refer to a row that `parent` does not have. */
export interface Orphans {
  table: string
  parent: string
  count: number
}

/** For a database where dropping a table deletes the rows that refer to it, unless foreign keys are off. */
export interface ForeignKeyRules {
  /** Whether the statement drops a table that another refers to. */
  dropsParent(query: CatalogueQuery, statement: string): Promise<boolean>
  areOn(query: CatalogueQuery): Promise<boolean>
  /** It may do nothing inside a transaction. */
  set(query: CatalogueQuery, on: boolean): Promise<unknown>
  orphans(query: CatalogueQuery): Promise<Orphans[]>
}

/** For a database whose schemas can each have migrations of their own. */
export interface SchemaRules {
  /** The schema that holds this connection's `badger_migrations`, or is to, where the user names none. */
  ofRecord?(query: CatalogueQuery): Promise<string | undefined>
  /** Does nothing if the schema is there. */
  create(query: CatalogueQuery, schema: string): Promise<unknown>
  /** Makes it the schema of names that have none, in a way that `saveSettings` can undo. */
  enter(query: CatalogueQuery, schema: string): Promise<unknown>
}

/** What migrations need of a database. Its locks keep processes apart: it must free each when its holder dies. */
export interface MigrationRules {
  /** Takes the lock for this connection if it is free, and gives a function that frees it. Each schema has its own. */
  tryLock(query: CatalogueQuery, schema?: string): Promise<(() => Promise<unknown>) | undefined>
  /** Takes the same lock until the open transaction ends, if it is free. It is then used where it can be. */
  tryTransactionLock?(query: CatalogueQuery, schema?: string): Promise<boolean>
  /** What follows the columns in the CREATE TABLE of `badger_migrations`. */
  tableOptions?: string
  schemas?: SchemaRules
  /** With these, a migration may hold what the dialect's `ignoredInTransaction` matches, to switch the keys off. */
  foreignKeys?: ForeignKeyRules
}
