// Where a database keeps a time as whatever text it is sent, times compare rightly only within one spelling.

/** One way to write a time as text. */
export interface Spelling {
  /** Between the day and the time. */
  separator: string
  /** The zone, such as `Z` or ` +00:00`. */
  suffix: string
  /** A fraction of a second is padded to so many digits. */
  digits: number
  /** Even a fraction of zero is written. */
  keepsZero: boolean
  /** The least that is written, when the rest is zero. */
  shortest: 'day' | 'minute' | 'second'
}

/** What Badger SQL writes, unless a column has another spelling. It agrees with `CURRENT_TIMESTAMP`. */
export const OWN_SPELLING: Spelling = {
  separator: ' ',
  suffix: '',
  digits: 3,
  keepsZero: false,
  shortest: 'second',
}
/** What `toISOString` gives. */
export const ISO_SPELLING: Spelling = { ...OWN_SPELLING, separator: 'T', suffix: 'Z', keepsZero: true }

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
export const placesOf = ({ suffix, keepsZero, digits }: Spelling): number =>
  keepsZero && suffix.endsWith('Z') ? digits : Infinity

/** Respells a UTC time that is given as `YYYY-MM-DD HH:MM:SS`, with any fraction. */
export function spell(time: string, { separator, suffix, digits, keepsZero, shortest }: Spelling): string {
  const local = inZone(time.slice(0, 19), suffix)
  const [day, clock] = [local.slice(0, 10), local.slice(11, 19)]
  const fraction = time.slice(20).replace(/0+$/, '')
  if (!fraction && shortest === 'day' && clock === '00:00:00') return day
  if (!fraction && shortest === 'minute' && clock.endsWith(':00'))
    return day + separator + clock.slice(0, 5) + suffix
  const padded = fraction || keepsZero ? fraction.padEnd(digits, '0') : ''
  return day + separator + clock + (padded && `.${padded}`) + suffix
}

/** The spellings that could have given this text, the likeliest first. */
function spellingsOf(text: string): Spelling[] {
  const [isTime, separator, seconds, fraction = '', suffix = ''] = SPELT.exec(text) ?? []
  if (!isTime) return []
  if (!separator) return [{ ...OWN_SPELLING, shortest: 'day' }]
  const shortest = seconds ? 'second' : 'minute'
  const fixed: Spelling = { separator, suffix, digits: fraction.length, keepsZero: true, shortest }
  return [fixed, { ...fixed, keepsZero: false }, { ...fixed, keepsZero: false, digits: 0 }]
}

/**
 * The spelling that most of a column's texts have, `usual` if that fits as well as any, and the texts that
 * have another. Each is given with its time, as `spell` takes it.
 */
export function commonSpelling(
  samples: [text: string, time: string][],
  usual: Spelling,
): { spelling: Spelling; strays: string[] } {
  const straysOf = (spelling: Spelling): string[] =>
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
