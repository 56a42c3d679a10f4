import type { Library } from '../sql/library.js'
import { addValue, OPEN, Piece, SqlSource } from '../sql/piece.js'
import { isDataObject, isList } from '../support/objects.js'
import { addConditions } from './conditions.js'
import { invalidArgument, namesOf, sqlOf, type BuilderScope } from './scope.js'
import { sources, type Source } from './sources.js'

export function readSources(argument: unknown, { library }: BuilderScope): Source[] {
  return sources(argument, library)
}

export function readConditions(argument: unknown, scope: BuilderScope): Piece[] {
  return addConditions([], argument, scope)
}

export function readAssignments(argument: unknown, { library }: BuilderScope): Piece[] {
  if (argument instanceof SqlSource) return [argument.render(library, 1)]
  let entries: (readonly unknown[])[]
  if (typeof argument === 'string') entries = namesOf('set', argument, library).map(name => [name, OPEN])
  else if (isList(argument) && argument.length === 2) entries = [argument]
  else if (isDataObject(argument))
    entries = Object.entries(argument).filter(([, value]) => value !== undefined)
  else throw invalidArgument('set', argument, "'a b', [column, value] or an object of values")
  return entries.map(([name, value]) =>
    addValue(new Piece(`${library.names.quotePart(name as string)} = `), value, library),
  )
}

export function wholeQuery(method: string, query: unknown, library: Library): Piece {
  const piece = query instanceof SqlSource ? query.render(library, 1) : sqlOf(query, library)
  if (!piece) throw invalidArgument(method, query, 'a builder, a sql template or { sql }')
  return piece
}

export function commonTable(name: string, query: unknown, library: Library): Piece {
  const { names } = library
  const [, table = name, columns] = /^([^\s()]+) ?\(([^()]+)\)$/.exec(name) ?? []
  const list = columns
    ? ` (${names
        .split(columns)
        .map(column => names.quotePart(column))
        .join(', ')})`
    : ''
  return new Piece(`${names.quotePart(table)}${list} AS (`).add(wholeQuery('with', query, library)).write(')')
}
