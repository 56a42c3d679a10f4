import { outOfRange, wrongKind } from './errors.js'
import { numlike, textlike } from './predicates.js'

/** A `textlike` value as a string. */
export function toText(caller: string, value: unknown): string {
  if (typeof value === 'string') return value
  if (!textlike(value)) throw wrongKind(caller, 'text', value)
  return String(value)
}

/** A `numlike` value as a finite number. */
export function toNumber(caller: string, value: unknown, expected = 'a number'): number {
  if (!numlike(value)) throw wrongKind(caller, expected, value)
  const number = Number(value)
  if (!Number.isFinite(number)) throw outOfRange(caller, 'a number of finite size', value)
  return number
}

/** A `numlike` value as a whole number from `least` to `most`. */
export function toWhole(
  caller: string,
  name: string,
  value: unknown,
  least = -Infinity,
  most = Infinity,
): number {
  const number = toNumber(caller, value, `a number for ${name}`)
  if (Number.isInteger(number) && number >= least && number <= most) return number
  const range =
    most < Infinity ? ` from ${least} to ${most}` : least > -Infinity ? ` of ${least} or more` : ''
  throw outOfRange(caller, `a whole number${range} for ${name}`, value)
}

/** Refuses anything but a function. */
export function checkFunction(caller: string, value: unknown): void {
  if (typeof value !== 'function') throw wrongKind(caller, 'a function', value)
}

/** Refuses anything but an array. */
export function checkArray(caller: string, value: unknown): void {
  if (!Array.isArray(value)) throw wrongKind(caller, 'an array', value)
}

/** Refuses a primitive. */
export function checkObject(caller: string, value: unknown): asserts value is object {
  if (Object(value) !== value) throw wrongKind(caller, 'an object', value)
}

/** Refuses a key that is not one of `known`, so that a misspelt option is never ignored. */
export function checkKeys(caller: string, options: unknown, known: readonly string[]): void {
  checkObject(caller, options)
  const stranger = Object.keys(options).find(key => !known.includes(key))
  if (stranger !== undefined) throw wrongKind(caller, `only the keys ${known.join(', ')}`, stranger)
}
