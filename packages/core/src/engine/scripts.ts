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
  /** Reads a connection's settings, and gives a function that puts them back. */
  saveSettings?(query: CatalogueQuery, inTransaction: boolean): Promise<() => Promise<void>>
}

/** Locks that keep migrating processes apart. The database must free each when its holder dies. */
export interface MigrationRules {
  /** Takes the lock for this connection if it is free, and gives a function that frees it. */
  tryLock(query: CatalogueQuery): Promise<(() => Promise<unknown>) | undefined>
  /** Takes the same lock until the open transaction ends, if it is free. It is then used where it can be. */
  tryTransactionLock?(query: CatalogueQuery): Promise<boolean>
  /** What follows the columns in the CREATE TABLE of `badger_migrations`. */
  tableOptions?: string
}
