import { checkArray, checkFunction, checkObject } from './checks.js'
import type { Nil } from './predicates.js'

/** What `splitToList` returns for a value of type `T`. */
export type SplitList<T> = unknown extends T
  ? unknown[]
  : T extends string | number
    ? string[]
    : T extends readonly unknown[]
      ? T
      : T extends Nil
        ? never[]
        : T[]

/**
 * A list from whatever was given: the words of a string or number, between whitespace and commas;
 * an array itself; nothing for nil; or else the one value.
 */
export function splitToList<T>(value: T): SplitList<T>
export function splitToList(value: unknown): unknown[] {
  if (typeof value === 'string' || typeof value === 'number') return String(value).match(/[^\s,]+/g) ?? []
  if (Array.isArray(value)) return value as unknown[]
  return value == null ? [] : [value]
}

/** Calls `fn(object, key, value)` for each own enumerable key, and returns `object`. */
export function hashEach<T extends object>(
  object: T,
  fn: (object: T, key: `${Exclude<keyof T, symbol>}`, value: T[keyof T]) => unknown,
): T {
  checkObject('hashEach', object)
  checkFunction('hashEach', fn)
  for (const [key, value] of Object.entries(object)) {
    fn(object, key as `${Exclude<keyof T, symbol>}`, value as T[keyof T])
  }
  return object
}

/** Calls `fn(list, index, item)` for each item, and returns `list`. */
export function listEach<T extends readonly unknown[]>(
  list: T,
  fn: (list: T, index: number, item: T[number]) => unknown,
): T {
  checkArray('listEach', list)
  checkFunction('listEach', fn)
  for (let index = 0, { length } = list; index < length; index++) fn(list, index, list[index])
  return list
}
