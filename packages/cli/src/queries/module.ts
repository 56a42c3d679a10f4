import type { StatedType } from '@badger-sql/core'
import {
  docComment,
  exported,
  key,
  literal,
  templateLiteral,
  type Language,
} from '../generate/source-text.js'
import type { TypedDefinition } from './type-query.js'

const HEADER = '// Written by `badger-sql queries` from .sql files. Change those, and run it again.\n'
const WIDTH = 100

const FLAG_ORDER = ['type', 'enum', 'uuid', 'scale', 'format', 'array', 'list', 'notnull', 'column'] as const

function flagsOf(stated: StatedType): string {
  const given = FLAG_ORDER.flatMap(name => {
    const value = stated[name]
    return value === undefined || value === false ? [] : [[name, value] as const]
  })
  // Flags in a string cannot hold their own separators.
  if (![...(stated.enum ?? []), stated.column ?? 'none'].some(text => /^$|[:|\s,]/.test(text))) {
    const flagOf = ([name, value]: (typeof given)[number]): string =>
      name === 'type' ? String(value) : value === true ? name : `${name}=${[value].flat().join('|')}`
    return literal(given.map(flagOf).join(':'))
  }
  const textOf = (value: (typeof given)[number][1]): string =>
    typeof value === 'object'
      ? `[${value.map(literal).join(', ')}]`
      : typeof value === 'string'
        ? literal(value)
        : String(value)
  return `{ ${given.map(([name, value]) => `${name}: ${textOf(value)}`).join(', ')} }`
}

function member(name: string, types: Map<string, StatedType> | StatedType[]): string[] {
  const isList = Array.isArray(types)
  const items = isList
    ? types.map(flagsOf)
    : [...types].map(([each, type]) => `${key(each)}: ${flagsOf(type)}`)
  const joined = items.join(', ')
  const line = `${name}: ${isList ? `[${joined}]` : joined ? `{ ${joined} }` : '{}'},`
  if (line.length <= WIDTH) return [line]
  return [`${name}: ${isList ? '[' : '{'}`, ...items.map(item => `  ${item},`), isList ? '],' : '},']
}

/** Only the start of each line is indented, so the SQL's own lines are not. */
const indented = (lines: string[]): string[] => lines.map(line => `  ${line}`)

function linesOf({ name, description, sql, params, columns }: TypedDefinition): string[] {
  const members = [
    `sql: ${templateLiteral(sql)},`,
    ...member('params', params),
    ...(columns ? member('columns', columns) : []),
  ]
  return [...docComment(description), `${key(name)}: {`, ...indented(members), '},']
}

/** A module that exports `queries`, and imports nothing. */
export function moduleOf(queries: TypedDefinition[], language: Language): string {
  const object = ['{', ...indented(queries.flatMap(linesOf)), '}'].join('\n')
  return `${HEADER}\n${exported('queries', object, language)}`
}
