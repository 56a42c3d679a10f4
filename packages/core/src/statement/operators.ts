import type { SqlSource } from '../sql/source.js'
import { Combination, Comparison } from './conditions.js'

/** Anything that `where` takes. */
export type Condition = string | SqlSource | Combination | readonly unknown[] | object

/** Conditions are checked as the criteria of the table that they are written in a call to, if there is one. */
type Conditions<Checked> = ([Checked] extends [never] ? Condition : NoInfer<Checked>)[]

type Compare = <Value>(value: Value | SqlSource) => Comparison<Value>
type CompareList = <Value>(values: readonly Value[] | SqlSource) => Comparison<Value>

/** Plain equality whatever the value looks like: the safe way to pass input that you do not trust. */
export const eq: Compare = value => new Comparison('=', value)
/** Not equal. */
export const ne: Compare = value => new Comparison('!=', value)
/** Less than. */
export const lt: Compare = value => new Comparison('<', value)
/** Less than or equal. */
export const le: Compare = value => new Comparison('<=', value)
/** Greater than. */
export const gt: Compare = value => new Comparison('>', value)
/** Greater than or equal. */
export const ge: Compare = value => new Comparison('>=', value)
/** In a list of any length, or in a subquery's rows. */
export const isIn: CompareList = values => new Comparison('in', values)
/** In none of them. */
export const notIn: CompareList = values => new Comparison('not in', values)

/** Matches a pattern, in which a backslash escapes `%` and `_`. */
export function like(pattern: string | SqlSource): Comparison<string> {
  return new Comparison('like', pattern)
}

/** From `low` to `high`, both included. */
export function between<Low, High>(low: Low, high: High): Comparison<Low | High> {
  return new Comparison<Low | High>('between', [low, high])
}

/** IS NULL. */
export function isNull(): Comparison<null> {
  return new Comparison('=', null)
}

/** IS NOT NULL. */
export function notNull(): Comparison<null> {
  return new Comparison('!=', null)
}

/** All of the conditions. */
export function and<Checked = never>(...conditions: Conditions<Checked>): Combination<Checked> {
  return new Combination('and', conditions)
}

/** Any of the conditions. With none, it matches nothing. */
export function or<Checked = never>(...conditions: Conditions<Checked>): Combination<Checked> {
  return new Combination('or', conditions)
}

/** Not all of the conditions. */
export function not<Checked = never>(...conditions: Conditions<Checked>): Combination<Checked> {
  return new Combination('not', conditions)
}

/** The subquery has a row. */
export function exists(subquery: SqlSource): Combination<never> {
  return new Combination('exists', [subquery])
}
