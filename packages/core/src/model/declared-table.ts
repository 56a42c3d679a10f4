import { splitToList } from '@badger-sql/utils/data'
import { ConfigError } from '../errors.js'
import { checkKeys, describe } from '../support/messages.js'
import { isDataObject, isList, type Row } from '../support/objects.js'
import { readFlags, SWITCH, WORD, type FlagReader, type ValueFlags } from '../values/flags.js'

/** A column's flags, in their expanded form. */
export interface ColumnOptions extends ValueFlags {
  /** It identifies the row. A column called `id` does so by default. */
  id?: boolean
  /** It is one of several that identify the row. */
  key?: boolean
  /** An insert must give it, and it cannot be null. */
  required?: boolean
  /** It cannot be null, but an insert may leave it to its default. */
  notnull?: boolean
  /** It can be neither inserted nor updated. */
  readonly?: boolean
  /** It can be inserted, but not updated. */
  fixed?: boolean
  /** Its name in the database, if that differs. */
  column?: string
  /** It is set to the time of the insert. */
  created?: boolean
  /** It is set to the time of every write. */
  updated?: boolean
  /** `delete` sets it to the time instead of removing the row, and reads then leave the row out. */
  deleted?: boolean
  /** Gives its value, where an insert leaves it out. */
  default?: () => unknown
}

export interface ColumnDefinition extends ColumnOptions {
  name: string
}

/** What a table's definition says of its columns and keys, checked. */
export interface DeclaredTable {
  name: string
  /** The parts of the real name. */
  table: string[]
  /** `undefined` if they are to come from the catalogue. */
  columns: ColumnDefinition[] | undefined
  id: string | undefined
  keys: string[]
  /** The only columns that may be updated, if the definition lists them. */
  updatable: string[] | undefined
}

const FLAGS = {
  id: SWITCH,
  key: SWITCH,
  required: SWITCH,
  notnull: SWITCH,
  readonly: SWITCH,
  fixed: SWITCH,
  column: WORD,
  created: SWITCH,
  updated: SWITCH,
  deleted: SWITCH,
  default: ['a function', given => (typeof given === 'function' ? given : undefined)] satisfies FlagReader,
}
const DEFINITION_KEYS = new Set([
  ...['columns', 'table', 'id', 'keys', 'fields', 'update', 'queries', 'fragments', 'relations'],
  ...['tableClass', 'recordClass', 'recordConfig', 'scope', 'beforeInsert', 'beforeUpdate'],
])

function columnOf(name: string, options: unknown, table: string): ColumnDefinition {
  const fail = (problem: string): ConfigError =>
    new ConfigError(`The "${name}" column of the ${table} table ${problem}`)
  const flags = readFlags<Omit<ColumnOptions, keyof ValueFlags>>(options, FLAGS, fail)
  if (name === '') throw fail('has no name')
  if (flags.created || flags.updated || flags.deleted) {
    if ((flags.type ??= 'datetime') !== 'datetime')
      throw fail('is set to a time, so its type must be datetime')
    if (flags.deleted && (flags.required || flags.notnull)) throw fail('is "deleted", so it must allow null')
  }
  return { name, ...flags }
}

function namesIn(list: unknown, what: string, table: string): string[] {
  const items = isList(list) ? list : [list]
  if (items.every(item => typeof item === 'string')) return items.flatMap(item => splitToList(item))
  throw new ConfigError(
    `"${what}" of the ${table} table must be a string or an array of strings, got ${describe(list)}`,
  )
}

function columnsOf(columns: unknown, table: string): ColumnDefinition[] {
  const parsed = isDataObject(columns)
    ? Object.entries(columns).map(([name, options]) => columnOf(name, options, table))
    : namesIn(columns, 'columns', table).map(text => {
        const [name, ...flags] = text.split(':')
        if (name!.includes('=')) {
          throw new ConfigError(
            `The ${table} table has a column "${name}". To rename one, write name:column=real_name.`,
          )
        }
        return columnOf(name!, flags.join(':'), table)
      })
  const seen = new Set<string>()
  const twice = parsed.find(({ name }) => seen.size === seen.add(name).size)
  if (twice) throw new ConfigError(`The ${table} table defines the "${twice.name}" column twice`)
  return parsed
}

/** Checks a table's definition. A subclass may be given keys of its own, which its `configure` reads. */
export function parseDefinition(name: string, config: Row, allowsOtherKeys: boolean): DeclaredTable {
  if (!allowsOtherKeys) checkKeys(config, DEFINITION_KEYS, `${name} table option`)
  const { table = name, fields } = config
  const parts = typeof table === 'string' ? table.split('.') : table
  const isName = isList(parts) && parts.length > 0 && parts.every(part => typeof part === 'string')
  if (!isName || (config.id !== undefined && typeof config.id !== 'string')) {
    throw new ConfigError(`"table" and "id" of the ${name} table must be names`)
  }
  if (fields !== undefined && config.columns !== undefined) {
    throw new ConfigError(`The ${name} table has both "columns" and "fields". Keep one of them.`)
  }
  let columns = columnsOf(config.columns ?? fields ?? [], name)
  const flagged = (flag: 'id' | 'key'): string[] =>
    columns.filter(column => column[flag]).map(column => column.name)
  const [id, secondId] = new Set([...(config.id ? [config.id] : []), ...flagged('id')])
  if (secondId)
    throw new ConfigError(
      `The ${name} table has two id columns, "${id}" and "${secondId}". Flag them as keys.`,
    )
  const keys = [...new Set([...namesIn(config.keys ?? [], 'keys', name), ...flagged('key')])]
  const updatable = config.update === undefined ? undefined : namesIn(config.update, 'update', name)

  const lacks = (column: string): boolean => !columns.some(defined => defined.name === column)
  if (fields !== undefined) {
    columns = [...[...(id ? [id] : []), ...keys].filter(lacks).map(name => ({ name })), ...columns]
    for (const column of columns) if (column.name === id) column.readonly = true
  }
  const stray = columns.length > 0 && [...(id ? [id] : []), ...keys, ...(updatable ?? [])].find(lacks)
  if (stray)
    throw new ConfigError(
      `The ${name} table names "${stray}" in its id, keys or update, but has no such column`,
    )
  return {
    name,
    table: [...parts],
    columns: columns.length > 0 ? columns : undefined,
    id,
    keys,
    updatable,
  }
}
