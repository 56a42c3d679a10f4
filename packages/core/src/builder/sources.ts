import { QueryBuilderError } from '../errors.js'
import { Piece } from '../sql/piece.js'
import type { SqlContext } from '../sql/source.js'
import { invalidArgument, namesOf, objectForm, sqlOf } from '../statement/arguments.js'
import type { Join, JoinType, NameScope, Source } from '../statement/nodes.js'
import { isList } from '../support/objects.js'

const FROM_KEYS = new Set(['table', 'tables', 'as'])
const FROM_FORMS = "'a b', [table or subquery, alias], { tables } or { table, as }"
const JOIN_KEYS = new Set(['type', 'from', 'table', 'to', 'as'])
const JOIN_FORMS =
  "'a.x = b.y', [from, to], [from, table, to], [type, from, table, to] or { type, from, table, to, as }"
const JOIN_TEXT = /^([^\s<=>]+)\s*(<=>|<=|=>|=)\s*([^\s<=>]+)(?:\s+as\s+(\S+))?$/i
const JOIN_OF_ARROW: Record<string, string> = { '=': 'inner', '<=': 'left', '=>': 'right', '<=>': 'full' }

function source(table: unknown, as: unknown, context: SqlContext): Source {
  const alias = as as string | undefined
  if (typeof table === 'string') return { table: table.split('.'), alias }
  const rows = sqlOf(table, context)
  if (!rows) throw invalidArgument('from', table, FROM_FORMS)
  const isBareQuery = /^\s*(?:SELECT|WITH|VALUES)\b/i.test(rows.text)
  return { table: isBareQuery ? new Piece().enclose('(', rows) : rows, alias }
}

/** What a source's columns are qualified with. */
export function nameOf({ table, alias }: Source): string | undefined {
  return alias ?? (table instanceof Piece ? undefined : table.join('.'))
}

/** One argument of `from`, `into` or `update`. */
export function sources(argument: unknown, { context }: NameScope): Source[] {
  if (typeof argument === 'string')
    return namesOf('from', argument, context).map(name => source(name, undefined, context))
  const piece = sqlOf(argument, context)
  if (piece) return [{ table: piece }]
  if (isList(argument)) {
    if (argument.length !== 2) throw invalidArgument('from', argument, FROM_FORMS)
    return [source(argument[0], argument[1], context)]
  }
  const { table, tables, as } = objectForm('from', argument, FROM_KEYS, FROM_FORMS)
  if (tables === undefined) return [source(table, as, context)]
  if ((table ?? as) !== undefined) throw invalidArgument('from', argument, FROM_FORMS)
  return namesOf('from', tables, context).map(name => source(name, undefined, context))
}

function joinParts(argument: unknown): Record<string, unknown> {
  if (typeof argument === 'string') {
    const match = JOIN_TEXT.exec(argument.trim())
    if (!match) throw new QueryBuilderError(`join() cannot read "${argument}". It takes ${JOIN_FORMS}.`)
    return { type: JOIN_OF_ARROW[match[2]!], from: match[1], to: match[3], as: match[4] }
  }
  if (!isList(argument)) return objectForm('join', argument, JOIN_KEYS, JOIN_FORMS)
  const [a, b, c, d] = argument
  if (argument.length === 2) return { from: a, to: b }
  if (argument.length === 3) return { from: a, table: b, to: c }
  if (argument.length === 4) return { type: a, from: b, table: c, to: d }
  throw invalidArgument('join', argument, JOIN_FORMS)
}

/** One argument of `join`. */
export function join(argument: unknown, { context }: NameScope): Join {
  const verbatim = sqlOf(argument, context)
  if (verbatim) return verbatim

  const { type = 'inner', from, table, to, as } = joinParts(argument)
  const kind = /^(inner|left|right|full)(?: outer)?(?: join)?$/i.exec(String(type))?.[1]!.toUpperCase()
  if (!kind) throw new QueryBuilderError('The type of a join must be inner, left, right or full')
  if (typeof from !== 'string' || typeof to !== 'string') throw invalidArgument('join', argument, JOIN_FORMS)
  const dot = to.lastIndexOf('.')
  if (dot < 0 && table === undefined)
    throw new QueryBuilderError(`join() needs the table of "${to}": write it as table.${to}`)

  const joined = source(table ?? to.slice(0, dot), as, context)
  const name = nameOf(joined)
  if (name === undefined) throw new QueryBuilderError('A subquery in join() needs an alias, given with "as"')
  const right =
    table !== undefined && dot >= 0 && to.slice(0, dot) !== table ? to : `${name}.${to.slice(dot + 1)}`
  return { type: kind as JoinType, source: joined, on: [{ kind: 'link', left: from, right }] }
}
