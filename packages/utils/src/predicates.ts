import { wrongKind } from './errors.js'

/** `null` or `undefined`. */
export type Nil = null | undefined

/** An object literal, or an object with no prototype. */
export type PlainObject = Record<string, unknown>

/** A number in any of the forms that `numlike` accepts. */
export type Numlike = number | bigint | string

/** A value that reads as text: see `textlike`. */
export type Textlike = string | number | bigint | boolean | { toString(): string }

// No two parts can match the same digits, so a near-match fails in linear time.
const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i

/** Whether `value` is an object whose prototype is `Object.prototype` or `null`. */
export function isPlainObject(value: unknown): value is PlainObject {
  if (typeof value !== 'object' || value === null) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  return prototype === Object.prototype || prototype === null
}

/** `value instanceof Class`, as a type guard. */
export function isObject<T>(Class: abstract new (...args: never[]) => T, value: unknown): value is T {
  if (typeof Class !== 'function') throw wrongKind('isObject', 'a class', Class)
  return value instanceof Class
}

/** Whether `value` is a finite number, a bigint, or a string holding one decimal number. */
export function numlike(value: unknown): boolean {
  if (typeof value === 'string') return DECIMAL.test(value.trim())
  return typeof value === 'bigint' || Number.isFinite(value)
}

/** Whether `value` is a string, number, bigint, boolean, or an object with a `toString` of its own making. */
export function textlike(value: unknown): boolean {
  if (typeof value !== 'object') return ['string', 'number', 'bigint', 'boolean'].includes(typeof value)
  if (value === null || Array.isArray(value)) return false
  return typeof value.toString === 'function' && value.toString !== Object.prototype.toString
}

/** Whether `value` is falsy, or one of the strings `0`, `off`, `no`, `none` and `false` in any case. */
export function falselike(value: unknown): boolean {
  return !value || (typeof value === 'string' && /^(?:0|off|no|none|false)$/i.test(value))
}

/** The opposite of `falselike`. */
export function truelike(value: unknown): boolean {
  return !falselike(value)
}
