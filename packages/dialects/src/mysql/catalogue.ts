import type { Catalogue, CatalogueColumn, ColumnKind } from '@badger-sql/core/engine'
import { groupBy } from '../group-by.js'

interface ColumnRow {
  name: string
  type: string
  nullable: string
  fallback: string | null
  extra: string
  scale: number | null
}

const KINDS: [RegExp, ColumnKind][] = [
  [/^(?:tinyint|bit)\(1\)/, 'boolean'],
  [/^(?:(?:tiny|small|medium|big)?int|year)\b/, 'integer'],
  [/^(?:float|double)/, 'float'],
  [/^decimal/, 'decimal'],
  [/^(?:datetime|timestamp)/, 'datetime'],
  [/^date/, 'date'],
  [/^time/, 'time'],
  [/^json/, 'json'],
  [/^(?:\w*(?:char|text)|enum|set|uuid|inet)/, 'text'],
  [/^\w*(?:binary|blob)/, 'binary'],
]

// The casts keep MySQL 8, whose catalogue has binary columns, from giving bytes.
const OF_TABLE = 'TABLE_SCHEMA = coalesce(?, DATABASE()) AND TABLE_NAME = ?'
const TABLE = `SELECT TABLE_NAME AS name, CAST(TABLE_TYPE AS CHAR) AS type, VERSION() AS version FROM information_schema.TABLES WHERE ${OF_TABLE}`
const COLUMNS = `
  SELECT COLUMN_NAME AS name, CAST(COLUMN_TYPE AS CHAR) AS type, IS_NULLABLE AS nullable,
    CAST(COLUMN_DEFAULT AS CHAR) AS fallback, EXTRA AS extra, NUMERIC_SCALE AS scale
  FROM information_schema.COLUMNS WHERE ${OF_TABLE} ORDER BY ORDINAL_POSITION`
const UNIQUE_KEYS = `
  SELECT INDEX_NAME AS keyName, COLUMN_NAME AS name FROM information_schema.STATISTICS
  WHERE ${OF_TABLE} AND NON_UNIQUE = 0 ORDER BY INDEX_NAME, SEQ_IN_INDEX`
const FOREIGN_KEYS = `
  SELECT CONSTRAINT_NAME AS keyName, COLUMN_NAME AS name, REFERENCED_COLUMN_NAME AS target,
    CONCAT_WS('.', NULLIF(REFERENCED_TABLE_SCHEMA, DATABASE()), REFERENCED_TABLE_NAME) AS targetTable
  FROM information_schema.KEY_COLUMN_USAGE
  WHERE ${OF_TABLE} AND REFERENCED_TABLE_NAME IS NOT NULL ORDER BY CONSTRAINT_NAME, ORDINAL_POSITION`
const CHECKS = `
  SELECT CHECK_CLAUSE AS clause FROM information_schema.CHECK_CONSTRAINTS
  WHERE CONSTRAINT_SCHEMA = coalesce(?, DATABASE()) AND TABLE_NAME = ?`

/** MariaDB shows a default as SQL; MySQL shows a literal's bare content. */
function defaultOf(
  { fallback, extra }: ColumnRow,
  kind: ColumnKind | undefined,
  isMariaDb: boolean,
): string | null {
  if (fallback === null || isMariaDb) return fallback === 'NULL' ? null : fallback
  const isExpression =
    extra.includes('DEFAULT_GENERATED') || (kind === 'datetime' && /^CURRENT_TIMESTAMP/i.test(fallback))
  return isExpression || /^(?:integer|float|decimal|boolean)$/.test(kind ?? '')
    ? fallback
    : `'${fallback.replace(/['\\]/g, '$&$&')}'`
}

function columnOf(row: ColumnRow, isJson: boolean, isMariaDb: boolean): CatalogueColumn {
  const kind = isJson ? 'json' : KINDS.find(([pattern]) => pattern.test(row.type))?.[1]
  return {
    name: row.name,
    kind,
    nativeType: isJson ? 'json' : row.type,
    nullable: row.nullable === 'YES',
    default: defaultOf(row, kind, isMariaDb),
    generated: row.extra.includes('auto_increment')
      ? 'counter'
      : /(?:VIRTUAL|STORED) GENERATED/.test(row.extra)
        ? 'expression'
        : false,
    scale: kind === 'decimal' ? Number(row.scale) : undefined,
  }
}

export const mysqlCatalogue: Catalogue = {
  async tableNames(query) {
    const rows = await query<{ name: string }>(
      "SELECT TABLE_NAME AS name FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE() AND TABLE_TYPE != 'SEQUENCE' ORDER BY 1",
    )
    return rows.map(row => row.name)
  },

  async table(query, name, schema) {
    const values = [schema ?? null, name]
    const [table] = await query<{ name: string; type: string; version: string }>(TABLE, values)
    if (!table) return undefined
    const isMariaDb = /mariadb/i.test(table.version)
    const columns = await query<ColumnRow>(COLUMNS, values)
    // MariaDB's JSON is LONGTEXT with a check.
    const checks =
      isMariaDb && columns.some(column => column.type === 'longtext')
        ? await query<{ clause: string }>(CHECKS, values)
        : []
    const isJson = (column: ColumnRow): boolean =>
      checks.some(({ clause }) => clause === `json_valid(\`${column.name.replaceAll('`', '``')}\`)`)
    const keys = groupBy(
      await query<{ keyName: string; name: string | null }>(UNIQUE_KEYS, values),
      row => row.keyName,
    )
    const namesIn = (key: { name: string | null }[]): string[] => key.map(row => row.name!)
    const references = await query<{ keyName: string; name: string; target: string; targetTable: string }>(
      FOREIGN_KEYS,
      values,
    )
    return {
      name: table.name,
      kind: table.type.includes('VIEW') ? 'view' : 'table',
      columns: columns.map(column => columnOf(column, isJson(column), isMariaDb)),
      primaryKey: namesIn(keys.find(([first]) => first.keyName === 'PRIMARY') ?? []),
      uniqueKeys: keys
        .filter(key => key[0].keyName !== 'PRIMARY' && key.every(row => row.name !== null))
        .map(namesIn),
      foreignKeys: groupBy(references, row => row.keyName).map(key => ({
        name: key[0].keyName,
        columns: namesIn(key),
        table: key[0].targetTable,
        references: key.map(row => row.target),
      })),
    }
  },
}
