import { checkObject } from './checks.js'
import { wrongKind } from './errors.js'

/** `T` with no read-only properties. */
export type Unlocked<T> = { -readonly [Key in keyof T]: T[Key] }

function shallowCopy<T extends object>(caller: string, object: T): Unlocked<T> {
  checkObject(caller, object)
  if (Array.isArray(object)) return object.slice() as T
  return Object.setPrototypeOf({ ...object }, Object.getPrototypeOf(object) as object | null) as T
}

function setWritable<T extends object>(caller: string, object: T, key: keyof T, writable: boolean): T {
  checkObject(caller, object)
  // Defining `writable` would turn a getter, or a missing key, into a property holding undefined.
  if (Object.getOwnPropertyDescriptor(object, key)?.writable === undefined) {
    throw wrongKind(caller, 'the key of an own data property', key)
  }
  if (!Reflect.defineProperty(object, key, { writable }))
    throw wrongKind(caller, 'a key that is not sealed', key)
  return object
}

/** Whether `value` is frozen, as every primitive is. */
export function readonly(value: unknown): boolean {
  return Object.isFrozen(value)
}

/** Seals `object`, so that no key can be added or removed, and returns it. */
export function lockKeys<T extends object>(object: T): T {
  return Object.seal(object)
}

/** Freezes `object` and returns it. */
export function lockHash<T extends object>(object: T): Readonly<T> {
  return Object.freeze(object)
}

/** A shallow copy that is not sealed: sealing cannot be undone. */
export function unlockKeys<T extends object>(object: T): Unlocked<T> {
  return shallowCopy('unlockKeys', object)
}

/** A shallow copy that is not frozen: freezing cannot be undone. */
export function unlockHash<T extends object>(object: T): Unlocked<T> {
  return shallowCopy('unlockHash', object)
}

/** Makes one property read-only, and returns `object`. */
export function lockValue<T extends object>(object: T, key: keyof T): T {
  return setWritable('lockValue', object, key, false)
}

/** Makes one property writable, and returns `object`. */
export function unlockValue<T extends object>(object: T, key: keyof T): T {
  return setWritable('unlockValue', object, key, true)
}
