import { standardDialect, type CatalogueTable, type Dialect } from '@badger-sql/core/engine'
import { EVERY_CAPABILITY } from '../capabilities.js'
import { limitAndOffset, onConflict } from '../sql-text.js'
import { sqliteCatalogue } from './catalogue.js'
import { sqliteDdl } from './ddl.js'
import { describeSqliteError } from './errors.js'
import { sqliteMigrations, sqliteScripts } from './scripts.js'

const [SAMPLES_AT_EACH_END, ROWS_OF_A_LARGE_TABLE] = [50, 1000]

/** The `+` keeps SQLite from converting the values by the column's declared type. */
function sampleTimes(table: string, column: string, { kind, primaryKey }: CatalogueTable): string {
  const values = (order: string): string =>
    `SELECT * FROM (SELECT +${column} FROM ${table} WHERE ${column} IS NOT NULL ${order} LIMIT ${SAMPLES_AT_EACH_END})`
  const key = primaryKey.length > 0 ? primaryKey.map(name => standardDialect.quoteName(name)) : ['_rowid_']
  const ends = kind === 'view' ? [''] : ['', `ORDER BY ${key.map(name => `${name} DESC`).join(', ')}`]
  const ifLarge = `SELECT * FROM (SELECT NULL FROM ${table} LIMIT 1 OFFSET ${ROWS_OF_A_LARGE_TABLE})`
  return [...ends.map(values), ifLarge].join(' UNION ALL ')
}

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
  oddFloats: [Infinity, -Infinity],
  sampleTimes,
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
  upsert: onConflict,
  // Every transaction is serializable. A writer takes its lock at once, as one that upgrades later can be refused.
  begin: ({ readOnly }) =>
    readOnly
      ? { before: ['BEGIN', 'PRAGMA query_only = ON'], after: ['PRAGMA query_only = OFF'] }
      : { before: ['BEGIN IMMEDIATE'] },
  ignoredInTransaction: /\bPRAGMA\s+(?:\w+\.)?foreign_keys\s*[=(]\s*['"]?(?:0|off|no|false)\b/i,
  scripts: sqliteScripts,
  migrations: sqliteMigrations,
  describeError: describeSqliteError,
  catalogue: sqliteCatalogue,
  ddl: sqliteDdl,
}
