import { toWhole } from '../checks.js'
import { outOfRange, unparsable, wrongKind } from '../errors.js'
import { isPlainObject, numlike } from '../predicates.js'
import {
  atInstant,
  atLocalTime,
  checkClock,
  FIELDS,
  toWallSeconds,
  type Moment,
  type WallClock,
} from './wall-clock.js'

const TEXT =
  /^(\d{4})\D(\d\d?)\D(\d\d?)(?:[T ](\d\d?)\D(\d\d)(?:\D(\d\d)(?:\.\d{1,9})?)?(?:(Z)|([+-])(\d\d):(\d\d))?)?$/u

function singular<Name extends string>(caller: string, key: string, names: readonly Name[]): Name {
  const name = names.find(name => key === name || key === `${name}s`)
  if (!name) throw wrongKind(caller, `only the keys ${names.join(', ')}`, key)
  return name
}

/** The fields given, under singular names. */
export function readFields(caller: string, input: unknown): Partial<Record<keyof WallClock, unknown>> {
  if (!isPlainObject(input)) throw wrongKind(caller, 'an object of fields', input)
  const fields: Partial<Record<keyof WallClock, unknown>> = {}
  for (const [key, value] of Object.entries(input)) {
    const name = singular(caller, key, FIELDS)
    if (value == null) continue
    if (fields[name] !== undefined) throw wrongKind(caller, `${name} or ${name}s, not both`, input)
    fields[name] = value
  }
  return fields
}

/** An object of whole amounts, as calendar months and then seconds. */
export function readShift(caller: string, input: object): { months: number; seconds: number } {
  const by = { year: 0, month: 0, week: 0, day: 0, hour: 0, minute: 0, second: 0 }
  for (const [key, value] of Object.entries(input)) {
    by[singular(caller, key, [...FIELDS, 'week'])] += toWhole(caller, key, value)
  }
  return {
    months: by.year * 12 + by.month,
    seconds: (((by.week * 7 + by.day) * 24 + by.hour) * 60 + by.minute) * 60 + by.second,
  }
}

function parse(text: string): Moment {
  // A fraction is cut short first: under the u flag, each digit matched would cost a stack entry.
  const match = TEXT.exec(text.trim().replace(/(\.\d{9})\d+/, '$1'))
  if (!match) throw unparsable('Timestamp', 'YYYY-MM-DD, with or without HH:MM:SS', text)
  const [, year, month, day, hour, minute, second, utc, sign, zoneHours = 0, zoneMinutes = 0] = match
  let clock: WallClock
  try {
    clock = checkClock('Timestamp', { year, month, day, hour, minute, second })
  } catch (cause) {
    throw Object.assign(outOfRange('Timestamp', 'a date and time that exist', text), { cause })
  }
  if (!utc && !sign) return atLocalTime(clock)
  if (+zoneHours > 23 || +zoneMinutes > 59) throw outOfRange('Timestamp', 'an offset of at most 23:59', text)
  const offset = (+zoneHours * 60 + +zoneMinutes) * (sign === '-' ? -60 : 60)
  return atInstant(toWallSeconds(clock) - offset, text)
}

/** The moment meant by anything, other than a Timestamp, that the factory takes. */
export function readMoment(input: unknown): Moment {
  if (input == null) return atInstant(Date.now() / 1000, input)
  if (input instanceof Date) return atInstant(input.getTime() / 1000, input)
  if (numlike(input)) return atInstant(Number(input), input)
  if (typeof input === 'string') return parse(input)
  if (isPlainObject(input)) return atLocalTime(checkClock('Timestamp', readFields('Timestamp', input)))
  throw wrongKind('Timestamp', 'epoch seconds, a Date, text or an object of fields', input)
}
