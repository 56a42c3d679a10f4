import { checkKeys } from '../checks.js'
import { wrongKind } from '../errors.js'
import { itemsOf, type Item, type ListOf } from '../list-arguments.js'
import { params } from '../params.js'
import { isPlainObject, textlike, type Nil } from '../predicates.js'
import { wildcard } from './wildcard.js'

/** A string with `*` wildcards, a RegExp, a predicate, an object of names → truth, or arrays of these. */
export type FilterRule<T = string> =
  string | RegExp | ((item: T) => unknown) | Readonly<Record<string, unknown>> | readonly FilterRule<T>[]

/** What a Filter lets in and keeps out. */
export interface FilterOptions<T = string> {
  readonly include?: FilterRule<T> | Nil
  readonly exclude?: FilterRule<T> | Nil
}

type Pair<T> = [key: keyof FilterOptions, rule: FilterRule<T> | Nil]

/** Options, the same as key, value pairs, or a Filter. */
export type FilterArguments<T> = [options?: FilterOptions<T> | Filter<T>] | Pair<T> | [...Pair<T>, ...Pair<T>]

type Matcher = (item: unknown) => boolean

/** The rules in order. Each array is opened once, so neither depth nor a cycle matters. */
function flatten(rules: unknown): unknown[] {
  const flat: unknown[] = []
  const opened = new Set<unknown>()
  const pending = [rules]
  while (pending.length > 0) {
    const rule = pending.pop()
    if (!Array.isArray(rule)) flat.push(rule)
    else if (!opened.has(rule)) {
      opened.add(rule)
      for (const inner of rule.toReversed()) pending.push(inner)
    }
  }
  return flat
}

function onText(test: (text: string) => boolean): Matcher {
  return item => textlike(item) && test(String(item))
}

function compile(rule: unknown): Matcher {
  if (typeof rule === 'string') return onText(rule.includes('*') ? wildcard(rule) : text => text === rule)
  if (typeof rule === 'function') return item => Boolean((rule as (item: unknown) => unknown)(item))
  if (rule instanceof RegExp) {
    const stateless = new RegExp(rule.source, rule.flags.replace(/[gy]/g, ''))
    return onText(text => stateless.test(text))
  }
  if (!isPlainObject(rule))
    throw wrongKind('Filter', 'a string, RegExp, function or plain object as a rule', rule)
  const names = new Set(Object.keys(rule).filter(name => rule[name]))
  return onText(text => names.has(text))
}

/** An immutable choice of items by rules to include and to exclude. */
export class Filter<T = string> {
  readonly #include: readonly Matcher[]
  readonly #exclude: readonly Matcher[]

  constructor(...args: FilterArguments<T>) {
    const [only] = args
    if (only instanceof Filter) {
      this.#include = only.#include
      this.#exclude = only.#exclude
    } else {
      if (args.length === 1 && only != null && !isPlainObject(only))
        throw wrongKind('Filter', 'options', only)
      const options = args.length === 1 ? (only ?? {}) : params(...(args as unknown[]))
      checkKeys('Filter', options, ['include', 'exclude'])
      const { include, exclude } = options as FilterOptions<T>
      this.#include = flatten(include ?? []).map(compile)
      this.#exclude = flatten(exclude ?? []).map(compile)
    }
    Object.freeze(this)
  }

  /** Whether there are no include rules, or one matches. */
  itemIncluded(item: T): boolean {
    return this.#include.length === 0 || this.#include.some(matches => matches(item))
  }

  /** Whether an exclude rule matches. */
  itemExcluded(item: T): boolean {
    return this.#exclude.some(matches => matches(item))
  }

  /** Whether the item is included and not excluded. */
  itemAccepted(item: T): boolean {
    return this.itemIncluded(item) && !this.itemExcluded(item)
  }

  /** The opposite of `itemAccepted`. */
  itemRejected(item: T): boolean {
    return !this.itemAccepted(item)
  }

  /** The accepted items, in order. */
  accept<List extends ListOf<T>>(...list: List): Item<List>[] {
    return itemsOf(list).filter(item => this.itemAccepted(item as T))
  }

  /** The rejected items, in order. */
  reject<List extends ListOf<T>>(...list: List): Item<List>[] {
    return itemsOf(list).filter(item => this.itemRejected(item as T))
  }
}
