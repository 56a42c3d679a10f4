import { and, ConfigError, type Database, type Row } from '@badger-sql/core'
import { createTable, createTableSql } from '../schema/create-table.js'
import { dropTable } from '../schema/drop-table.js'
import type { Store } from './chain.js'
import type { Plan } from './plan.js'
import { conditionsOf, dataOf, selectOf } from './statements.js'
import type { Id, Saved } from './types.js'

/** Runs chains on a table. Writes go through core's Table, which fits each value to its column. */
export class TableStore implements Store {
  constructor(
    readonly name: string,
    readonly db: Database,
  ) {
    if (typeof name !== 'string' || name === '') throw new ConfigError("A collection needs its table's name")
  }

  sql(plan: Plan): string {
    const { name, db } = this
    const { method, args } = plan
    const table = { table: name }
    if (method === 'createTable') return createTableSql(db, name, args[0])
    if (method === 'dropTable') return `DROP TABLE IF EXISTS ${db.quoteIdentifier(name)}`
    if (method === 'insert') return db.insert(dataOf(plan, args[0])).into(table).sql()
    if (method !== 'update' && method !== 'remove') return selectOf(this, plan).sql()
    const change = method === 'update' ? db.update(table).set(dataOf(plan, args[0])) : db.delete(table)
    return change.where(...conditionsOf(this, plan)).sql()
  }

  fetch(plan: Plan): Promise<Row[]> {
    return selectOf(this, plan).all()
  }

  async save(plan: Plan): Promise<Saved> {
    const { name, db } = this
    const { method, args } = plan
    if (method === 'createTable' || method === 'dropTable') {
      await (method === 'createTable' ? createTable(db, name, args[0]) : dropTable(db, name))
      return { changes: 0 }
    }
    const data = method === 'remove' ? undefined : dataOf(plan, args[0])
    const table = await db.table(name)
    if (table.sql('<table>') !== db.quoteIdentifier(name)) {
      throw new ConfigError(
        `The "${name}" collection reads the table of that name, but the definition of "${name}" would send its writes to another. Name the collection after the real table.`,
      )
    }
    if (method === 'insert') {
      const { changes, id } = await table.insertOne(data!)
      return id === undefined ? { changes } : { changes, id: id as Id }
    }
    const conditions = conditionsOf(this, plan)
    const where = conditions.length > 1 ? and(...conditions) : conditions[0]
    return await (data ? table.updateAll(data, where) : table.delete(where))
  }
}
