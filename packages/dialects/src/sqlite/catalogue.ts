import {
  standardDialect,
  type Catalogue,
  type CatalogueColumn,
  type CatalogueForeignKey,
  type CatalogueQuery,
  type CatalogueTable,
} from '@badger-sql/core/engine'
import { groupBy } from '../group-by.js'
import { qualifiedName } from '../sql-text.js'
import { sqliteColumn } from './columns.js'

interface ColumnRow {
  name: string
  type: string
  notnull: number
  dflt_value: string | null
  pk: number
  hidden: number
}

const COLUMNS = 'SELECT * FROM pragma_table_xinfo(?, ?) WHERE hidden != 1 ORDER BY cid'
const KIND = 'SELECT name, type FROM pragma_table_list(?) WHERE schema = coalesce(?, schema)'
const UNIQUE_INDEXES = `
  SELECT list.name AS "index", list.origin, list.partial, info.name
  FROM pragma_index_list(?, ?) AS list, pragma_index_info(list.name, ?) AS info
  WHERE list."unique" ORDER BY list.seq DESC, info.seqno`
const FOREIGN_KEYS = `
  SELECT id, "table", "from", coalesce("to", (SELECT name FROM pragma_table_info("table", ?) WHERE pk = seq + 1)) AS "to"
  FROM pragma_foreign_key_list(?, ?) ORDER BY id DESC, seq`

/** A default may be written as a bare or double-quoted word, which anywhere else would be a column. */
function defaultOf(text: string | null): string | null {
  if (text === null || /^null$/i.test(text)) return null
  const word = /^(?!(?:true|false|current_(?:date|time|timestamp))$)([a-z_]\w*)$/i.exec(text)?.[1]
  const content = word ?? /^"((?:[^"]|"")*)"$/.exec(text)?.[1]!.replaceAll('""', '"')
  return content === undefined ? text : `'${content.replaceAll("'", "''")}'`
}

function columnOf(row: ColumnRow, isRowId: boolean): CatalogueColumn {
  const column = sqliteColumn(row.name, row.type)
  const places = (column.kind === 'datetime' || column.kind === 'time') && /\(\s*(\d)\s*\)/.exec(row.type)
  return {
    ...column,
    timePlaces: places ? Number(places[1]) : undefined,
    nativeType: row.type,
    nullable: !row.notnull && !isRowId,
    default: defaultOf(row.dflt_value),
    generated: isRowId ? 'counter' : row.hidden > 0 ? 'expression' : false,
  }
}

/** Strings, quoted names, comments and words. */
const TOKENS = /'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*]|--.*|\/\*[^]*?\*\/|[\w$\x80-\uffff]+/g

/** SQLite tells an index's condition only in the text that made it. */
async function partialKeys(
  query: CatalogueQuery,
  indexes: { index: string; name: string | null }[][],
  schema: string | null,
): Promise<CatalogueTable['partialKeys']> {
  const keys: CatalogueTable['partialKeys'] = []
  const master = qualifiedName(part => standardDialect.quoteName(part), 'sqlite_master', schema ?? undefined)
  for (const parts of indexes) {
    const name = parts[0]!.index
    const [{ sql = '' } = {}] = await query<{ sql?: string }>(
      `SELECT sql FROM ${master} WHERE type = 'index' AND name = ?`,
      [name],
    )
    const word = [...sql.matchAll(TOKENS)].find(([token]) => token.toUpperCase() === 'WHERE')
    if (word)
      keys.push({
        name,
        columns: parts.map(part => part.name!),
        where: sql.slice(word.index + word[0].length).trim(),
      })
  }
  return keys
}

async function foreignKeys(
  query: CatalogueQuery,
  name: string,
  schema: string | null,
): Promise<CatalogueForeignKey[]> {
  const rows = await query<{ id: number; table: string; from: string; to: string }>(FOREIGN_KEYS, [
    schema,
    name,
    schema,
  ])
  return groupBy(rows, row => row.id).map(key => ({
    columns: key.map(row => row.from),
    table: key[0].table,
    references: key.map(row => row.to),
  }))
}

export const sqliteCatalogue: Catalogue = {
  async tableNames(query) {
    const rows = await query<{ name: string }>(
      "SELECT name FROM pragma_table_list WHERE schema = 'main' AND type != 'shadow' AND substr(name, 1, 7) != 'sqlite_' ORDER BY name",
    )
    return rows.map(row => row.name)
  },

  async table(query, name, schemaName) {
    const schema = schemaName ?? null
    // Reading the columns first also makes SQLite notice what other connections have changed.
    const columns = await query<ColumnRow>(COLUMNS, [name, schema])
    if (columns.length === 0) return undefined
    const [table] = await query<{ name: string; type: string }>(KIND, [name, schema])
    const indexRows = await query<{ index: string; origin: string; partial: number; name: string | null }>(
      UNIQUE_INDEXES,
      [name, schema, schema],
    )
    const indexes = groupBy(indexRows, row => row.index).filter(index =>
      index.every(row => row.name !== null),
    )
    const primary = columns.filter(column => column.pk > 0).sort((a, b) => a.pk - b.pk)
    // The one primary key that needs no index is the rowid.
    const rowId = primary.length === 1 && !indexRows.some(row => row.origin === 'pk') ? primary[0] : undefined
    return {
      name: table?.name ?? name,
      kind: table?.type === 'view' ? 'view' : 'table',
      columns: columns.map(column => columnOf(column, column === rowId)),
      primaryKey: primary.map(column => column.name),
      uniqueKeys: indexes
        .filter(([first]) => first.origin !== 'pk' && !first.partial)
        .map(index => index.map(row => row.name!)),
      partialKeys: await partialKeys(
        query,
        indexes.filter(([first]) => first.partial),
        schema,
      ),
      foreignKeys: await foreignKeys(query, name, schema),
    }
  },
}
