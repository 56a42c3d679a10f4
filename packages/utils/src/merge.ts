import { checkObject } from './checks.js'
import { show, wrongKind } from './errors.js'
import type { Extended, Merged } from './merge-types.js'
import { foldPairs, type Arguments } from './params.js'
import { isPlainObject } from './predicates.js'

type Bag = Record<PropertyKey, unknown>

// Reuse within reuse doubles the copy at every level: forty small objects could fill any memory.
const MOST_NESTED_REPEATS = 1_000_000

function keysToCopy(source: object): PropertyKey[] {
  const names: PropertyKey[] = Object.keys(source).filter(key => key !== '__proto__')
  for (const symbol of Object.getOwnPropertySymbols(source)) {
    if (Object.prototype.propertyIsEnumerable.call(source, symbol)) names.push(symbol)
  }
  return names
}

function isPrototype(object: object): boolean {
  const { constructor } = object
  return typeof constructor === 'function' && constructor.prototype === object
}

function checkTarget(caller: string, target: unknown): void {
  checkObject(caller, target)
  if (isPrototype(target)) throw wrongKind(caller, 'a target that is not a prototype', target.constructor)
}

function sourcesIn(caller: string, args: readonly unknown[]): Bag[] {
  const sources: Bag[] = []
  for (const [index, arg] of args.entries()) {
    if (!arg) continue
    if (typeof arg === 'string') return [...sources, foldPairs(args.slice(index))]
    checkObject(caller, arg)
    sources.push(arg as Bag)
  }
  return sources
}

function emptyLike(value: object): Bag {
  if (Array.isArray(value)) return new Array(value.length) as unknown as Bag
  return Object.getPrototypeOf(value) === null ? (Object.create(null) as Bag) : {}
}

/** Copies with a stack of its own, so depth is no limit. Adds every object it copies to `seen`. */
function deepCopy(source: Bag, seen: Set<object>): Bag {
  const result: Bag = {}
  const stack = [{ from: source, to: result, keys: keysToCopy(source).reverse(), repeated: false }]
  const ancestors = new Set<object>([source])
  let repeats = 0
  for (let frame = stack.at(-1); frame; frame = stack.at(-1)) {
    const key = frame.keys.pop()
    if (key === undefined) {
      ancestors.delete(frame.from)
      stack.pop()
      continue
    }
    const value = frame.from[key]
    if (!isPlainObject(value) && !Array.isArray(value)) {
      frame.to[key] = value
      continue
    }
    if (ancestors.has(value))
      throw new TypeError(`merge() cannot copy a cyclic source, at the key ${show(key)}`)
    if (frame.repeated && ++repeats > MOST_NESTED_REPEATS) {
      throw new RangeError(
        `merge() would repeat more than ${MOST_NESTED_REPEATS} objects, at the key ${show(key)}`,
      )
    }
    const to = (frame.to[key] = emptyLike(value))
    stack.push({ from: value as Bag, to, keys: keysToCopy(value).reverse(), repeated: seen.has(value) })
    ancestors.add(value)
    seen.add(value)
  }
  return result
}

function absorb(target: Bag, copy: Bag, sourceObjects: Set<object>): void {
  const pending: [Bag, Bag][] = [[target, copy]]
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [into, from] = next
    for (const key of keysToCopy(from)) {
      const old = Object.hasOwn(into, key) ? into[key] : undefined
      const value = from[key]
      if (isPlainObject(old) && isPlainObject(value)) {
        // The target may hold a prototype, or part of a source; neither is ours to change.
        const foreign = isPrototype(old) || sourceObjects.has(old)
        pending.push([foreign ? (into[key] = deepCopy(old, sourceObjects)) : old, value])
      } else {
        into[key] = value
      }
    }
  }
}

/**
 * Copies each source's own enumerable keys onto `target`, shallowly, and returns `target`.
 * Falsy sources are skipped; from the first string on, the arguments are key, value pairs.
 */
export function extend<Target extends object, Sources extends Arguments>(
  target: Target,
  ...sources: Sources
): Extended<Target, Sources> {
  checkTarget('extend', target)
  for (const source of sourcesIn('extend', sources)) {
    for (const key of keysToCopy(source)) (target as Bag)[key] = source[key]
  }
  return target as Extended<Target, Sources>
}

/**
 * Like `extend`, but merges plain objects to any depth, and copies plain objects and arrays rather than
 * sharing them. A cyclic source is a `TypeError`, and leaves `target` as it was.
 */
export function merge<Target extends object, Sources extends Arguments>(
  target: Target,
  ...sources: Sources
): Merged<Target, Sources> {
  checkTarget('merge', target)
  const originals = sourcesIn('merge', sources)
  const sourceObjects = new Set<object>(originals)
  const copies = originals.map(source => deepCopy(source, sourceObjects))
  for (const copy of copies) absorb(target as Bag, copy, sourceObjects)
  return target as Merged<Target, Sources>
}
