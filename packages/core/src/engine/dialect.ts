import type { Catalogue, CatalogueColumn, CatalogueQuery } from './catalogue.js'
import type { Ddl } from './ddl.js'
import type { TypingRules } from './describing.js'
import type { DriverValue } from './driver.js'
import type { MigrationRules, ScriptRules } from './scripts.js'
import type { TextTimes } from './times.js'

export type { MigrationRules, ScriptRules }

/** What a database can do. Core emulates or refuses whatever is false. */
export interface Capabilities {
  transactions: boolean
  savepoints: boolean
  /** DDL can be rolled back. Where it cannot, it is refused inside a transaction. */
  transactionalDdl: boolean
  insertReturning: boolean
  updateReturning: boolean
  deleteReturning: boolean
  /** `WITH`. */
  commonTables: boolean
  fullJoin: boolean
  /** `forUpdate()`, and its options. */
  forUpdate: boolean
  skipLocked: boolean
  noWait: boolean
  /** CHECK constraints are enforced. */
  checkConstraints: boolean
}

/** What the lexer must know to tell code from strings, names and comments. */
export interface Syntax {
  /** A backslash escapes the next character of any string, and `"` quotes a string. */
  backslashEscapes?: boolean
  /** `E'...'` strings have backslash escapes. */
  escapeStrings?: boolean
  dollarQuotes?: boolean
  backtickNames?: boolean
  bracketNames?: boolean
  /** `#` starts a comment, `--` needs a space after it, and a comment that starts with `!` holds code. */
  hashComments?: boolean
  nestedComments?: boolean
  /** `$1` is a placeholder, and `?` can be an operator. */
  numberedPlaceholders?: boolean
  /** Names without quotes are folded to lower case. */
  lowerCaseNames?: boolean
}

/** How much a transaction sees of those that run beside it. */
export type IsolationLevel = 'read uncommitted' | 'read committed' | 'repeatable read' | 'serializable'

/** What a user asked of a transaction. */
export interface TransactionMode {
  isolation?: IsolationLevel
  readOnly?: boolean
}

/** A driver's error, in terms that are the same on every engine. */
export interface ErrorDescription {
  kind?:
    | 'parse'
    | 'unique'
    | 'foreignKey'
    | 'notNull'
    | 'check'
    | 'constraint'
    | 'conflict'
    | 'timeout'
    | 'connection'
  code?: string | number
  /** Replaces the driver's message. */
  message?: string
  constraint?: string
  table?: string
  columns?: string[]
  /** The conflict is a deadlock or a failure to serialize, and not a wait that ran out. */
  lostRace?: boolean
  /** What the error shows of its connection: the server takes no writes on it, or the driver had to close it. */
  connection?: 'read-only' | 'closed'
}

/** A change of what names without a schema stand for, on one connection. */
export interface NameChange {
  /** Any text that is the same only for the same change. Leave it out if the statement does not tell. */
  to?: string
  /** Until the transaction ends, for the session if that commits, or for the session regardless. */
  lasts: 'transaction' | 'session' | 'regardless'
}

/** Which statements outdate what is known of tables. */
export interface SessionRules {
  /** Matches the first words of statements, other than reads, writes and DDL, that change no table's definition. */
  keepsSchema: RegExp
  /** Matches any statement, other than a write or DDL, that `nameChange` should be asked about. */
  mayChangeNames?: RegExp
  nameChange?(sql: string, values: readonly DriverValue[]): NameChange | undefined
}

/** How to know the ids of an INSERT of many rows, where the driver reports only the first. */
export interface IdRuns {
  /** Whether the server promises that the ids of one INSERT into this table are one `step` apart. */
  arePromised(query: CatalogueQuery, table: string, schema?: string): Promise<boolean>
  /** An expression for how far apart the connection's generated ids are. */
  step: string
  /** An expression for the first id that a counter, and not a trigger, gave in the connection's latest INSERT. */
  firstGenerated: string
}

/** All that differs between databases in SQL text, types, errors and catalogues. Extend one by spreading it. */
export interface Dialect {
  capabilities: Capabilities
  /** Where servers of one family differ: a query for the version, and what that version can do. */
  server?: { versionSql: string; capabilities(version: string): Partial<Capabilities> }
  syntax: Syntax
  /** The most values that one statement can bind. */
  maxValues: number

  /** Quotes one part of a name. Throw a `QueryBuilderError` for a name that the database would alter. */
  quoteName(name: string): string
  quoteText(text: string): string
  quoteBytes(hex: string): string
  /** The placeholder for the value at this position, counted from 1. */
  placeholder(position: number): string

  /** Booleans are bound as such, and not as 1 and 0. */
  booleans: boolean
  /** Text cannot hold the NUL character. */
  refusesNul?: boolean
  /** Added to a Date's text to mark it as UTC. */
  utcSuffix?: string
  /** A decimal is stored as a double, so tables refuse one that would lose digits. */
  floatDecimals?: boolean
  /** Text is compared with a number as a number, so a number compared with a column is bound as text. */
  comparesTextAsNumber?: boolean
  /** Native arrays, to and from their text. */
  arrays?: {
    format(items: readonly unknown[], delimiter?: string): string
    parse(text: string, delimiter?: string): unknown[]
  }
  /** Matches the text of a time that no Date can hold, but that the database does, such as `infinity`. */
  oddTimes?: RegExp
  /** The values besides finite numbers that a float column holds, each with text that is read as it. */
  oddFloats?: ReadonlyMap<number, string>
  /** Set if the database has no type for times, and so keeps each as it was sent. */
  textTimes?: TextTimes
  /** Wraps a placeholder that is only tested for NULL, where each must have a type. It is then bound as text. */
  nullTested?: (placeholder: string) => string

