import { toWallSeconds, type Moment } from './wall-clock.js'

const DAYS = ['Sunday', 'Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday']
const MONTHS = 'January February March April May June July August September October November December'

const pad = (number: number, width = 2, fill = '0'): string => String(number).padStart(width, fill)
const weekday = (at: Moment): number => new Date(toWallSeconds(at) * 1000).getUTCDay()
const monthName = (at: Moment): string => MONTHS.split(' ')[at.month - 1]!

function dayOfYear(at: Moment): number {
  return (toWallSeconds(at) - toWallSeconds({ ...at, month: 1, day: 1 })) / 86_400 + 1
}

function zoneOffset(at: Moment): string {
  const offset = Math.trunc((toWallSeconds(at) - at.epochTime) / 60)
  const minutes = Math.abs(offset)
  return (offset < 0 ? '-' : '+') + pad(Math.floor(minutes / 60)) + pad(minutes % 60)
}

const FORMS: Record<string, (at: Moment) => string> = {
  Y: at => pad(at.year, 4),
  y: at => pad(at.year % 100),
  m: at => pad(at.month),
  d: at => pad(at.day),
  e: at => pad(at.day, 2, ' '),
  j: at => pad(dayOfYear(at), 3),
  H: at => pad(at.hour),
  I: at => pad(at.hour % 12 || 12),
  M: at => pad(at.minute),
  S: at => pad(at.second),
  p: at => (at.hour < 12 ? 'AM' : 'PM'),
  a: at => DAYS[weekday(at)]!.slice(0, 3),
  A: at => DAYS[weekday(at)]!,
  b: at => monthName(at).slice(0, 3),
  B: monthName,
  u: at => String(weekday(at) || 7),
  w: at => String(weekday(at)),
  F: at => strftime('%Y-%m-%d', at),
  T: at => strftime('%H:%M:%S', at),
  R: at => strftime('%H:%M', at),
  D: at => strftime('%m/%d/%y', at),
  s: at => String(at.epochTime),
  z: zoneOffset,
  '%': () => '%',
}

/** strftime in English. A form that it does not know stays as written. */
export function strftime(format: string, at: Moment): string {
  return format.replace(/%(.)/g, (form, letter: string) => FORMS[letter]?.(at) ?? form)
}
