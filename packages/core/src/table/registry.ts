import type { TimeFormat } from '../engine/driver.js'
import { ConfigError } from '../errors.js'
import { parseDefinition, type DeclaredTable } from '../model/declared-table.js'
import { describe, suggestion } from '../support/messages.js'
import { isDataObject, type Row } from '../support/objects.js'
import { unknownTable } from '../model/resolved-table.js'
import type { Definitions, SharedTable } from '../model/shared-table.js'
import { Table, type Handle } from './table.js'

function isTableClass(value: unknown): value is typeof Table {
  return value === Table || (typeof value === 'function' && value.prototype instanceof Table)
}

/** A database's table definitions, and the Table objects made from them for each handle. */
export class TableRegistry implements Definitions {
  /** The database itself, which opens a table that is needed before any handle has asked for it. */
  owner!: Handle
  readonly #definitions = new Map<string, Row>()
  readonly #shared = new Map<string, SharedTable>()
  readonly #instances = new WeakMap<Handle, Map<string, Table>>()

  get names(): string[] {
    return [...this.#definitions.keys()]
  }

  realName(name: string): string {
    return this.#shared.get(name)?.declared.table.join('.') ?? name
  }

  /** The `format` that a definition gives a column, by the real names of both. */
  formatOf(parts: readonly string[], real: string): TimeFormat | undefined {
    const same = (a: string | undefined, b: string | undefined): boolean =>
      a?.toLowerCase() === b?.toLowerCase()
    for (const [name, config] of this.#definitions) {
      const declared = this.#shared.get(name)?.declared ?? this.#parsedAlone(name, config, parts)
      if (!declared || !same(declared.table.at(-1), parts.at(-1))) continue
      const format = declared.columns?.find(column => same(column.column ?? column.name, real))?.format
      if (format) return format
    }
    return undefined
  }

  /** The definition of a table that has not been opened, if it may be this one. Opening it reports any mistake. */
  #parsedAlone(name: string, config: Row, parts: readonly string[]): DeclaredTable | undefined {
    try {
      const mayBeIt = JSON.stringify(config.table ?? name)
        .toLowerCase()
        .includes(parts.at(-1)!.toLowerCase())
      return mayBeIt ? parseDefinition(name, config, true) : undefined
    } catch {
      return undefined
    }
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

  find(name: string): SharedTable | undefined {
    return (
      this.#shared.get(name) ??
      (this.#definitions.has(name) ? this.#open(this.owner, name).access.shared : undefined)
    )
  }

  #open(db: Handle, name: string): Table {
    const instances = this.#instances.get(db) ?? new Map<string, Table>()
    this.#instances.set(db, instances)
    const config = this.#definitions.get(name)
    let table = instances.get(name)
    if (!table || table.access.shared !== this.#shared.get(name)) {
      table = new ((config?.tableClass ?? Table) as typeof Table)(db, { table: name, ...config })
      this.#shared.set(name, table.attach(name, this.#shared.get(name)).shared)
      instances.set(name, table)
    }
    return table
  }

  async table(db: Handle, name: string): Promise<Table> {
    if (typeof name !== 'string' || name === '')
      throw new ConfigError(`table() takes a name, got ${describe(name)}`)
    const table = this.#open(db, name)
    const { shared, session } = table.access
    // A defined table may be created later, by one of its own queries.
    if ((await shared.ready(session)) || this.#definitions.has(name)) return table
    this.#instances.get(db)!.delete(name)
    this.#shared.delete(name)
    session.executor.catalogue.forget()
    throw unknownTable(name, session.executor.dialect, suggestion(name, this.#definitions.keys()))
  }
}
