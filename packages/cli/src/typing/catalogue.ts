import { SQLParseError, type Database, type TableSchema } from '@badger-sql/core'
import type { CatalogueTable, TimeFormat } from '@badger-sql/core/engine'
import { timeFormats } from '../generate/time-formats.js'
import { readView } from '../reader/statement.js'
import type { TableName } from '../reader/tree.js'
import { Parameters } from './parameters.js'
import { statementRelation } from './queries.js'
import { reconcileColumns } from './reconcile.js'
import { UNKNOWN_RELATION, type Relation } from './scope.js'

const keyOf = ({ name, schema }: TableName): string => JSON.stringify([schema, name])

/** The tables and views that queries name, each read once. */
export class Catalogue {
  readonly #relations = new Map<string, Relation>()

  constructor(private readonly db: Database) {}

  /** A table that has been loaded. */
  readonly table = (name: TableName): Relation => this.#relations.get(keyOf(name)) ?? UNKNOWN_RELATION

  async load(names: TableName[]): Promise<void> {
    for (const name of names) {
      if (this.#relations.has(keyOf(name))) continue
      // A recursive view names itself.
      this.#relations.set(keyOf(name), UNKNOWN_RELATION)
      this.#relations.set(keyOf(name), await this.#read(name))
    }
  }

  async #read({ name, schema }: TableName): Promise<Relation> {
    const { dialect, catalogueQuery } = this.db
    const table = await dialect.catalogue?.table(catalogueQuery, name, schema).catch((error: unknown) => {
      // A view whose table has gone. The query that uses it is refused with the server's message.
      if (!(error instanceof SQLParseError)) throw error
    })
    if (!table) return UNKNOWN_RELATION
    const enums = await dialect.typing?.enums?.(catalogueQuery, name, schema)
    const formats = schema === undefined && table.kind === 'table' ? await this.#formats(table) : []
    const columns = table.columns.map(({ name, kind, array, scale, nullable, castType }, at) => ({
      name,
      kind: formats[at] ? 'datetime' : kind,
      array,
      scale,
      format: formats[at],
      members: enums?.get(name),
      cast: castType,
      notNull: !nullable,
    }))
    if (table.kind === 'table') return { columns }
    const read = await this.#viewRelation(name, schema)
    return { columns: reconcileColumns(columns, read, dialect.typing ?? {}), isView: true }
  }

  async #viewRelation(name: string, schema: string | undefined): Promise<Relation> {
    const { dialect, catalogueQuery } = this.db
    const sql = await dialect.typing?.viewSql?.(catalogueQuery, name, schema)
    if (!sql) return UNKNOWN_RELATION
    const { query, tables } = readView(sql, dialect)
    await this.load(tables)
    const relation = statementRelation(query, dialect, this.table, new Parameters())
    // A view may rename its columns, so they can be matched by their places alone.
    return relation.partial ? UNKNOWN_RELATION : relation
  }

  /** For each column, how its times are stored, where the database has no type for them. */
  async #formats(table: CatalogueTable): Promise<(TimeFormat | undefined)[]> {
    const columns = table.columns.map(column => ({ ...column, type: column.kind ?? null, array: false }))
    const formats = await timeFormats(this.db, [{ ...table, columns } satisfies TableSchema])
    return columns.map(column => formats.get(column) as TimeFormat | undefined)
  }
}
