import { standardDialect, type Dialect } from '@badger-sql/core/engine'
import { EVERY_CAPABILITY } from '../capabilities.js'
import { limitAndOffset, ON_CONFLICT } from '../sql-text.js'
import { sqliteCatalogue } from './catalogue.js'
import { sqliteTyping } from './describe.js'
import { sqliteDdl } from './ddl.js'
import { describeSqliteError } from './errors.js'
import { sqliteMigrations, sqliteScripts } from './scripts.js'
import { sqliteTimes } from './times.js'

/** SQLite 3.39 and later. */
export const sqliteDialect: Dialect = {
  ...standardDialect,
  capabilities: EVERY_CAPABILITY,
  syntax: { backtickNames: true, bracketNames: true },
  maxValues: 32_766,
  quoteText(text) {
    const quoted = standardDialect.quoteText(text)
    return text.includes('\0') ? `(${quoted.replaceAll('\0', "' || char(0) || '")})` : quoted
  },
  booleans: false,
  floatDecimals: true,
  oddFloats: new Map([
    [Infinity, '9e999'],
    [-Infinity, '-9e999'],
  ]),
  textTimes: sqliteTimes,
  limit: limitAndOffset('-1'),
  nullsSortLast: false,
  locksDatabase: true,
  valuesTables: true,
  comparableJson: expression => `json(${expression})`,
  defaultValue: column => (column?.default ? `(${column.default})` : 'NULL'),
  reportsInsertId: true,
  returningMissesTriggers: true,
  // Far higher ids are not exact as numbers, and past the largest, SQLite picks them at random.
  tally: (quotedTable, quotedCounter, table) => `
    SELECT total_changes(), coalesce((SELECT max(${quotedCounter}) FROM ${quotedTable}), 0) AS badger_highest
    WHERE badger_highest BETWEEN -1e15 AND 1e15 AND NOT EXISTS (
      SELECT 1 FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ${standardDialect.quoteText(table)} COLLATE NOCASE)`,
  ...ON_CONFLICT,
  joinedUpdate: 'from',
  windowFunctions: true,
  seeksRowValues: true,
  // Every transaction is serializable. A writer takes its lock at once, as one that upgrades later can be refused.
  begin: ({ readOnly }) =>
    readOnly
      ? { before: ['BEGIN', 'PRAGMA query_only = ON'], after: ['PRAGMA query_only = OFF'] }
      : { before: ['BEGIN IMMEDIATE'] },
  readOnlySavepoint: { before: ['PRAGMA query_only = ON'], after: ['PRAGMA query_only = OFF'] },
  ignoredInTransaction: /\bPRAGMA\s+(?:\w+\.)?foreign_keys\s*[=(]\s*['"]?(?:0|off|no|false)\b/i,
  sessions: {
    keepsSchema: /^(?:PRAGMA(?!.* (?:WRITABLE_SCHEMA|SCHEMA_VERSION))|EXPLAIN|ANALYZE|REINDEX|VACUUM)\b/,
  },
  scripts: sqliteScripts,
  migrations: sqliteMigrations,
  describeError: describeSqliteError,
  catalogue: sqliteCatalogue,
  typing: sqliteTyping,
  ddl: sqliteDdl,
}
