import { checkArray, checkFunction, toText, toWhole } from './checks.js'
import { itemsOf, unary, type Item } from './list-arguments.js'
import { textlike } from './predicates.js'

/** One item of each array, or `undefined` where that array has run out. */
export type Row<Arrays extends (readonly unknown[])[]> = {
  [Index in keyof Arrays]: Arrays[Index][number] | undefined
}

function rowsOf<Arrays extends (readonly unknown[])[]>(caller: string, arrays: Arrays): Row<Arrays>[] {
  for (const array of arrays) checkArray(caller, array)
  const length = arrays.reduce((longest, array) => Math.max(longest, array.length), 0)
  return Array.from({ length }, (_, index) => arrays.map(array => array[index]) as Row<Arrays>)
}

function insert<T>(caller: string, fn: (item: T) => unknown, value: T, array: T[]): boolean {
  checkArray(caller, array)
  const index = array.findIndex(unary(caller, fn))
  if (index >= 0) array.splice(index + 1, 0, value)
  return index >= 0
}

/** `fn(item)` for each item. */
export function apply<List extends unknown[], Result>(
  fn: (item: Item<List>) => Result,
  ...list: List
): Result[] {
  return Array.from(itemsOf(list), unary('apply', fn))
}

/** The first occurrence of each item, equal as in a `Set`. */
export function uniq<List extends unknown[]>(...list: List): Item<List>[] {
  return [...new Set(itemsOf(list))]
}

/** The items in a random order, from `Math.random`. */
export function shuffle<List extends unknown[]>(...list: List): Item<List>[] {
  const items = [...itemsOf(list)]
  for (let last = items.length - 1; last > 0; last--) {
    const pick = Math.floor(Math.random() * (last + 1))
    ;[items[last], items[pick]] = [items[pick]!, items[last]!]
  }
  return items
}

/** The items in chunks of `n`; the last chunk may be short. */
export function natatime<List extends unknown[]>(n: number, ...list: List): Item<List>[][] {
  const size = toWhole('natatime', 'the chunk size', n, 1)
  const items = itemsOf(list)
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  )
}

/** One tuple for each index of the longest array, padded with `undefined`. */
export function eachArray<Arrays extends (readonly unknown[])[]>(...arrays: Arrays): Row<Arrays>[] {
  return rowsOf('eachArray', arrays)
}

/** The first item of each array, then the second of each, and so on, padded with `undefined`. */
export function mesh<Arrays extends (readonly unknown[])[]>(
  ...arrays: Arrays
): (Arrays[number][number] | undefined)[] {
  return rowsOf('mesh', arrays).flat()
}

/** `fn(a[i], b[i])` for each index of the longer array. */
export function pairwise<A, B, Result>(
  fn: (a: A | undefined, b: B | undefined) => Result,
  a: readonly A[],
  b: readonly B[],
): Result[] {
  checkFunction('pairwise', fn)
  return rowsOf<[readonly A[], readonly B[]]>('pairwise', [a, b]).map(row => fn(...row))
}

/** Inserts `value` into `array` after the first item that passes, and returns whether there was one. */
export function insertAfter<T>(fn: (item: T) => unknown, value: NoInfer<T>, array: T[]): boolean {
  return insert('insertAfter', fn, value, array)
}

/** Inserts `value` into `array` after the first item that reads as `text`, and returns whether there was one. */
export function insertAfterString<T>(text: string, value: NoInfer<T>, array: T[]): boolean {
  const wanted = toText('insertAfterString', text)
  return insert('insertAfterString', item => textlike(item) && String(item) === wanted, value, array)
}
