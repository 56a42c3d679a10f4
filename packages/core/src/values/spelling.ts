// Where a database keeps a time as whatever text it is sent, times compare rightly only within one spelling.

import type { ColumnKind, TimeFormat } from '../engine/driver.js'
import type { TimeSpelling } from '../engine/times.js'
import { normalizeDateTime } from './dates.js'

/** What Badger SQL writes, unless a column has another spelling. It agrees with `CURRENT_TIMESTAMP`. */
export const OWN_SPELLING: TimeSpelling = {
  separator: ' ',
  suffix: '',
  digits: 3,
  keepsZero: false,
  shortest: 'second',
}
/** What `toISOString` gives. */
const ISO_SPELLING: TimeSpelling = { ...OWN_SPELLING, separator: 'T', suffix: 'Z', keepsZero: true }

export const DAY_SPELLING: TimeSpelling = { ...OWN_SPELLING, shortest: 'day' }
/** Lets a time of day be spelt as any other time is. */
export const ANY_DAY = '2000-01-01 '
export const TIME_OF_DAY = /^[0-2]\d:\d\d(?::\d\d(?:\.\d+)?)?$/
const SPELT = /^\d{4}-\d\d-\d\d(?:([T ])\d\d:\d\d(:\d\d)?(?:\.(\d+))?( ?(?:Z|[+-]\d\d(?::?\d\d)?))?)?$/
const OFFSET = /([+-])(\d\d):?(\d\d)?$/

/** Text with every digit as 0, which is the same for times that are spelt alike. */
export const formOf = (text: string): string => text.replace(/\d/g, '0')

function inZone(wholeSeconds: string, suffix: string): string {
  const [, sign, hours = 0, minutes = 0] = OFFSET.exec(suffix) ?? []
  const offset = (+hours * 60 + +minutes) * (sign === '-' ? -60_000 : 60_000)
  if (offset === 0) return wholeSeconds
  return new Date(Date.parse(`${wholeSeconds.replace(' ', 'T')}Z`) + offset).toISOString()
}

/** A fraction would sort before the `Z` of a shorter time, so such a spelling has no room for more digits. */
export const placesOf = ({ suffix, keepsZero, digits }: TimeSpelling): number =>
  keepsZero && suffix.endsWith('Z') ? digits : Infinity

/** Respells a UTC time that is given as `YYYY-MM-DD HH:MM:SS`, with any fraction. */
export function spell(
  time: string,
  { separator, suffix, digits, keepsZero, shortest }: TimeSpelling,
): string {
  const local = inZone(time.slice(0, 19), suffix)
  const [day, clock] = [local.slice(0, 10), local.slice(11, 19)]
  const fraction = time.slice(20).replace(/0+$/, '')
  if (!fraction && shortest === 'day' && clock === '00:00:00') return day
  if (!fraction && shortest === 'minute' && clock.endsWith(':00'))
    return day + separator + clock.slice(0, 5) + suffix
  const padded = fraction || keepsZero ? fraction.padEnd(digits, '0') : ''
  return day + separator + clock + (padded && `.${padded}`) + suffix
}

/** The spelling of a column that has no values yet. */
export function usualSpelling(kind: ColumnKind | undefined, format: TimeFormat | undefined): TimeSpelling {
  return format === 'iso' ? ISO_SPELLING : kind === 'date' ? DAY_SPELLING : OWN_SPELLING
}

/** Those of a column's values that are the text of a time, each with its time as `spell` takes it. */
export function timesAmong(
  values: readonly unknown[],
  kind: ColumnKind | undefined,
): [text: string, time: string][] {
  return values.flatMap((value): [string, string][] => {
    if (typeof value !== 'string' || (kind === 'time' && !TIME_OF_DAY.test(value))) return []
    const text = kind === 'time' ? ANY_DAY + value : value
    const time = normalizeDateTime(text)
    return time ? [[text, time]] : []
  })
}

/** The spellings that could have given this text, the likeliest first. */
function spellingsOf(text: string): TimeSpelling[] {
  const [isTime, separator, seconds, fraction = '', suffix = ''] = SPELT.exec(text) ?? []
  if (!isTime) return []
  if (!separator) return [{ ...OWN_SPELLING, shortest: 'day' }]
  const shortest = seconds ? 'second' : 'minute'
  const fixed: TimeSpelling = { separator, suffix, digits: fraction.length, keepsZero: true, shortest }
  return [fixed, { ...fixed, keepsZero: false }, { ...fixed, keepsZero: false, digits: 0 }]
}

/**
 * The spelling that most of a column's texts have, `usual` if that fits as well as any, and the texts that
 * have another.
 */
export function commonSpelling(
  samples: [text: string, time: string][],
  usual: TimeSpelling,
): { spelling: TimeSpelling; strays: string[] } {
  const straysOf = (spelling: TimeSpelling): string[] =>
    samples.filter(([text, time]) => spell(time, spelling) !== text).map(([text]) => text)
  let best = { spelling: usual, strays: straysOf(usual) }
  // Texts of one form and zone suggest the same spellings.
  const examples = new Map(best.strays.map(text => [formOf(text) + OFFSET.exec(text.slice(16))?.[0], text]))
  for (const spelling of [...examples.values()].flatMap(spellingsOf)) {
    const strays = straysOf(spelling)
    if (strays.length < best.strays.length) best = { spelling, strays }
  }
  return best
}
