import type { DateMaker } from '../engine/driver.js'
import { ValueError } from '../errors.js'
import { remembering, storedTimeOf } from './stored-time.js'

const DATE_TIME =
  /^(\d{4,6})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:\.(\d+))?)?)? ?(?:Z|([+-])(\d\d)(?::?(\d\d))?(?::(\d\d))?)?( BC)?$/i
/** What may follow the seconds of a usual time. */
const USUAL_END = /(?:\.\d+)?(?:Z|\+00)?$/y
const USUAL_LENGTH = 'YYYY-MM-DD HH:MM:SS'.length
const MILLISECONDS = /\.(?!000)\d{3}$/
const FINER = /\.(\d{3,8}[1-9])/
const DAYS_IN_MONTH = [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
const DAY = 86_400_000
const LATEST_TIME = 100_000_000 * DAY
const [YEAR_1, YEAR_10000] = [-62_135_596_800_000, 253_402_300_800_000]
const [DAYS_IN_4_YEARS, DAYS_IN_400_YEARS] = [1461, 146_097]
/** From 1 March of that year to 1970. */
const DAYS_FROM_YEAR_0 = 719_468
/** Keeps every year above 0, where `| 0` rounds down. The calendar repeats every 400 years. */
const YEARS_ADDED = 1_000_000
const DAYS_BEFORE_1970 = DAYS_FROM_YEAR_0 + (YEARS_ADDED / 400) * DAYS_IN_400_YEARS
const ZERO = '0'.charCodeAt(0)
const DASH = '-'.charCodeAt(0)
const SPACE = ' '.charCodeAt(0)
const COLON = ':'.charCodeAt(0)
const DOT = '.'.charCodeAt(0)

function isDay(year: number, month: number, day: number): boolean {
  if (day < 1 || month < 1 || !(day <= DAYS_IN_MONTH[month - 1]!)) return false
  return day < 29 || month !== 2 || (year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0))
}

/** Faster than `Date.UTC`, which also reads the years 0 to 99 as 1900 to 1999. An impossible time gives NaN. */
function utcTime(
  year: number,
  month: number,
  day: number,
  hour: number,
  minute: number,
  second: number,
): number {
  if (!isDay(year, month, day) || hour > 23 || minute > 59 || second > 59) return NaN
  // In years that start in March, the leap day comes last, and every five months have 153 days.
  const years = (month > 2 ? year : year - 1) + YEARS_ADDED
  const months = month > 2 ? month - 3 : month + 9
  const leapDays = (years >> 2) - ((years / 100) | 0) + ((years / 400) | 0)
  const days = years * 365 + leapDays + (((months * 153 + 2) / 5) | 0) + day - 1 - DAYS_BEFORE_1970
  return days * DAY + (hour * 3600 + minute * 60 + second) * 1000
}

export const dateOf: DateMaker = (year, month, day, hour, minute, second, millisecond, microsecond) => {
  const time = utcTime(year, month, day, hour, minute, second)
  if (!(time >= YEAR_1)) return undefined
  const date = new Date(time + millisecond)
  if (!microsecond) return date
  const fraction = String(millisecond * 1000 + microsecond).padStart(6, '0')
  return remembering(date, `${formatDateTime(date).slice(0, USUAL_LENGTH)}.${fraction}`)
}

/** The digit at a place, or a number above 9. It is kept this short so that V8 inlines every call. */
const digitAt = (text: string, at: number): number => text.charCodeAt(at) ^ 48

/** The milliseconds that follow the seconds, or NaN unless the time is in UTC. */
function usualEnd(text: string): number {
  USUAL_END.lastIndex = USUAL_LENGTH
  if (!USUAL_END.test(text)) return NaN
  if (text.charCodeAt(USUAL_LENGTH) !== DOT) return 0
  let milliseconds = 0
  for (let at = USUAL_LENGTH + 1, worth = 100; at < text.length && worth >= 1; at++, worth /= 10) {
    const digit = text.charCodeAt(at) ^ ZERO
    if (digit > 9) break
    milliseconds += digit * worth
  }
  return milliseconds
}

/**
 * Reads what nearly every stored time looks like: UTC, with each field at a fixed place. Anything else
 * gives NaN. Capturing the digits would take five times as long, which a large result feels.
 */
function usualTime(text: string): number {
  if (text.length < USUAL_LENGTH || text.charCodeAt(4) !== DASH || text.charCodeAt(7) !== DASH) return NaN
  if (text.charCodeAt(10) !== SPACE && text[10] !== 'T') return NaN
  if (text.charCodeAt(13) !== COLON || text.charCodeAt(16) !== COLON) return NaN
  // The digits of yyyy-mm-dd hh:ii:ss.
  // prettier-ignore
  const y1 = digitAt(text, 0), y2 = digitAt(text, 1), y3 = digitAt(text, 2), y4 = digitAt(text, 3),
    m1 = digitAt(text, 5), m2 = digitAt(text, 6), d1 = digitAt(text, 8), d2 = digitAt(text, 9),
    h1 = digitAt(text, 11), h2 = digitAt(text, 12), i1 = digitAt(text, 14), i2 = digitAt(text, 15),
    s1 = digitAt(text, 17), s2 = digitAt(text, 18)
  if (Math.max(y1, y2, y3, y4, m1, m2, d1, d2, h1, h2, i1, i2, s1, s2) > 9) return NaN
  const year = y1 * 1000 + y2 * 100 + y3 * 10 + y4
  const time = utcTime(year, m1 * 10 + m2, d1 * 10 + d2, h1 * 10 + h2, i1 * 10 + i2, s1 * 10 + s2)
  return text.length === USUAL_LENGTH ? time : time + usualEnd(text)
}

