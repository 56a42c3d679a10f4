// A prepared statement keeps the parameter types that it was given, even after another program has changed
// its columns' types. Most values pass through the old type unharmed. The others get a statement of their own.
import type { DriverValue } from '@badger-sql/core/engine'

type Test = (value: NonNullable<DriverValue>) => boolean

const textLike =
  (pattern: RegExp): Test =>
  value =>
    typeof value !== 'string' || pattern.test(value)

const integer = textLike(/^(?:0|-?[1-9]\d*)$/)
const timestamp = textLike(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(?:\.\d{1,6})?(?:\+00)?$/)
/** The server casts a float to a decimal with only so many digits. */
const float =
  (digits: number, narrow: (number: number) => number): Test =>
  value =>
    typeof value === 'number' && narrow(value) === value && String(value).length <= digits + 1

/** By a type's number, whether it leaves a value as it is. */
const KEEPS = new Map<number, Test>([
  [16, value => typeof value === 'boolean'],
  [20, integer],
  [21, integer],
  [23, integer],
  [700, float(6, Math.fround)],
  [701, float(15, number => number)],
  [1042, textLike(/(?<! )$/)],
  [1082, textLike(/^\d{4}-\d\d-\d\d$/)],
  [1083, textLike(/^\d\d:\d\d:\d\d(?:\.\d*[1-9])?$/)],
  [1114, timestamp],
  [1184, timestamp],
  [1700, textLike(/^-?(?:0|[1-9]\d*)(?:\.\d+)?$/)],
  [2950, textLike(/^[\da-f]{8}-[\da-f-]{27}$/)],
])

export function passUnchanged(values: readonly DriverValue[], types: readonly number[] = []): boolean {
  for (let index = 0; index < types.length; index++) {
    const value = values[index] ?? null
    if (value !== null && KEEPS.get(types[index]!)?.(value) === false) return false
  }
  return true
}
