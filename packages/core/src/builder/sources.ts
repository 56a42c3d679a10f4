import { QueryBuilderError } from '../errors.js'
import type { Library } from '../sql/library.js'
import { Piece } from '../sql/piece.js'
import { isList } from '../support/objects.js'
import { invalidArgument, namesOf, objectForm, sqlOf, type BuilderScope } from './scope.js'

/** One table or subquery after FROM. */
export interface Source {
  piece: Piece
  /** The real table, if it is one. */
  table?: string
  /** What its columns are qualified with. */
  name?: string
}

export interface Join {
  piece: Piece
  /** The rows before it are never padded with NULLs. */
  keepsRows: boolean
}

const FROM_KEYS = new Set(['table', 'tables', 'as'])
const FROM_FORMS = "'a b', [table or subquery, alias], { tables } or { table, as }"
const JOIN_KEYS = new Set(['type', 'from', 'table', 'to', 'as'])
const JOIN_FORMS =
  "'a.x = b.y', [from, to], [from, table, to], [type, from, table, to] or { type, from, table, to, as }"
const JOIN_TEXT = /^([^\s<=>]+)\s*(<=>|<=|=>|=)\s*([^\s<=>]+)(?:\s+as\s+(\S+))?$/i
const JOIN_OF_ARROW: Record<string, string> = { '=': 'inner', '<=': 'left', '=>': 'right', '<=>': 'full' }

function source(table: unknown, alias: unknown, library: Library): Source {
  const piece = new Piece()
  if (typeof table === 'string') {
    piece.write(library.names.quote(table))
  } else {
    const subquery = sqlOf(table, library)
    if (!subquery) throw invalidArgument('from', table, FROM_FORMS)
    const bare = /^\s*(?:SELECT|WITH|VALUES)\b/i.test(subquery.text)
    piece
      .write(bare ? '(' : '')
      .add(subquery)
      .write(bare ? ')' : '')
  }
  if (alias !== undefined) piece.write(` AS ${library.names.quotePart(alias as string)}`)
  const real = typeof table === 'string' ? table : undefined
  return { piece, table: real, name: (alias as string | undefined) ?? real }
}

/** One argument of `from`, `into` or `update`. */
export function sources(argument: unknown, library: Library): Source[] {
  if (typeof argument === 'string')
    return namesOf('from', argument, library).map(name => source(name, undefined, library))
  const piece = sqlOf(argument, library)
  if (piece) return [{ piece }]
  if (isList(argument)) {
    if (argument.length !== 2) throw invalidArgument('from', argument, FROM_FORMS)
    return [source(argument[0], argument[1], library)]
  }
  const { table, tables, as } = objectForm('from', argument, FROM_KEYS, FROM_FORMS)
  if (tables === undefined) return [source(table, as, library)]
  if ((table ?? as) !== undefined) throw invalidArgument('from', argument, FROM_FORMS)
  return namesOf('from', tables, library).map(name => source(name, undefined, library))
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
export function join(argument: unknown, scope: BuilderScope): Join {
  const { library } = scope
  const verbatim = sqlOf(argument, library)
  if (verbatim) return { piece: verbatim, keepsRows: false }

  const { type = 'inner', from, table, to, as } = joinParts(argument)
  const kind = /^(inner|left|right|full)(?: outer)?(?: join)?$/i.exec(String(type))?.[1]!.toUpperCase()
  if (!kind) throw new QueryBuilderError('The type of a join must be inner, left, right or full')
  if (typeof from !== 'string' || typeof to !== 'string') throw invalidArgument('join', argument, JOIN_FORMS)
  const dot = to.lastIndexOf('.')
  if (dot < 0 && table === undefined)
    throw new QueryBuilderError(`join() needs the table of "${to}": write it as table.${to}`)

  const joined = source(table ?? to.slice(0, dot), as, library)
  if (joined.name === undefined)
    throw new QueryBuilderError('A subquery in join() needs an alias, given with "as"')
  const target =
    table !== undefined && dot >= 0 && to.slice(0, dot) !== table ? to : `${joined.name}.${to.slice(dot + 1)}`
  const piece = new Piece(kind === 'INNER' ? 'JOIN ' : `${kind} JOIN `).add(joined.piece)
  piece.write(` ON ${scope.column(from)} = ${library.names.quote(target)}`)
  return {
    piece: kind === 'FULL' ? piece.needs('fullJoin') : piece,
    keepsRows: kind === 'INNER' || kind === 'LEFT',
  }
}
