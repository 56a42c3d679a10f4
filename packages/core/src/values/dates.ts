import { ValueError } from '../errors.js'

const DATE_TIME =
  /^(\d{4,6})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:\.(\d+))?)?)? ?(?:Z|([+-])(\d\d)(?::?(\d\d))?(?::(\d\d))?)?( BC)?$/i
/** What nearly every stored time looks like: UTC, with each field at a fixed place. */
const USUAL_DATE_TIME = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|\+00)?$/
const DAYS_IN_MONTH = [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
const DAY = 86_400_000
const LATEST_TIME = 100_000_000 * DAY
/** Keeps every year above 0, where `| 0` rounds down. The calendar repeats every 400 years, of 146,097 days. */
const YEARS_ADDED = 1_000_000
const DAYS_BEFORE_1970 = 719_468 + (YEARS_ADDED / 400) * 146_097
const ZERO = '0'.charCodeAt(0)
const DASH = '-'.charCodeAt(0)
const SPACE = ' '.charCodeAt(0)
const COLON = ':'.charCodeAt(0)

function isDay(year: number, month: number, day: number): boolean {
  if (day < 1 || !(day <= DAYS_IN_MONTH[month - 1]!)) return false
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

const pairAt = (text: string, at: number): number =>
  (text.charCodeAt(at) - ZERO) * 10 + text.charCodeAt(at + 1) - ZERO

/** Reads digits in place. Capturing them would take five times as long, which a large result feels. */
function usualTime(text: string): number {
  const year = pairAt(text, 0) * 100 + pairAt(text, 2)
  let time = utcTime(
    year,
    pairAt(text, 5),
    pairAt(text, 8),
    pairAt(text, 11),
    pairAt(text, 14),
    pairAt(text, 17),
  )
  if (text.length === 19 || text[19] !== '.') return time
  for (let at = 20, worth = 100; at < text.length && worth >= 1; at++, worth /= 10) {
    const digit = text.charCodeAt(at) - ZERO
    if (digit < 0 || digit > 9) break
    time += digit * worth
  }
  return time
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
  // Reading a character flattens text that a driver has joined, sooner than the pattern would.
  const time = text.charCodeAt(4) === DASH && USUAL_DATE_TIME.test(text) ? usualTime(text) : anyTime(text)
  return Math.abs(time) <= LATEST_TIME ? new Date(time) : undefined
}

const tens = (number: number): number => ZERO + (((number / 10) | 0) % 10)
const units = (number: number): number => ZERO + (number % 10)

/**
 * UTC text that every engine reads. A zero fraction is left out, so that where dates are stored as
 * text this equals what `CURRENT_TIMESTAMP` writes, and still sorts by time.
 */
export function formatDateTime(date: Date): string {
  const year = date.getUTCFullYear()
  if (Number.isNaN(year)) throw new ValueError('An invalid Date cannot be sent')
  if (year < 1 || year > 9999) throw new ValueError('A Date must lie in the years 1 to 9999')
  const century = (year / 100) | 0
  const month = date.getUTCMonth() + 1
  const day = date.getUTCDate()
  const time = date.getTime()
  const sinceMidnight = (time - Math.floor(time / DAY) * DAY) | 0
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
  if (!date) return undefined
  const finer = /\.(\d{3,8}[1-9])/.exec(text)
  return finer ? `${formatDateTime(date).slice(0, 19)}.${finer[1]}` : formatDateTime(date)
}
