// Reads the arguments of `set`, `with` and `union`.
import { checkName } from '../sql/names.js'
import { OPEN, type Piece } from '../sql/piece.js'
import { sqlOrValue, SqlSource, type SqlContext } from '../sql/source.js'
import { invalidArgument, namesOf, sqlOf } from '../statement/arguments.js'
import type { Assignment, CommonTable, NameScope } from '../statement/nodes.js'
import { isDataObject, isList } from '../support/objects.js'

export function readAssignments(argument: unknown, { context }: NameScope): (Assignment | Piece)[] {
  if (argument instanceof SqlSource) return [argument.render(context, 1)]
  let entries: (readonly unknown[])[]
  if (typeof argument === 'string') entries = namesOf('set', argument, context).map(name => [name, OPEN])
  else if (isList(argument) && argument.length === 2) entries = [argument]
  else if (isDataObject(argument))
    entries = Object.entries(argument).filter(([, value]) => value !== undefined)
  else throw invalidArgument('set', argument, "'a b', [column, value] or an object of values")
  return entries.map(([name, value]) => ({ column: checkName(name), value: sqlOrValue(value, context) }))
}

export function wholeQuery(method: string, query: unknown, context: SqlContext): Piece {
  const piece = query instanceof SqlSource ? query.render(context, 1) : sqlOf(query, context)
  if (!piece) throw invalidArgument(method, query, 'a builder, a sql template or { sql }')
  return piece
}

export function commonTable(
  title: string,
  query: unknown,
  recursive: boolean,
  context: SqlContext,
): CommonTable {
  const [, name = title, columns] = /^([^\s()]+) ?\(([^()]+)\)$/.exec(title) ?? []
  const list = columns === undefined ? undefined : context.names.split(columns)
  return { name, columns: list, query: wholeQuery('with', query, context), recursive }
}
