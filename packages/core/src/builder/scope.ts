import { QueryBuilderError } from '../errors.js'
import type { Library } from '../sql/library.js'
import { checkSqlText } from '../sql/parse.js'
import { Piece, SqlSource } from '../sql/piece.js'
import { BoundedCache } from '../support/bounded-cache.js'
import { checkKeys, describe } from '../support/messages.js'
import { isDataObject, type Row } from '../support/objects.js'
import type { Operand } from './comparison.js'
import type { ConditionScope } from './conditions.js'

/** SQL text in a builder's argument, outside `where`, `having`, `set` and `values`. */
export interface SqlText {
  sql: string
}

const SQL_KEY = new Set(['sql'])

/** How a builder reads names: as they are or, when it starts from a table, through the table's renamed columns. */
export class BuilderScope implements ConditionScope {
  readonly allowsLater = true
  /** Select lists, by the string that names them. */
  readonly selections = new BoundedCache<Piece[]>()
  readonly #operands = new BoundedCache<Operand>()

  constructor(
    readonly library: Library,
    readonly renamed?: ReadonlyMap<string, string>,
  ) {}

  column(name: string): string {
    return this.renamed?.get(name) ?? this.library.names.quote(name)
  }

  operand(name: string): Operand {
    return this.#operands.get(name) ?? this.#operands.set(name, { name, piece: new Piece(this.column(name)) })
  }
}

/** The SQL of a template, a subquery or `{ sql }`; `undefined` for any other argument. */
export function sqlOf(argument: unknown, library: Library): Piece | undefined {
  if (argument instanceof SqlSource) return argument.renderNested(library, 1)
  if (!isDataObject(argument) || !Object.hasOwn(argument, 'sql')) return undefined
  checkKeys(argument, SQL_KEY, '{ sql } key', QueryBuilderError)
  if (typeof argument.sql !== 'string')
    throw new QueryBuilderError(`{ sql } takes text, got ${describe(argument.sql)}`)
  return library.expand(checkSqlText(argument.sql))
}

export function invalidArgument(method: string, argument: unknown, forms: string): QueryBuilderError {
  return new QueryBuilderError(
    `${method}() cannot take ${argument === '' ? 'an empty string' : describe(argument)}. It takes ${forms}.`,
  )
}

/** An argument in object form, whose keys must all be known. */
export function objectForm(method: string, argument: unknown, keys: ReadonlySet<string>, forms: string): Row {
  if (!isDataObject(argument)) throw invalidArgument(method, argument, forms)
  checkKeys(argument, keys, `${method}() key`, QueryBuilderError)
  return argument
}

/** The names in a string, or an array of names that are each taken whole. */
export function namesOf(method: string, names: unknown, library: Library): readonly string[] {
  const list = typeof names === 'string' ? library.names.split(names) : names
  if (Array.isArray(list) && list.length > 0 && list.every(name => typeof name === 'string')) return list
  throw invalidArgument(method, names, 'one or more names')
}
