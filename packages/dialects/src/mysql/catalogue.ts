import type { Catalogue, CatalogueColumn, ColumnKind } from '@badger-sql/core/engine'
import { groupBy } from '../group-by.js'
import { ServerVersion } from './version.js'

interface ColumnRow {
  name: string
  type: string
  nullable: string
  fallback: string | null
  extra: string
  scale: number | null
  places: number | null
  formula: string | null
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
  [/^(?:\w*(?:binary|blob|point|linestring|polygon)|bit|geom|vector)/, 'binary'],
]

// The casts keep MySQL 8, whose catalogue has binary columns, from giving bytes.
const OF_TABLE = 'TABLE_SCHEMA = coalesce(?, DATABASE()) AND TABLE_NAME = ?'
const TABLE = `SELECT TABLE_NAME AS name, CAST(TABLE_TYPE AS CHAR) AS type, VERSION() AS version FROM information_schema.TABLES WHERE ${OF_TABLE}`
const COLUMNS = `
  SELECT COLUMN_NAME AS name, CAST(COLUMN_TYPE AS CHAR) AS type, IS_NULLABLE AS nullable,
    CAST(COLUMN_DEFAULT AS CHAR) AS fallback, EXTRA AS extra, NUMERIC_SCALE AS scale,
    DATETIME_PRECISION AS places, CAST(GENERATION_EXPRESSION AS CHAR) AS formula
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
  SELECT CHECK_CLAUSE AS clause, CONSTRAINT_NAME AS name FROM information_schema.CHECK_CONSTRAINTS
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

/** `jsonCheck` is the name of the check that makes a LONGTEXT MariaDB's JSON. */
function columnOf(row: ColumnRow, jsonCheck: string | undefined, version: ServerVersion): CatalogueColumn {
  const kind = jsonCheck ? 'json' : KINDS.find(([pattern]) => pattern.test(row.type))?.[1]
  const isComputed = /(?:VIRTUAL|STORED) GENERATED/.test(row.extra) || isPeriodColumn(row)
  return {
    name: row.name,
    kind,
    nativeType: jsonCheck ? 'json' : row.type,
    nullable: row.nullable === 'YES',
    default: defaultOf(row, kind, version.isMariadb),
    generated: row.extra.includes('auto_increment') ? 'counter' : isComputed ? 'expression' : false,
    scale: kind === 'decimal' ? Number(row.scale) : undefined,
    bitString: kind === 'binary' && row.type.startsWith('bit'),
    sortsAsNumber: /^(?:enum|set|bit)\(/.test(row.type),
    single: row.type.startsWith('float'),
    // A result marks it as JSON only if the check is the column's own.
    sentAsText: jsonCheck !== undefined && !(jsonCheck === row.name && version.since(10, 5, 2)),
    timePlaces: kind === 'datetime' || kind === 'time' ? Number(row.places) : undefined,
    // MySQL does so by the mode that each session is given.
    cutsTimes: version.isMariadb || version.since(8, 0),
  }
}

/** MariaDB fills these with the times at which a row's version began and ended. */
const isPeriodColumn = ({ formula }: ColumnRow): boolean => formula === 'ROW START' || formula === 'ROW END'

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
    const version = new ServerVersion(table.version)
    const columns = await query<ColumnRow>(COLUMNS, values)
    // MariaDB's JSON is LONGTEXT with a check.
    const checks =
      version.isMariadb && columns.some(column => column.type === 'longtext')
        ? await query<{ clause: string; name: string }>(CHECKS, values)
        : []
    const jsonCheck = (column: ColumnRow): string | undefined =>
      checks.find(({ clause }) => clause === `json_valid(\`${column.name.replaceAll('`', '``')}\`)`)?.name
    // The end of a row's version is added to each unique key, but among the current rows it is always the same.
    const rowEnd = columns.find(({ formula }) => formula === 'ROW END')?.name ?? ''
    const keyParts = await query<{ keyName: string; name: string | null }>(UNIQUE_KEYS, values)
    const keys = groupBy(
      keyParts.filter(row => row.name !== rowEnd),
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
      columns: columns.map(column => columnOf(column, jsonCheck(column), version)),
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
