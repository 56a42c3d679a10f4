import type { ForeignKeySchema, TableSchema } from '@badger-sql/core'
import pluralize from 'pluralize'

export interface Relation {
  type: 'one' | 'any' | 'many'
  from: string | string[]
  table: string
  to: string | string[]
  through?: { table: string; from: string; to: string }
}

/** A foreign key between two tables that are both defined. */
interface Link {
  child: TableSchema
  columns: string[]
  parent: TableSchema
  references: string[]
}

/** A relation with the names that would suit it, the best first. */
type Candidate = [names: string[], relation: Relation]

/** A record's own members, which a relation of the same name would clash with. */
const RESERVED = [
  'row',
  'table',
  'config',
  'update',
  'delete',
  'deleted',
  'reload',
  'relation',
  'then',
  'toJSON',
]

function wordsOf(name: string): string[] {
  return name
    .replace(/(\p{Ll}|\d)(\p{Lu})|(\p{Lu})(\p{Lu}\p{Ll})/gu, '$1$3 $2$4')
    .toLowerCase()
    .split(/[^\p{L}\p{M}\p{N}]+/u)
    .filter(Boolean)
}

function camelCase(words: string[]): string {
  return words
    .map((word, at) => (at === 0 ? word : word.replace(/^./u, first => first.toUpperCase())))
    .join('')
}

function inflected(table: TableSchema, form: 'singular' | 'plural'): string[] {
  const words = wordsOf(table.name)
  return words.length > 0 ? [...words.slice(0, -1), pluralize[form](words.at(-1)!)] : ['related']
}

/** `support_rep_id` is a `supportRep`. */
function roleOf({ columns, references, parent }: Link): string[] {
  // Of several columns, those that keep their names say nothing of the role, as `tenant_id` does not.
  const at = columns.length === 1 ? 0 : columns.findLastIndex((name, index) => name !== references[index])
  if (at < 0) return inflected(parent, 'singular')
  const [column, reference] = [columns[at]!, references[at]!]
  const words = wordsOf(column)
  const suffixes = ['id', 'uuid', 'fk', wordsOf(reference).join('')]
  return suffixes.includes(words.at(-1)!) ? words.slice(0, -1) : words
}

/** Why a foreign key cannot be a relation, if it cannot. */
export function obstacleTo(key: ForeignKeySchema, tables: TableSchema[]): string | undefined {
  const parent = tables.find(({ name }) => name === key.table)
  const isThere = (_: string, at: number): boolean =>
    parent!.columns.some(({ name }) => name === key.references[at])
  if (parent && key.columns.every(isThere)) return undefined
  return 'what it points at is not defined here'
}

function linksOf(child: TableSchema, tables: TableSchema[]): Link[] {
  return child.foreignKeys
    .filter(key => !obstacleTo(key, tables))
    .map(({ columns, table, references }) => ({
      child,
      columns,
      parent: tables.find(({ name }) => name === table)!,
      references,
    }))
}

const keyOf = (names: string[]): string | string[] => (names.length === 1 ? names[0]! : names)

function toParent(link: Link): Candidate {
  const { child, columns, parent, references } = link
  const nullable = child.columns.some(column => column.nullable && columns.includes(column.name))
  const [role, noun] = [roleOf(link), inflected(parent, 'singular')]
  return [
    [camelCase(role), camelCase([...role, ...noun])],
    { type: nullable ? 'any' : 'one', from: keyOf(columns), table: parent.name, to: keyOf(references) },
  ]
}

function toChildren(link: Link, siblings: Link[]): Candidate {
  const { child, columns, parent, references } = link
  const isUnique = [child.primaryKey, ...child.uniqueKeys].some(
    key => key.length > 0 && key.every(name => columns.includes(name)),
  )
  const noun = inflected(child, isUnique ? 'singular' : 'plural')
  const isAmbiguous = siblings.some(other => other !== link && other.parent === parent)
  return [
    [...(isAmbiguous ? [] : [camelCase(noun)]), camelCase([...noun, 'by', ...roleOf(link)])],
    { type: isUnique ? 'any' : 'many', from: keyOf(references), table: child.name, to: keyOf(columns) },
  ]
}

/** A table that is keyed by its two foreign keys, or holds nothing else, joins their tables many to many. */
function across(near: Link, siblings: Link[]): Candidate[] {
  const { child } = near
  const simple = siblings.filter(link => link.columns.length === 1)
  const far = simple.find(other => other !== near)
  if (!far || simple.length > 2 || !simple.includes(near) || far.columns[0] === near.columns[0]) return []
  const [from, to] = [near.columns[0]!, far.columns[0]!]
  const isPair = (names: string[]): boolean =>
    names.length === 2 && names.includes(from) && names.includes(to)
  if (![child.columns.map(({ name }) => name), child.primaryKey, ...child.uniqueKeys].some(isPair)) return []
  const noun = inflected(far.parent, 'plural')
  const via = [...noun, 'via', ...(far.parent === near.parent ? roleOf(far) : wordsOf(child.name))]
  const through = { table: child.name, from, to }
  return [
    [
      [...(far.parent === near.parent ? [] : [camelCase(noun)]), camelCase(via)],
      {
        type: 'many',
        from: keyOf(near.references),
        table: far.parent.name,
        to: keyOf(far.references),
        through,
      },
    ],
  ]
}

function named(table: TableSchema, candidates: Candidate[]): Map<string, Relation> {
  const relations = new Map<string, Relation>()
  const taken = ['', ...RESERVED, ...table.columns.map(({ name }) => name)]
  const isFree = (name: string): boolean => !taken.includes(name) && !relations.has(name) && !(name in {})
  for (const [names, relation] of candidates) {
    let name = names.find(isFree)
    for (let number = 2; name === undefined; number++) name = [`${names.at(-1)}${number}`].find(isFree)
    relations.set(name, relation)
  }
  return relations
}

/** Each table's relations by name: to its parents, to its children, and across joining tables. */
export function relationsOf(tables: TableSchema[]): Map<TableSchema, Map<string, Relation>> {
  const links = new Map(tables.map(table => [table, linksOf(table, tables)]))
  const all = [...links.values()].flat()
  return new Map(
    tables.map(table => {
      const incoming = all.filter(link => link.parent === table)
      const candidates = [
        ...links.get(table)!.map(toParent),
        ...incoming.map(link => toChildren(link, links.get(link.child)!)),
        ...incoming.flatMap(link => across(link, links.get(link.child)!)),
      ]
      return [table, named(table, candidates)]
    }),
  )
}
