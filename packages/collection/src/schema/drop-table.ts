import {
  ConflictError,
  QueryError,
  sql,
  TimeoutError,
  TransactionError,
  type Database,
} from '@badger-sql/core'
import { ddlOf, partsOf } from './catalogue.js'

/** The views, among `names`, that can be read. */
async function workingViews(db: Database, names: string[]): Promise<string[]> {
  const working: string[] = []
  for (const name of names) {
    const probe = sql`SELECT 1 FROM ${sql.raw(db.dialect.quoteName(name))} WHERE 1 = 0`
    try {
      // A transaction of its own, so that a failure does not doom the caller's.
      await db.transaction(tx => tx.all(probe))
      working.push(name)
    } catch (error) {
      if (!(error instanceof QueryError) || error instanceof ConflictError || error instanceof TimeoutError)
        throw error
    }
  }
  return working
}

/** Drops a table as PostgreSQL's CASCADE does: with the foreign keys that point at it, and the views that use it. */
export async function dropTable(db: Database, name: string): Promise<void> {
  const ddl = ddlOf(db)
  const views = await workingViews(db, ddl.viewsSql ? await db.column<string>(ddl.viewsSql) : [])
  const statements = await ddl.dropTable(db.catalogueQuery, ...partsOf(name))
  try {
    await db.script(statements.join('\n;\n'))
  } catch (cause) {
    if (!(cause instanceof TransactionError) || cause.cause) throw cause
    throw new TransactionError(
      `This database cannot drop "${name}" inside a transaction. Call dropTable() outside it.`,
      {
        cause,
      },
    )
  }
  const surviving = await workingViews(db, views)
  for (const view of views.filter(view => !surviving.includes(view)))
    await db.run(sql.raw(`DROP VIEW IF EXISTS ${db.dialect.quoteName(view)}`))
}
