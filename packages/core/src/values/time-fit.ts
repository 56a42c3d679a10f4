// Fits a date or a time to the way in which one column stores it.
import type { CatalogueColumn } from '../engine/catalogue.js'
import type { Dialect } from '../engine/dialect.js'
import type { ColumnKind, DriverValue, TimeFormat } from '../engine/driver.js'
import type { TimeSpelling } from '../engine/times.js'
import { ValueError } from '../errors.js'
import { formatDateTime, normalizeDateTime, parseDateTime } from './dates.js'
import { doubts, doubtTypes, type Home, type Sampled } from './doubts.js'
import { wholeBound, type Fitter } from './fit.js'
import {
  ANY_DAY,
  commonSpelling,
  DAY_SPELLING,
  formOf,
  OWN_SPELLING,
  placesOf,
  spell,
  TIME_OF_DAY,
  timesAmong,
  usualSpelling,
} from './spelling.js'
import { storedTimeOf } from './stored-time.js'

/** What a value is fitted for: to be written, to find the row that it was written to, or to be compared by this operator. */
export type Use = 'write' | 'find' | (string & {})

export const EPOCH_ADVICE =
  'If it holds times since 1970, define it with the flag format=ms or format=seconds.'

/** Samples are believed for a hundred times as long as they took to find, within these milliseconds. */
const [SHORTEST_TRUST, LONGEST_TRUST] = [20, 5000]

function cutFraction(text: string, places: number): string {
  return text.replace(/\.(\d+)/, (all, digits: string) =>
    digits.length <= places ? all : /[1-9]/.test((digits = digits.slice(0, places))) ? `.${digits}` : '',
  )
}

/** The first time with so many places that is not before this one. */
function roundUp(text: string, places: number): string {
  const digits = text.slice(20).replace(/0+$/, '')
  if (digits.length <= places) return text
  const next = String(Number(`1${digits.slice(0, places)}`) + 1)
  const whole = next.startsWith('1')
    ? text.slice(0, 19)
    : formatDateTime(new Date(+parseDateTime(text.slice(0, 19))! + 1000))
  return places === 0 ? whole : `${whole}.${next.slice(1)}`
}

interface Settings {
  kind: ColumnKind | undefined
  stored: CatalogueColumn | undefined
  format: TimeFormat | undefined
  home: Home | undefined
  subject: string
  /** Gives a time in the one form that `fit.ts` knows, or refuses it. */
  encode: Fitter
}

export class TimeFit implements Sampled {
  readonly home: Home | undefined
  readonly real: string | undefined
  readonly #settings: Settings
  readonly #dialect: Dialect
  readonly #usual: TimeSpelling
  #spelling: TimeSpelling
  /** The forms of the sampled texts that have another spelling. */
  #strays: string[] = []
  #holdsNumbers = false
  #trustedUntil: number

  constructor(settings: Settings, dialect: Dialect) {
    const { home, stored, kind, format } = (this.#settings = settings)
    this.home = home
    this.real = stored?.name
    this.#dialect = dialect
    this.#spelling = this.#usual = usualSpelling(kind, format)
    this.#trustedUntil = dialect.textTimes && home && stored && !format ? 0 : Infinity
  }

  learn(samples: unknown[], took: number): boolean {
    const state = (): string => JSON.stringify([this.#spelling, this.#strays, this.#holdsNumbers])
    const before = state()
    const { spelling, strays } = commonSpelling(timesAmong(samples, this.#settings.kind), this.#usual)
    const isNumber = (sample: unknown): boolean => typeof sample === 'number' || typeof sample === 'bigint'
    this.#spelling = spelling
    this.#strays = [...new Set(strays.map(formOf))]
    this.#holdsNumbers = this.#settings.kind !== 'time' && samples.some(isNumber)
    // A small table with no value yet is asked each time, since the next writer decides its spelling.
    const trust = Math.min(Math.max(took * 100, SHORTEST_TRUST), LONGEST_TRUST)
    this.#trustedUntil = samples.length === 0 ? 0 : performance.now() + trust
    return state() !== before
  }

  /** The time in the column's own form. `origin` stands for the column, as a Date that was read from it knows it. */
  fit(value: unknown, use: Use, origin: object): DriverValue {
    const { format, subject, encode } = this.#settings
    if (value === null) return null
    const read = value instanceof Date ? storedTimeOf(value) : undefined
    if (read?.origin === origin && read.verbatim) return read.raw
    const isNumber = Number.isFinite(value) || typeof value === 'bigint'
    if (format === 'ms' || format === 'seconds')
      return isNumber ? (value as number) : this.#sinceEpoch(encode(value) as string, use)

    if (
      this.#trustedUntil < Infinity &&
      (isNumber || this.#holdsNumbers || performance.now() > this.#trustedUntil)
    )
      doubts().spellings.add(this)
    if (this.#holdsNumbers) {
      if (isNumber) return value as number
      throw new ValueError(
        `${subject} holds numbers, so a time cannot be compared with it or written to it. ${EPOCH_ADVICE}`,
      )
    }
    // In a column that mixes spellings, a row of the rarer one is still found by its own text.
    const text = read?.verbatim ? read.raw : value
    if (use !== 'write' && this.#strays.length > 0 && typeof text === 'string') {
      if (this.#strays.includes(formOf(this.#settings.kind === 'time' ? ANY_DAY + text : text))) return text
    }
    return this.#spelt(this.#cut(encode(value) as string, use), value)
  }

  #sinceEpoch(time: string, use: Use): number {
    const { format, stored } = this.#settings
    const milliseconds = parseDateTime(time)!.getTime()
    const count = format === 'ms' ? milliseconds : milliseconds / 1000
    return stored?.kind === 'float' ? count : (wholeBound(count, use) ?? Math.floor(count))
  }

  /**
   * Some servers would round the digits that a column has no room for, and others cut them. We always cut.
   * A bound moves to the nearest time that the spelling can hold, as a fraction does for an integer column.
   */
  #cut(text: string, use: Use): string {
    const { stored, home } = this.#settings
    const room = placesOf(this.#spelling)
    if (use === '>' || use === '<=') return room < Infinity ? cutFraction(text, room) : text
    if (use === '<' || use === '>=') return room < Infinity ? roundUp(text, room) : text
    if (use !== 'write' && use !== 'find') return text
    const places = use === 'write' && stored?.cutsTimes ? Infinity : (stored?.timePlaces ?? Infinity)
    if (Math.min(places, room) === Infinity || !text.includes('.')) return text
    const cut = cutFraction(text, Math.min(places, room))
    if (cut !== text && places < room) doubtTypes(home)
    return cut
  }

  #spelt(text: string, given: unknown): string {
    const { kind } = this.#settings
    const spelling = this.#spelling
    if (kind === 'time') {
      const isSpelt = this.#dialect.textTimes && TIME_OF_DAY.test(text)
      return isSpelt ? spell(ANY_DAY + text, spelling).slice(ANY_DAY.length) : text
    }
    if (spelling === OWN_SPELLING || spelling === DAY_SPELLING) return text
    // A date column that holds whole times gives them as text, which must find its row again.
    const time = kind === 'date' && typeof given === 'string' ? given : text
    const normal = normalizeDateTime(time)
    return normal ? spell(normal, spelling) : text
  }
}
