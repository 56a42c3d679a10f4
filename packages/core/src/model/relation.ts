import type { Count, Ordering } from '../builder/forms.js'
import { ConfigError } from '../errors.js'
import { checkKeys, describe } from '../support/messages.js'
import { isDataObject, isList, type Row } from '../support/objects.js'

export type RelationType = 'one' | 'any' | 'many' | 'map'

type Key = string | readonly string[]

export const namesOfKey = (key: Key): readonly string[] => (isList(key) ? key : [key])

/** A relation that follows a key into another table. */
export interface KeyRelation {
  type: RelationType
  /** A column, or the columns of a composite key. */
  from: Key
  table: string
  to: Key
  /** For many-to-many: the table between, and its columns that match `from` and `to`. */
  through?: { table: string; from: Key; to: Key }
  /** The only columns that its rows have. */
  columns?: string | readonly string[]
  /** The most rows for each parent. */
  limit?: Count
  where?: object
  order?: Ordering | readonly Ordering[]
  /** For a map: the column that gives each key (the id by default), and each value (the whole row by default). */
  key?: string
  value?: string
}

export type Relation = { name: string; owner: string } & (KeyRelation | { load: (record: never) => unknown })

const KEYS = new Set([
  'relation',
  'type',
  'from',
  'table',
  'to',
  'through',
  'columns',
  'limit',
  'where',
  'order',
  'orderBy',
  'key',
  'value',
])
const THROUGH_KEYS = new Set(['table', 'from', 'to'])
const TYPE_OF_ARROW: Record<string, RelationType> = { '-': 'one', '~': 'any', '=': 'many', '#': 'map' }
const RELATION_TEXT = /^([^\s>]+)\s*([-~=#])>\s*([^\s>]+)\.([^\s.>]+)$/

export function relationLabel({ name, owner }: { name: string; owner: string }): string {
  return `The "${name}" relation of the ${owner} table`
}

function parseRelation(owner: string, name: string, given: unknown): Relation {
  const label = relationLabel({ name, owner })
  const options = typeof given === 'string' ? { relation: given } : given
  if (name === 'then')
    throw new ConfigError(`${label} needs another name: every await of a record would load it`)
  if (!isDataObject(options))
    throw new ConfigError(`${label} must be a string or an object, got ${describe(given)}`)
  if (Object.hasOwn(options, 'load')) {
    if (typeof options.load === 'function' && Object.keys(options).length === 1)
      return { name, owner, load: options.load as () => unknown }
    throw new ConfigError(`${label} must have a "load" function and nothing else`)
  }
  checkKeys(options, KEYS, `"${name}" relation (${owner} table) option`)

  let parts: Row = options
  if (options.relation !== undefined) {
    const match = typeof options.relation === 'string' && RELATION_TEXT.exec(options.relation.trim())
    if (!match) {
      throw new ConfigError(
        `${label} is malformed. Write it as 'column -> table.column', with -> (one), ~> (any), => (many) or #> (map).`,
      )
    }
    parts = { from: match[1], type: TYPE_OF_ARROW[match[2]!], table: match[3], to: match[4], ...options }
  }
  const { type, through } = parts
  if (!Object.values(TYPE_OF_ARROW).includes(type as RelationType))
    throw new ConfigError(`${label} needs a "type": one, any, many or map`)
  if (through !== undefined)
    checkKeys(through, THROUGH_KEYS, `"${name}" relation (${owner} table) through option`)
  for (const holder of through ? [parts, through as Row] : [parts]) {
    const isName = (name: unknown): boolean => typeof name === 'string' && name !== ''
    const isNames = (key: string, value = holder[key]): boolean =>
      key !== 'table' && isList(value) ? value.length > 0 && value.every(isName) : isName(value)
    const lacking = [...THROUGH_KEYS].find(key => !isNames(key))
    if (lacking)
      throw new ConfigError(`${label} needs a name for "${holder === parts ? '' : 'through.'}${lacking}"`)
  }
  const { from, to, through: between } = parts as unknown as KeyRelation
  const pairs = between
    ? [
        [from, between.from],
        [between.to, to],
      ]
    : [[from, to]]
  if (pairs.some(([one, other]) => namesOfKey(one!).length !== namesOfKey(other!).length))
    throw new ConfigError(`${label} needs as many columns at one end of a key as at the other`)
  if (type !== 'map' && (parts.key ?? parts.value) !== undefined)
    throw new ConfigError(`${label} has "key" or "value", which only a map takes`)
  return {
    ...(parts as unknown as KeyRelation),
    order: (parts.order ?? parts.orderBy) as Ordering,
    name,
    owner,
  }
}

export function parseRelations(owner: string, relations: unknown = {}): Map<string, Relation> {
  if (!isDataObject(relations)) throw new ConfigError(`"relations" of the ${owner} table must be an object`)
  return new Map(Object.entries(relations).map(([name, given]) => [name, parseRelation(owner, name, given)]))
}
