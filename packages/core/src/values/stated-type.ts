import { ConfigError } from '../errors.js'
import { readFlags, SWITCH, WORD, type ValueFlags } from './flags.js'

/** What a typed query states of a parameter or a column. Without a `type`, the value passes as in any other query. */
export interface StatedType extends Omit<ValueFlags, 'schema'> {
  notnull?: boolean
  /** The parameter is the whole list of an `IN (...)`. */
  list?: boolean
  /** The name that the database gives the column, if rows use another. */
  column?: string
}

/** Flags such as `'decimal:scale=2:notnull'`, or the same as an object, which can hold any text. */
export type StatedFlags = string | StatedType

const OWN_FLAGS = { notnull: SWITCH, list: SWITCH, column: WORD }

/** Reads and checks a typed query's flags. `subject` says whose they are, in errors. */
export function statedType(flags: unknown, subject: string): StatedType {
  const fail = (problem: string): Error => new ConfigError(`${subject} ${problem}`)
  const stated = readFlags<Pick<StatedType, keyof typeof OWN_FLAGS>>(flags, OWN_FLAGS, fail)
  if (stated.schema) throw fail('has a schema, which only the column of a table takes')
  return stated
}
