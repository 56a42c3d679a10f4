import { QueryBuilderError, type Database } from '@badger-sql/core'
import type { CatalogueTable, Ddl } from '@badger-sql/core/engine'

export function ddlOf(db: Database): Ddl {
  const { ddl } = db.dialect
  if (ddl) return ddl
  throw new QueryBuilderError('This engine does not declare "ddl", so create and drop its tables with SQL')
}

/** A table's own name, and its schema if it has one. */
export function partsOf(name: string): [name: string, schema: string | undefined] {
  const parts = name.split('.')
  return [parts.at(-1)!, parts.at(-2)]
}

/** What the database says of a table at this moment. */
export async function storedTable(db: Database, name: string): Promise<CatalogueTable | undefined> {
  return await db.dialect.catalogue?.table(db.catalogueQuery, ...partsOf(name))
}