  /** Stands for `IN ()`, which is always false, or for `NOT IN ()`, which is always true. */
  emptyIn(negated: boolean): string
  /** A subquery after IN cannot have a LIMIT of its own, so it is wrapped in another. */
  refusesLimitInList?: boolean
  /** The LIMIT and OFFSET clauses; at least one number is given. */
  limit(limit: number | undefined, offset: number | undefined): string
  /** NULL sorts after other values, and `NULLS FIRST` is understood. */
  nullsSortLast?: boolean
  /** ILIKE is understood. */
  ilike?: boolean
  /** LIKE takes a backslash as its escape without being told. */
  likeEscapes?: boolean
  /** A writer locks the whole database, so `FOR UPDATE` is left out. */
  locksDatabase?: boolean
  /** `(VALUES ...)` can be joined, and names its columns `column1`, `column2`... */
  valuesTables?: boolean
  /** Tests a column against one bound array of whole numbers, so that lists of any length share a statement. */
  anyInteger?: (column: string, placeholder: string) => string
  /** Has the server write a date and time as text, where the driver is slow to. Tables read such columns so. */
  dateTimeText?: (expression: string) => string
  /** Wraps each side of a comparison of JSON values. */
  comparableJson?: (expression: string) => string
  /** Wraps a whole number that is too big for the column that it is compared with. */
  wideInteger?: (expression: string) => string

  /** What follows the table's name to insert a row of defaults. */
  emptyRow: string
  /** Stands for a column's default among VALUES. The default is `DEFAULT`. */
  defaultValue?(column: CatalogueColumn | undefined): string
  /** The driver's result holds the counter value of an insert. */
  reportsInsertId?: boolean
  /** Triggers can only change a row after it is written, which RETURNING does not show. */
  returningMissesTriggers?: boolean
  /** A SELECT that turns one bound array per column into rows, for bulk inserts. */
  rowsFromArrays?(placeholders: string[], columns: CatalogueColumn[]): string
  /**
   * Spares a bulk insert its RETURNING, where a writer is alone and a counter gives each row the highest id
   * plus one. It is a query for how many rows the connection has written, by triggers too, and the table's
   * highest id. It gives no row for a table that is unlikely to pass that test, such as one with triggers.
   */
  tally?(quotedTable: string, quotedCounter: string, table: string): string
  /** Spares a bulk insert the reading back of each id. */
  idRuns?: IdRuns
  /** A statement that moves a column's counter past an id given by hand, where the database does not. */
  advanceCounter?(
    quotedTable: string,
    column: string,
    id: DriverValue,
  ): { sql: string; values: DriverValue[] }
  /** A query for a counter's `next` value, or for the `latest` that it gave this connection. It serves tables with `diversions`. */
  counterValue?(quotedTable: string, column: string, which: 'next' | 'latest'): string
  /** An expression among VALUES may name a column, and then gets its default, where other databases refuse it. */
  valuesSeeColumns?: boolean
  /** A write that changes nothing leaves the row as the transaction's snapshot has it. Only a locking read sees past that. */
  skipsUnchangedRows?: boolean
  /** The clause that turns an INSERT into an upsert, given quoted names. It must fail on any other key. `predicate` is a partial index's. */
  upsert?(on: string[], update: string[], predicate?: string): string
  /** Names the value that an upsert would have inserted. Give it only if more assignments can follow the clause. */
  upsertedValue?: (quotedColumn: string) => string
  /** The clause is `ON CONFLICT`: it can end in WHERE or be `DO NOTHING`, and its assignments all read the old row. */
  onConflict?: boolean
  /** How an UPDATE reads another table: by `FROM` after its SET, or by `JOIN` before it. */
  joinedUpdate?: 'from' | 'join'
  /** `ROW_NUMBER() OVER` is understood, by each server that has `commonTables`. */
  windowFunctions?: boolean
  /** An index serves `(a, b) > (1, 2)`. */
  seeksRowValues?: boolean
  /** A faster way than INSERT to load rows, for a driver with `readsInput` and a table that `takesCopy`. */
  copy?: {
    statement(quotedTable: string, quotedColumns: string[]): string
    /** The statement's input for these values, row after row. */
    data(values: readonly DriverValue[], width: number): string
  }

  /** The statements that open a transaction, and any that must follow its end. */
  begin(mode: TransactionMode): { before: string[]; after?: string[] }
  /** The statements that make an open savepoint read-only, and any that must follow its end. Without them, core refuses its writes. */
  readOnlySavepoint?: { before: string[]; after?: string[] }
  /** Matches the first words of statements, besides DDL, that would commit an open transaction. */
  commitsImplicitly?: RegExp
  /** Matches statements, other than reads, writes and DDL, that a transaction would silently ignore. */
  ignoredInTransaction?: RegExp
  /** Without these, every statement but a read or a write drops all that is known of tables. */
  sessions?: SessionRules
  scripts?: ScriptRules
  /** Without these, only the primary key of `badger_migrations` keeps processes from migrating at once. */
  migrations?: MigrationRules

  describeError(error: unknown): ErrorDescription
  /** Without a catalogue, tables know only what their definitions declare. */
  catalogue?: Catalogue
  /** Without it, collections cannot create or drop their tables. */
  ddl?: Ddl
  /** Without these, typed SQL knows no enums, and takes every column of a view to be nullable. */
  typing?: TypingRules
}
