import type { CatalogueColumn, CatalogueTable } from '../engine/catalogue.js'
import type { ColumnKind } from '../engine/driver.js'
import { QueryBuilderError, SQLParseError } from '../errors.js'
import type { Session } from '../execution/session.js'

/** A column, as the database describes it. */
export interface ColumnSchema {
  name: string
  /** The same on every engine; null for a type that is passed through untouched. */
  type: ColumnKind | null
  /** A native array of `type`. */
  array: boolean
  /** The type as this engine spells it. */
  nativeType: string
  nullable: boolean
  /** The default as an SQL expression in this engine's spelling, or null. */
  default: string | null
  /** Filled from a counter (serial, identity, auto-increment, rowid), or computed from other columns. */
  generated: 'counter' | 'expression' | false
}

/** `columns` of one table point at `references` of `table`. */
export interface ForeignKeySchema {
  columns: string[]
  /** `schema.name` if the table is in another schema. */
  table: string
  references: string[]
}

/** A table or a view. */
export interface TableSchema {
  name: string
  kind: 'table' | 'view'
  /** In the table's order. A view that no longer works has none. */
  columns: ColumnSchema[]
  primaryKey: string[]
  /** The other unique keys that cover whole columns of every row. */
  uniqueKeys: string[][]
  foreignKeys: ForeignKeySchema[]
}

/** What `db.schema()` gives. */
export interface Schema {
  /** The tables and views that can be named without a schema, sorted by name. */
  tables: TableSchema[]
}

function columnSchema(column: CatalogueColumn): ColumnSchema {
  const { name, kind = null, array = false, nativeType, nullable, generated } = column
  return { name, type: kind, array, nativeType, nullable, default: column.default, generated }
}

/** Engines list keys in orders of their own, and may hold one twice. */
function sortedOnce<Item>(items: Item[]): Item[] {
  const byText = new Map(items.map(item => [JSON.stringify(item), item]))
  return [...byText.keys()].sort().map(text => byText.get(text)!)
}

/** Where names ignore case, a foreign key keeps the spelling that it was written with. */
function named<Item extends { name: string }>(items: readonly Item[], name: string): Item | undefined {
  const folded = name.toLowerCase()
  return items.find(item => item.name === name) ?? items.find(item => item.name.toLowerCase() === folded)
}

function tableSchema(table: CatalogueTable, all: CatalogueTable[]): TableSchema {
  const foreignKeys = table.foreignKeys.map(key => {
    const target = named(all, key.table)
    // A key to a table that is not there may leave its columns unknown.
    const references = key.references.filter(Boolean)
    return {
      columns: key.columns,
      table: target?.name ?? key.table,
      references: references.map(name => named(target?.columns ?? [], name)?.name ?? name),
    }
  })
  const { name, kind, primaryKey } = table
  const uniqueKeys = table.uniqueKeys.filter(key => key.join('\0') !== primaryKey.join('\0'))
  return {
    name,
    kind,
    columns: table.columns.map(columnSchema),
    primaryKey,
    uniqueKeys: sortedOnce(uniqueKeys),
    foreignKeys: sortedOnce(foreignKeys),
  }
}

/** Reads the catalogue afresh. */
export async function readSchema(session: Session): Promise<Schema> {
  const { dialect, engineName } = session.executor
  const { catalogue } = dialect
  if (!catalogue) throw new QueryBuilderError(`The ${engineName} engine cannot describe its tables`)
  const query = session.lookupQuery
  const tables: CatalogueTable[] = []
  for (const name of (await catalogue.tableNames(query)).sort()) {
    try {
      const table = await catalogue.table(query, name)
      if (table) tables.push(table)
    } catch (error) {
      if (!(error instanceof SQLParseError)) throw error
      // Some engines let a table be dropped from under a view, and then cannot say what its columns are.
      tables.push({ name, kind: 'view', columns: [], primaryKey: [], uniqueKeys: [], foreignKeys: [] })
    }
  }
  return { tables: tables.map(table => tableSchema(table, tables)) }
}
