import type { Database } from '../database.js'
import { ConfigError } from '../errors.js'
import { describe, suggestion } from '../support/messages.js'
import { isDataObject } from '../support/objects.js'
import type { TableConfig } from '../types/definition.js'
import { unknownTable } from './layout.js'
import type { TableModel } from './model.js'
import { Table } from './table.js'

function isTableClass(value: unknown): value is typeof Table {
  return value === Table || (typeof value === 'function' && value.prototype instanceof Table)
}

/** A database's table definitions, and the Table objects made from them for each handle. */
export class TableRegistry {
  readonly #definitions = new Map<string, TableConfig>()
  readonly #models = new Map<string, TableModel>()
  readonly #instances = new WeakMap<Database, Map<string, Table>>()

  get names(): string[] {
    return [...this.#definitions.keys()]
  }

  realName(name: string): string {
    return this.#models.get(name)?.definition.table.join('.') ?? name
  }

  define(definitions: unknown): void {
    if (!isDataObject(definitions))
      throw new ConfigError(`"tables" must be an object of definitions, got ${describe(definitions)}`)
    for (const [name, given] of Object.entries(definitions)) {
      const config = isTableClass(given) ? { tableClass: given } : given
      if (!isDataObject(config) || !isTableClass(config.tableClass ?? Table)) {
        throw new ConfigError(
          `The ${name} table must be defined by an object or a subclass of Table, as must its "tableClass"`,
        )
      }
      this.#definitions.set(name, config)
      this.#models.delete(name)
    }
  }

  async table(db: Database, name: string): Promise<Table> {
    if (typeof name !== 'string' || name === '')
      throw new ConfigError(`table() takes a name, got ${describe(name)}`)
    const instances = this.#instances.get(db) ?? new Map<string, Table>()
    this.#instances.set(db, instances)
    const config = this.#definitions.get(name)
    let table = instances.get(name)
    if (!table || table.access.model !== this.#models.get(name)) {
      table = new ((config?.tableClass ?? Table) as typeof Table)(db, { table: name, ...config })
      this.#models.set(name, table.attach(name, this.#models.get(name)).model)
      instances.set(name, table)
    }
    const { model, session } = table.access
    // A defined table may be created later, by one of its own queries.
    if ((await model.ready(session)) || config) return table
    instances.delete(name)
    this.#models.delete(name)
    session.executor.catalogue.forget()
    throw unknownTable(name, session.executor.dialect, suggestion(name, this.#definitions.keys()))
  }
}