function anyTime(text: string): number {
  const match = DATE_TIME.exec(text)
  if (!match) return NaN
  const field = (index: number): number => +(match[index] ?? 0)
  const year = match[12] ? 1 - field(1) : field(1)
  const milliseconds = match[7] ? +match[7].slice(0, 3).padEnd(3, '0') : 0
  const offset = (field(9) * 3600 + field(10) * 60 + field(11)) * (match[8] === '-' ? -1000 : 1000)
  return utcTime(year, field(2), field(3), field(4), field(5), field(6)) + milliseconds - offset
}

/** Reads SQL or ISO 8601 text, as UTC unless it has an offset. An impossible date gives `undefined`. */
export function parseDateTime(text: string): Date | undefined {
  const usual = usualTime(text)
  if (!Number.isNaN(usual)) return new Date(usual)
  const time = anyTime(text)
  return Math.abs(time) <= LATEST_TIME ? new Date(time) : undefined
}

function isInRange(date: Date): boolean {
  const time = date.getTime()
  return time >= YEAR_1 && time < YEAR_10000
}

const tens = (number: number): number => ZERO + (((number / 10) | 0) % 10)
const units = (number: number): number => ZERO + (number % 10)

/**
 * UTC text that every engine reads. A zero fraction is left out, so that where dates are stored as
 * text this equals what `CURRENT_TIMESTAMP` writes, and still sorts by time.
 */
export function formatDateTime(date: Date): string {
  const time = date.getTime()
  if (!isInRange(date)) {
    throw new ValueError(
      Number.isNaN(time) ? 'An invalid Date cannot be sent' : 'A Date must lie in the years 1 to 9999',
    )
  }
  // `utcTime` backwards. Asking the Date for its year, month and day would take twice as long.
  const days = Math.floor(time / DAY) | 0
  const quarterDays = 4 * (days + DAYS_FROM_YEAR_0) + 3
  const inCentury = (quarterDays % DAYS_IN_400_YEARS) | 3
  const dayOfYear = (inCentury % DAYS_IN_4_YEARS) >> 2
  const months = ((5 * dayOfYear + 2) / 153) | 0
  const day = dayOfYear - (((months * 153 + 2) / 5) | 0) + 1
  const month = months < 10 ? months + 3 : months - 9
  const years = ((quarterDays / DAYS_IN_400_YEARS) | 0) * 100 + ((inCentury / DAYS_IN_4_YEARS) | 0)
  const year = month > 2 ? years : years + 1
  const century = (year / 100) | 0
  const sinceMidnight = (time - days * DAY) | 0
  const hour = (sinceMidnight / 3_600_000) | 0
  const minute = ((sinceMidnight / 60_000) | 0) % 60
  const second = ((sinceMidnight / 1000) | 0) % 60
  // One string made whole, where joining eleven takes three times as long.
  // prettier-ignore
  const text = String.fromCharCode(
    tens(century), units(century), tens(year), units(year), DASH, tens(month), units(month), DASH, tens(day), units(day),
    SPACE, tens(hour), units(hour), COLON, tens(minute), units(minute), COLON, tens(second), units(second),
  )
  const milliseconds = sinceMidnight % 1000
  return milliseconds ? `${text}.${`${milliseconds}`.padStart(3, '0')}` : text
}

/** Date text in the form of `formatDateTime`, keeping any digits below the millisecond. */
export function normalizeDateTime(text: string): string | undefined {
  const date = parseDateTime(text)
  if (!date || !isInRange(date)) return undefined
  const finer = FINER.exec(text)
  return finer ? `${formatDateTime(date).slice(0, USUAL_LENGTH)}.${finer[1]}` : formatDateTime(date)
}

/** `formatDateTime`, with the digits below the millisecond that a Date was read with. */
export function exactDateTime(date: Date): string {
  const raw = storedTimeOf(date)?.raw
  return (typeof raw === 'string' && normalizeDateTime(raw)) || formatDateTime(date)
}

/** Reads a stored time. The Date remembers the text, unless `formatDateTime` would make as much of it again. */
export function readDateTime(text: string, verbatim: boolean, origin: object | undefined): Date | undefined {
  const date = parseDateTime(text)
  if (!date) return undefined
  const isPlain = verbatim
    ? text.charCodeAt(10) === SPACE &&
      (text.length === USUAL_LENGTH || (text.length === USUAL_LENGTH + 4 && MILLISECONDS.test(text)))
    : !(text.length > USUAL_LENGTH + 4 && FINER.test(text)) && isInRange(date)
  return isPlain ? date : remembering(date, text, verbatim, origin)
}
