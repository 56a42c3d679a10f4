import { toWhole } from '../checks.js'
import { outOfRange } from '../errors.js'

/** What a calendar and a clock on the wall show. `month` runs from 1 to 12. */
export interface WallClock {
  readonly year: number
  readonly month: number
  readonly day: number
  readonly hour: number
  readonly minute: number
  readonly second: number
}

/** A local time with its instant, which the time alone does not settle when clocks go back. */
export interface Moment extends WallClock {
  readonly epochTime: number
}

/** The names of the fields, largest first. */
export const FIELDS = ['year', 'month', 'day', 'hour', 'minute', 'second'] as const

/** By the Gregorian calendar. */
export function isLeapYear(year: number): boolean {
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0)
}

/** The length of a month, 1 to 12. */
export function daysInMonth(year: number, month: number): number {
  if (month === 2) return isLeapYear(year) ? 29 : 28
  return [4, 6, 9, 11].includes(month) ? 30 : 31
}

/** The fields as numbers, if such a time is on the calendar. */
export function checkClock(caller: string, fields: Partial<Record<keyof WallClock, unknown>>): WallClock {
  const year = toWhole(caller, 'year', fields.year, 1, 9999)
  const month = toWhole(caller, 'month', fields.month ?? 1, 1, 12)
  return {
    year,
    month,
    day: toWhole(caller, `day in month ${month} of ${year}`, fields.day ?? 1, 1, daysInMonth(year, month)),
    hour: toWhole(caller, 'hour', fields.hour ?? 0, 0, 23),
    minute: toWhole(caller, 'minute', fields.minute ?? 0, 0, 59),
    second: toWhole(caller, 'second', fields.second ?? 0, 0, 59),
  }
}

/** Seconds since 1970 on a wall clock that is never put forward or back. */
export function toWallSeconds({ year, month, day, hour, minute, second }: WallClock): number {
  // Date.UTC would read the years 0 to 99 as 1900 to 1999.
  return new Date(0).setUTCFullYear(year, month - 1, day) / 1000 + hour * 3600 + minute * 60 + second
}

function checkYear(caller: string, year: number, input: unknown): number {
  if (year >= 1 && year <= 9999) return year
  throw outOfRange(caller, 'a time in the years 1 to 9999', input)
}

/** The inverse of `toWallSeconds`. `input` is what an error blames. */
export function fromWallSeconds(caller: string, seconds: number, input: unknown): WallClock {
  const date = new Date(seconds * 1000)
  return {
    year: checkYear(caller, date.getUTCFullYear(), input),
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
    hour: date.getUTCHours(),
    minute: date.getUTCMinutes(),
    second: date.getUTCSeconds(),
  }
}

/** The local time at an instant. `input` is what an error blames. */
export function atInstant(seconds: number, input: unknown): Moment {
  const date = new Date(Math.floor(seconds) * 1000)
  return {
    year: checkYear('Timestamp', date.getFullYear(), input),
    month: date.getMonth() + 1,
    day: date.getDate(),
    hour: date.getHours(),
    minute: date.getMinutes(),
    second: date.getSeconds(),
    epochTime: date.getTime() / 1000,
  }
}

/** The instant of a local time. One that is skipped or repeated takes the offset from before the change. */
export function atLocalTime(clock: WallClock): Moment {
  // ISO text with no zone is local, and is the one form in which Date takes the years 1 to 99 as written.
  const local = new Date(toWallSeconds(clock) * 1000).toISOString().slice(0, -1)
  return { ...clock, epochTime: Date.parse(local) / 1000 }
}
