import { itemsOf, unary, type Item, type Test } from './list-arguments.js'

function matchingIndexes<List extends unknown[]>(caller: string, fn: Test<List>, list: List): number[] {
  const test = unary(caller, fn)
  const found: number[] = []
  for (const [index, item] of itemsOf(list).entries()) if (test(item)) found.push(index)
  return found
}

/** The items before and after a cut made `offset` past the first match, or at the end if there is none. */
function cut<List extends unknown[]>(
  caller: string,
  fn: Test<List>,
  list: List,
  offset: 0 | 1,
): [Item<List>[], Item<List>[]] {
  const items = itemsOf(list)
  const index = items.findIndex(unary(caller, fn))
  const at = index < 0 ? items.length : index + offset
  return [items.slice(0, at), items.slice(at)]
}

/** The first item that passes, or `undefined`. */
export function first<List extends unknown[]>(fn: Test<List>, ...list: List): Item<List> | undefined {
  return itemsOf(list).find(unary('first', fn))
}

/** The last item that passes, or `undefined`. */
export function lastValue<List extends unknown[]>(fn: Test<List>, ...list: List): Item<List> | undefined {
  return itemsOf(list).findLast(unary('lastValue', fn))
}

/** The index of the first item that passes, or -1. */
export function firstIndex<List extends unknown[]>(fn: Test<List>, ...list: List): number {
  return itemsOf(list).findIndex(unary('firstIndex', fn))
}

/** The index of the last item that passes, or -1. */
export function lastIndex<List extends unknown[]>(fn: Test<List>, ...list: List): number {
  return itemsOf(list).findLastIndex(unary('lastIndex', fn))
}

/** The index of every item that passes. */
export function indexes<List extends unknown[]>(fn: Test<List>, ...list: List): number[] {
  return matchingIndexes('indexes', fn, list)
}

/** Whether some item passes; false for an empty list. */
export function any<List extends unknown[]>(fn: Test<List>, ...list: List): boolean {
  return itemsOf(list).some(unary('any', fn))
}

/** Whether every item passes; true for an empty list. */
export function all<List extends unknown[]>(fn: Test<List>, ...list: List): boolean {
  return itemsOf(list).every(unary('all', fn))
}

/** Whether no item passes; true for an empty list. */
export function none<List extends unknown[]>(fn: Test<List>, ...list: List): boolean {
  return !itemsOf(list).some(unary('none', fn))
}

/** Whether some item fails; false for an empty list. */
export function notall<List extends unknown[]>(fn: Test<List>, ...list: List): boolean {
  return !itemsOf(list).every(unary('notall', fn))
}

/** How many items pass. */
export function countTrue<List extends unknown[]>(fn: Test<List>, ...list: List): number {
  return matchingIndexes('countTrue', fn, list).length
}

/** How many items fail. */
export function countFalse<List extends unknown[]>(fn: Test<List>, ...list: List): number {
  return itemsOf(list).length - matchingIndexes('countFalse', fn, list).length
}

/** The items before the first that passes; all of them if none does. */
export function before<List extends unknown[]>(fn: Test<List>, ...list: List): Item<List>[] {
  return cut('before', fn, list, 0)[0]
}

/** The items up to and including the first that passes; all of them if none does. */
export function beforeIncl<List extends unknown[]>(fn: Test<List>, ...list: List): Item<List>[] {
  return cut('beforeIncl', fn, list, 1)[0]
}

/** The items after the first that passes; none if none does. */
export function after<List extends unknown[]>(fn: Test<List>, ...list: List): Item<List>[] {
  return cut('after', fn, list, 1)[1]
}

/** The items from the first that passes on; none if none does. */
export function afterIncl<List extends unknown[]>(fn: Test<List>, ...list: List): Item<List>[] {
  return cut('afterIncl', fn, list, 0)[1]
}
