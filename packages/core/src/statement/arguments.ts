// Reads the parts that many arguments have in common.
import { QueryBuilderError } from '../errors.js'
import type { Piece } from '../sql/piece.js'
import { checkSqlText } from '../sql/placeholders.js'
import { SqlSource, type SqlContext } from '../sql/source.js'
import { checkKeys, describe } from '../support/messages.js'
import { isDataObject, type Row } from '../support/objects.js'

/** SQL text in a builder's argument, outside `where`, `having`, `set` and `values`. */
export interface SqlText {
  sql: string
}

const SQL_KEY = new Set(['sql'])

/** The SQL of a template, a subquery or `{ sql }`; `undefined` for any other argument. */
export function sqlOf(argument: unknown, context: SqlContext): Piece | undefined {
  if (argument instanceof SqlSource) return argument.renderNested(context, 1)
  if (!isDataObject(argument) || !Object.hasOwn(argument, 'sql')) return undefined
  checkKeys(argument, SQL_KEY, '{ sql } key', QueryBuilderError)
  if (typeof argument.sql !== 'string')
    throw new QueryBuilderError(`{ sql } takes text, got ${describe(argument.sql)}`)
  return context.expand(checkSqlText(argument.sql))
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
export function namesOf(method: string, names: unknown, context: SqlContext): readonly string[] {
  const list = typeof names === 'string' ? context.names.split(names) : names
  if (Array.isArray(list) && list.length > 0 && list.every(name => typeof name === 'string')) return list
  throw invalidArgument(method, names, 'one or more names')
}

const LOCK_OPTIONS = new Set(['skipLocked', 'noWait'])

/** The options of `forUpdate`. */
export function lockOf(options: unknown): { skipLocked?: boolean; noWait?: boolean } {
  checkKeys(options, LOCK_OPTIONS, 'forUpdate() option', QueryBuilderError)
  const lock = { ...(options as { skipLocked?: boolean; noWait?: boolean }) }
  if (lock.skipLocked && lock.noWait)
    throw new QueryBuilderError('forUpdate() takes skipLocked or noWait, not both')
  return lock
}
