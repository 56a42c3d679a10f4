import { checkFunction, toNumber, toText } from './checks.js'
import { outOfRange } from './errors.js'
import { itemsOf, type Item, type ListOf } from './list-arguments.js'
import type { Numlike } from './predicates.js'

function numbersOf(caller: string, list: readonly unknown[]): number[] {
  return Array.from(itemsOf(list), item => {
    if (item === Infinity || item === -Infinity) return item
    const number = toNumber(caller, item)
    if (typeof item === 'bigint' && BigInt(number) !== item) {
      throw outOfRange(caller, 'a bigint that a number holds exactly', item)
    }
    return number
  })
}

function extremes(caller: string, list: readonly unknown[]): [number, number] | [] {
  const numbers = numbersOf(caller, list)
  if (numbers.length === 0) return []
  return [numbers.reduce((a, b) => Math.min(a, b)), numbers.reduce((a, b) => Math.max(a, b))]
}

function bestText(
  caller: string,
  list: readonly unknown[],
  beats: (a: string, b: string) => boolean,
): string | undefined {
  const texts = Array.from(itemsOf(list), item => toText(caller, item))
  return texts.length > 0 ? texts.reduce((best, text) => (beats(text, best) ? text : best)) : undefined
}

/** Folds from the left by `fn(a, b)`; `undefined` for an empty list. */
export function reduce<List extends unknown[]>(
  fn: (a: Item<List>, b: Item<List>) => Item<List>,
  ...list: List
): Item<List> | undefined {
  checkFunction('reduce', fn)
  const items = itemsOf(list)
  return items.length > 0 ? items.reduce((a, b) => fn(a, b)) : undefined
}

/** The greatest number, or `undefined` for an empty list. Numeric strings are converted. */
export function max(...list: ListOf<Numlike>): number | undefined {
  return extremes('max', list)[1]
}

/** The least number, or `undefined` for an empty list. Numeric strings are converted. */
export function min(...list: ListOf<Numlike>): number | undefined {
  return extremes('min', list)[0]
}

/** `[min, max]`, or `[]` for an empty list. */
export function minmax(...list: ListOf<Numlike>): [min: number, max: number] | [] {
  return extremes('minmax', list)
}

/** The total, 0 for an empty list. Numeric strings are converted. */
export function sum(...list: ListOf<Numlike>): number {
  return numbersOf('sum', list).reduce((total, number) => total + number, 0)
}

/** The last string in the order of `<`, or `undefined` for an empty list. */
export function maxstr(...list: ListOf<string>): string | undefined {
  return bestText('maxstr', list, (a, b) => a > b)
}

/** The first string in the order of `<`, or `undefined` for an empty list. */
export function minstr(...list: ListOf<string>): string | undefined {
  return bestText('minstr', list, (a, b) => a < b)
}
