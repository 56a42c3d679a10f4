import { checkObject } from './checks.js'
import { isPlainObject } from './predicates.js'

const addresses = new WeakMap<object, number>()
let lastAddress = 0

function isReference(value: unknown): value is object {
  return Object(value) === value
}

/** The class name of an object that is not plain, an array or a function; otherwise `undefined`. */
export function blessed(value: unknown): string | undefined {
  if (!isReference(value) || typeof value === 'function' || Array.isArray(value) || isPlainObject(value)) {
    return undefined
  }
  const { constructor } = Object.getPrototypeOf(value) as { constructor?: unknown }
  return typeof constructor === 'function' ? constructor.name : 'Object'
}

/** Perl's name for the kind of an object, or `undefined` for a primitive. */
export function reftype(value: unknown): 'ARRAY' | 'CODE' | 'REGEXP' | 'HASH' | undefined {
  if (!isReference(value)) return undefined
  if (Array.isArray(value)) return 'ARRAY'
  if (typeof value === 'function') return 'CODE'
  return value instanceof RegExp ? 'REGEXP' : 'HASH'
}

/** An integer that is always the same for one object and never given to another; `undefined` for a primitive. */
export function refaddr(value: object): number
export function refaddr(value: unknown): number | undefined
export function refaddr(value: unknown): number | undefined {
  if (!isReference(value)) return undefined
  if (!addresses.has(value)) addresses.set(value, ++lastAddress)
  return addresses.get(value)
}

/** A new `WeakRef` to `object`. */
export function weaken<T extends object>(object: T): WeakRef<T> {
  checkObject('weaken', object)
  return new WeakRef(object)
}

/** Whether `value` is a `WeakRef`. */
export function isweak(value: unknown): value is WeakRef<object> {
  return value instanceof WeakRef
}
