import { ConfigError } from '../errors.js'
import { describe, suggestion } from '../support/messages.js'
import { isDataObject, type Row } from '../support/objects.js'
import { unknownTable } from '../model/resolved-table.js'
import type { SharedTable } from '../model/shared-table.js'
import { Table, type Handle } from './table.js'

function isTableClass(value: unknown): value is typeof Table {
  return value === Table || (typeof value === 'function' && value.prototype instanceof Table)
}

/** A database's table definitions, and the Table objects made from them for each handle. */
export class TableRegistry {
  readonly #definitions = new Map<string, Row>()
  readonly #shared = new Map<string, SharedTable>()
  readonly #instances = new WeakMap<Handle, Map<string, Table>>()

  get names(): string[] {
    return [...this.#definitions.keys()]
  }

  realName(name: string): string {
    return this.#shared.get(name)?.declared.table.join('.') ?? name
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
      this.#shared.delete(name)
    }
  }

  async table(db: Handle, name: string): Promise<Table> {
    if (typeof name !== 'string' || name === '')
      throw new ConfigError(`table() takes a name, got ${describe(name)}`)
    const instances = this.#instances.get(db) ?? new Map<string, Table>()
    this.#instances.set(db, instances)
    const config = this.#definitions.get(name)
    let table = instances.get(name)
    if (!table || table.access.shared !== this.#shared.get(name)) {
      table = new ((config?.tableClass ?? Table) as typeof Table)(db, { table: name, ...config })
      this.#shared.set(name, table.attach(name, this.#shared.get(name)).shared)
      instances.set(name, table)
    }
    const { shared, session } = table.access
    // A defined table may be created later, by one of its own queries.
    if ((await shared.ready(session)) || config) return table
    instances.delete(name)
    this.#shared.delete(name)
    session.executor.catalogue.forget()
    throw unknownTable(name, session.executor.dialect, suggestion(name, this.#definitions.keys()))
  }
}
