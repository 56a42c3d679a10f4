import { checkFunction } from './checks.js'

/** The item type of a list given either as spread items or as one array. */
export type Item<List extends readonly unknown[]> = List extends readonly [readonly (infer Only)[]]
  ? Only
  : List[number]

/** Spread items, or one array of them. */
export type ListOf<T> = readonly T[] | readonly [readonly T[]]

/** A test of one item, passed by any truthy result. */
export type Test<List extends readonly unknown[]> = (item: Item<List>) => unknown

/** The items of a list given either way. */
export function itemsOf<List extends readonly unknown[]>(list: List): readonly Item<List>[] {
  return (list.length === 1 && Array.isArray(list[0]) ? list[0] : list) as Item<List>[]
}

/** A callback that sees the item alone, without the index and array that the native methods add. */
export function unary<T, Result>(caller: string, fn: (item: T) => Result): (item: T) => Result {
  checkFunction(caller, fn)
  return item => fn(item)
}
