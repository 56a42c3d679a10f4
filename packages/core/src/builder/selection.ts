import { Piece } from '../sql/piece.js'
import { isList } from '../support/objects.js'
import { invalidArgument, namesOf, objectForm, sqlOf, type BuilderScope } from './scope.js'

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
  alias: unknown,
  { table, prefix }: SelectionDefaults,
  scope: BuilderScope,
): Piece {
  const { library } = scope
  let out = typeof column === 'string' ? undefined : sqlOf(column, library)
  if (out) {
    out = new Piece().add(out)
  } else if (typeof column === 'string') {
    const qualified = table !== undefined && !column.includes('.')
    out = new Piece(qualified ? library.names.quote(`${table}.${column}`) : scope.column(column))
    const bare = column.slice(column.lastIndexOf('.') + 1)
    if (prefix && bare === '*')
      throw invalidArgument('prefix', column, 'named columns to put it before, not *')
    if (prefix) alias ??= prefix + bare
    else if (!qualified && scope.renamed?.has(column)) alias ??= bare
  } else {
    throw invalidArgument('select', column, FORMS)
  }
  return alias === undefined ? out : out.write(` AS ${library.names.quotePart(alias as string)}`)
}

function selectedList(names: unknown, defaults: SelectionDefaults, scope: BuilderScope): Piece[] {
  const pieces = namesOf('select', names, scope.library).map(name =>
    selected(name, undefined, defaults, scope),
  )
  return [new Piece().addAll(pieces, ', ')]
}

/** One argument of `select`, `columns` or `returning`. */
export function selection(argument: unknown, scope: BuilderScope, defaults?: SelectionDefaults): Piece[] {
  if (typeof argument === 'string') {
    if (defaults) return selectedList(argument, defaults, scope)
    return scope.selections.get(argument) ?? scope.selections.set(argument, selectedList(argument, {}, scope))
  }
  const piece = sqlOf(argument, scope.library)
  if (piece) return [piece]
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
