import { ValueError } from '../errors.js'

const DATE_TIME =
  /^(\d{4,6})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:\.(\d+))?)?)? ?(?:Z|([+-])(\d\d)(?::?(\d\d))?(?::(\d\d))?)?( BC)?$/i
const DAYS_IN_MONTH = [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
const FOUR_CENTURIES = 146_097 * 86_400_000

function isDay(year: number, month: number, day: number): boolean {
  if (day < 1 || !(day <= DAYS_IN_MONTH[month - 1]!)) return false
  return day < 29 || month !== 2 || (year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0))
}

/** Reads SQL or ISO 8601 text, as UTC unless it has an offset. An impossible date gives `undefined`. */
export function parseDateTime(text: string): Date | undefined {
  const match = DATE_TIME.exec(text)
  if (!match) return undefined
  const year = match[12] ? 1 - +match[1]! : +match[1]!
  const month = +match[2]!
  const day = +match[3]!
  const hour = +(match[4] ?? 0)
  const minute = +(match[5] ?? 0)
  const second = +(match[6] ?? 0)
  if (!isDay(year, month, day) || hour > 23 || minute > 59 || second > 59) return undefined
  const millisecond = match[7] ? +match[7].slice(0, 3).padEnd(3, '0') : 0
  // Date.UTC reads the years 0 to 99 as 1900 to 1999; the calendar repeats every 400 years.
  let time = Date.UTC(year + 400, month - 1, day, hour, minute, second, millisecond) - FOUR_CENTURIES
  if (match[8]) {
    const offset = +match[9]! * 3600 + +(match[10] ?? 0) * 60 + +(match[11] ?? 0)
    time -= (match[8] === '-' ? -offset : offset) * 1000
  }
  return Number.isNaN(new Date(time).getTime()) ? undefined : new Date(time)
}

const twoDigits = (number: number): string => (number < 10 ? `0${number}` : `${number}`)

/**
 * UTC text that every engine reads. A zero fraction is left out, so that where dates are stored as
 * text this equals what `CURRENT_TIMESTAMP` writes, and still sorts by time.
 */
export function formatDateTime(date: Date): string {
  const year = date.getUTCFullYear()
  if (Number.isNaN(year)) throw new ValueError('An invalid Date cannot be sent')
  if (year < 1 || year > 9999) throw new ValueError('A Date must lie in the years 1 to 9999')
  const milliseconds = date.getUTCMilliseconds()
  return (
    `${year < 1000 ? `${year}`.padStart(4, '0') : year}-${twoDigits(date.getUTCMonth() + 1)}-` +
    `${twoDigits(date.getUTCDate())} ${twoDigits(date.getUTCHours())}:${twoDigits(date.getUTCMinutes())}:` +
    `${twoDigits(date.getUTCSeconds())}${milliseconds ? `.${`${milliseconds}`.padStart(3, '0')}` : ''}`
  )
}

/** Date text in the form of `formatDateTime`, keeping any digits below the millisecond. */
export function normalizeDateTime(text: string): string | undefined {
  const date = parseDateTime(text)
  if (!date) return undefined
  const finer = /\.(\d{3,8}[1-9])/.exec(text)
  return finer ? `${formatDateTime(date).slice(0, 19)}.${finer[1]}` : formatDateTime(date)
}
