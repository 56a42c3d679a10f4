import { invalidArgument, namesOf, objectForm, sqlOf } from '../statement/arguments.js'
import type { Selected } from '../statement/nodes.js'
import { isList } from '../support/objects.js'
import type { BuilderScope } from './scope.js'

const KEYS = new Set(['table', 'columns', 'prefix', 'column', 'as'])
const FORMS =
  "'a b', [column, alias], [table, column, alias], { table, columns, prefix } or { table, column, as }"

/** The table and prefix that `columns()` applies to the names it is given. */
export interface SelectionDefaults {
  table?: string
  prefix?: string
}

function selected(
  column: unknown,
  as: unknown,
  { table, prefix }: SelectionDefaults,
  scope: BuilderScope,
): Selected {
  const alias = as as string | undefined
  if (typeof column !== 'string') {
    const term = sqlOf(column, scope.context)
    if (term) return { term, alias }
    throw invalidArgument('select', column, FORMS)
  }
  const term = table === undefined || column.includes('.') ? column : `${table}.${column}`
  const bare = column.slice(column.lastIndexOf('.') + 1)
  if (prefix && bare === '*') throw invalidArgument('prefix', column, 'named columns to put it before, not *')
  return { term, alias: prefix ? (alias ?? prefix + bare) : alias }
}

function selectedList(names: unknown, defaults: SelectionDefaults, scope: BuilderScope): Selected[] {
  return namesOf('select', names, scope.context).map(name => selected(name, undefined, defaults, scope))
}

/** One argument of `select`, `columns` or `returning`. */
export function selection(argument: unknown, scope: BuilderScope, defaults?: SelectionDefaults): Selected[] {
  if (typeof argument === 'string') {
    if (defaults) return selectedList(argument, defaults, scope)
    return scope.selections.get(argument) ?? scope.selections.set(argument, selectedList(argument, {}, scope))
  }
  const term = sqlOf(argument, scope.context)
  if (term) return [{ term }]
  if (isList(argument)) {
    if (argument.length === 2) return [selected(argument[0], argument[1], defaults ?? {}, scope)]
    if (argument.length !== 3 || typeof argument[0] !== 'string')
      throw invalidArgument('select', argument, FORMS)
    return [selected(argument[1], argument[2], { table: argument[0] }, scope)]
  }
  const { column, columns, as, ...own } = objectForm('select', argument, KEYS, FORMS)
  if (columns !== undefined && (column ?? as) !== undefined) throw invalidArgument('select', argument, FORMS)
  const merged = { ...defaults, ...own }
  return columns === undefined ? [selected(column, as, merged, scope)] : selectedList(columns, merged, scope)
}
