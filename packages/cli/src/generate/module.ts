import type { ColumnSchema, TableSchema } from '@badger-sql/core'
import { obstacleTo, relationsOf, type Relation } from './relations.js'
import { exported, IDENTIFIER, key, literal, type Language } from './source-text.js'
import type { TimeFormats } from './time-formats.js'

const HEADER = '// Written by `badger-sql tables` from the live schema. Run that again after a migration.\n'
const ARROWS = { one: '->', any: '~>', many: '=>' }

function block(lines: string[]): string {
  return `{\n${lines.map(line => `  ${line.replaceAll('\n', '\n  ')}\n`).join('')}}`
}

function flagsOf(
  column: ColumnSchema,
  { kind, primaryKey }: TableSchema,
  format: string | undefined,
): string {
  const computed = kind === 'view' || column.generated === 'expression'
  const isKey = primaryKey.includes(column.name)
  const isDemanded = !computed && (isKey || !column.nullable) && column.default === null && !column.generated
  const flags = [
    isKey && (primaryKey.length === 1 ? 'id' : 'key'),
    format ? `datetime:format=${format}` : !column.array && column.type,
    computed && 'readonly',
    isDemanded ? 'required' : kind === 'table' && !isKey && !column.nullable && 'notnull',
  ]
  return flags.filter(Boolean).join(':')
}

function inline(object: object): string {
  if (Array.isArray(object)) return `[${(object as string[]).map(literal).join(', ')}]`
  const members = Object.entries(object).map(
    ([name, value]) => `${name}: ${typeof value === 'string' ? literal(value) : inline(value as object)}`,
  )
  return `{ ${members.join(', ')} }`
}

function relationText(relation: Relation): string {
  const { type, from, table, to, through } = relation
  const isPlain =
    !through && [from, table, to].every(name => typeof name === 'string' && IDENTIFIER.test(name))
  return isPlain ? literal(`${from as string} ${ARROWS[type]} ${table}.${to as string}`) : inline(relation)
}

function definitionOf(
  table: TableSchema,
  relations: Map<string, Relation>,
  all: TableSchema[],
  formats: TimeFormats,
): string {
  const columns = table.columns.map(
    column => `${key(column.name)}: ${literal(flagsOf(column, table, formats.get(column)))},`,
  )
  const related = [...relations].map(([name, relation]) => `${key(name)}: ${relationText(relation)},`)
  const unfollowed = table.foreignKeys.flatMap(foreign => {
    const obstacle = obstacleTo(foreign, all)
    const path = `${foreign.columns.map(literal).join(', ')} to ${literal(foreign.table)}`
    return obstacle ? [`// The foreign key from ${path} has no relation: ${obstacle}.`] : []
  })
  return block([
    // As text, a dot would separate a schema from the name.
    ...(table.name.includes('.') ? [`table: [${literal(table.name)}],`] : []),
    `columns: ${block(columns)},`,
    ...(related.length > 0 ? [`relations: ${block(related)},`] : []),
    ...unfollowed,
  ])
}

/** A module that exports `tables`. It imports nothing, so it works under whatever name core was installed. */
export function moduleOf(tables: TableSchema[], formats: TimeFormats, language: Language): string {
  const relations = relationsOf(tables)
  const object = block(
    tables.map(
      table => `${key(table.name)}: ${definitionOf(table, relations.get(table)!, tables, formats)},`,
    ),
  )
  return `${HEADER}\n${exported('tables', object, language)}`
}
