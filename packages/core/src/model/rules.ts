// What a definition adds to every call: its scope, its stamps and defaults, its hooks and its schemas.
import { ConfigError } from '../errors.js'
import { describe } from '../support/messages.js'
import type { Row } from '../support/objects.js'
import type { ColumnDefinition, DeclaredTable } from './declared-table.js'

type Hook = (data: Row) => unknown

export interface TableRules {
  declared: DeclaredTable
  scope: (() => unknown) | undefined
  beforeInsert: Hook | undefined
  beforeUpdate: Hook | undefined
  /** The names of the columns that have these flags. */
  created: string[]
  updated: string[]
  deleted: string | undefined
  withDefaults: ColumnDefinition[]
  withSchemas: ColumnDefinition[]
}

/** Gives `undefined` for a table that has none, whose calls then pay nothing for them. */
export function rulesOf(declared: DeclaredTable, config: Row, hasOwnKeys: boolean): TableRules | undefined {
  const { name, columns = [] } = declared
  const functionAt = (key: string): ((...args: unknown[]) => unknown) | undefined => {
    const given = config[key]
    if (typeof given === 'function') return given as () => unknown
    // A subclass's `configure` may have its own use for the key.
    if (given === undefined || hasOwnKeys) return undefined
    throw new ConfigError(`"${key}" of the ${name} table must be a function, got ${describe(given)}`)
  }
  const flagged = (flag: keyof ColumnDefinition): ColumnDefinition[] => columns.filter(column => column[flag])
  const [deleted, second] = flagged('deleted')
  if (second) {
    throw new ConfigError(
      `The ${name} table has two columns flagged "deleted", "${deleted!.name}" and "${second.name}". Keep one.`,
    )
  }
  const rules = {
    scope: functionAt('scope'),
    beforeInsert: functionAt('beforeInsert'),
    beforeUpdate: functionAt('beforeUpdate'),
    created: flagged('created').map(column => column.name),
    updated: flagged('updated').map(column => column.name),
    deleted: deleted?.name,
    withDefaults: flagged('default'),
    withSchemas: flagged('schema'),
  }
  const hasAny = Object.values(rules).some(rule => (Array.isArray(rule) ? rule.length > 0 : rule))
  return hasAny ? { declared, ...rules } : undefined
}
