import { QueryBuilderError } from '@badger-sql/core'
import { standardDialect, type CatalogueQuery, type Ddl } from '@badger-sql/core/engine'
import { qualifiedName } from '../sql-text.js'
import { withoutForeignKeysTo } from './foreign-keys.js'

const CHILDREN = `
  SELECT DISTINCT child.name, child.sql FROM sqlite_schema AS child, pragma_foreign_key_list(child.name, 'main') AS link
  WHERE child.type = 'table' AND link."table" = ? COLLATE NOCASE AND child.name != ? COLLATE NOCASE`
const ATTACHMENTS = `
  SELECT sql FROM sqlite_schema
  WHERE type IN ('index', 'trigger') AND tbl_name = ? COLLATE NOCASE AND sql IS NOT NULL ORDER BY rowid`
const STORED_COLUMNS = "SELECT name FROM pragma_table_xinfo(?, 'main') WHERE hidden = 0"
const HAS_ROWID = "SELECT 1 FROM pragma_table_list(?) WHERE schema = 'main' AND NOT wr"
const COUNTERS = "SELECT 1 FROM sqlite_schema WHERE name = 'sqlite_sequence'"

const quote = (name: string): string => standardDialect.quoteName(name)

/** SQLite cannot drop a constraint, so the table is made again without it. */
async function rebuild(query: CatalogueQuery, name: string, definition: string): Promise<string[]> {
  const stored = await query<{ name: string }>(STORED_COLUMNS, [name])
  const hasRowId = (await query(HAS_ROWID, [name])).length > 0
  const columns = [...(hasRowId ? ['_rowid_'] : []), ...stored.map(column => quote(column.name))].join(', ')
  const table = `main.${quote(name)}`
  const counter = `sqlite_sequence WHERE name = ${standardDialect.quoteText(name)}`
  const counts = (await query(COUNTERS)).length > 0
  return [
    `CREATE TEMP TABLE badger_kept_rows AS SELECT ${columns} FROM ${table}`,
    ...(counts ? [`CREATE TEMP TABLE badger_kept_counter AS SELECT * FROM ${counter}`] : []),
    `DROP TABLE ${table}`,
    definition,
    `INSERT INTO ${table} (${columns}) SELECT * FROM temp.badger_kept_rows`,
    'DROP TABLE temp.badger_kept_rows',
    ...(counts
      ? [
          `DELETE FROM ${counter}`,
          'INSERT INTO sqlite_sequence SELECT * FROM temp.badger_kept_counter',
          'DROP TABLE temp.badger_kept_counter',
        ]
      : []),
    ...(await query<{ sql: string }>(ATTACHMENTS, [name])).map(({ sql }) => sql),
  ]
}

export const sqliteDdl: Ddl = {
  types: {
    // A primary key spelt `integer` would be filled from the rowid.
    integer: 'int',
    string: 'varchar(255)',
    text: 'text',
    // With `json` alone, SQLite would store the JSON text `1e3` as a number.
    json: 'json text',
    boolean: 'boolean',
    float: 'double',
    date: 'date',
    datetime: 'datetime',
  },
  counterKey: 'integer PRIMARY KEY AUTOINCREMENT',
  // The same text that a Date is written as, so that the two compare equal.
  now: "(replace(strftime('%Y-%m-%d %H:%M:%f', 'now'), '.000', ''))",
  async dropTable(query, name, schema) {
    if (schema !== undefined && schema !== 'main')
      throw new QueryBuilderError('On SQLite, only a table of the main database can be dropped in this way')
    const drop = `DROP TABLE IF EXISTS ${qualifiedName(quote, name, schema)}`
    const children = await query<{ name: string; sql: string }>(CHILDREN, [name, name])
    if (children.length === 0) return [drop]
    // With foreign keys on, each DROP would first delete the table's rows, and cascade.
    const statements = ['PRAGMA foreign_keys = OFF', 'BEGIN IMMEDIATE']
    for (const child of children)
      statements.push(...(await rebuild(query, child.name, withoutForeignKeysTo(name, child.sql))))
    return [...statements, drop, 'COMMIT', 'PRAGMA foreign_keys = ON']
  },
  viewsSql: "SELECT name FROM sqlite_schema WHERE type = 'view'",
}
