import { toNumber } from '../checks.js'
import { outOfRange, unparsable, wrongKind } from '../errors.js'
import { inflect } from '../inflect.js'
import { isPlainObject, numlike, type Numlike } from '../predicates.js'
import { Comparable } from './comparable.js'

/** The singular name of a unit of time. */
export type DurationUnit = 'year' | 'month' | 'week' | 'day' | 'hour' | 'minute' | 'second'

/** Seconds, text such as `1h30m`, an object of unit → amount, or a Duration. */
export type DurationInput = Numlike | Readonly<Record<string, Numlike>> | Duration

type Amounts = Partial<Record<DurationUnit, number>>

const UNITS: readonly { unit: DurationUnit; seconds: number; spelling: RegExp }[] = [
  { unit: 'year', seconds: 31_536_000, spelling: /^(?:years?|yrs?|y)$/i },
  { unit: 'month', seconds: 2_592_000, spelling: /^(?:months?|mons?)$/i },
  { unit: 'week', seconds: 604_800, spelling: /^(?:weeks?|wk?)$/i },
  { unit: 'day', seconds: 86_400, spelling: /^(?:days?|d)$/i },
  { unit: 'hour', seconds: 3600, spelling: /^(?:hours?|hrs?|h)$/i },
  { unit: 'minute', seconds: 60, spelling: /^(?:minutes?|mins?|m)$/i },
  { unit: 'second', seconds: 1, spelling: /^(?:seconds?|secs?|s)$/i },
]

function unitNamed(name: string): DurationUnit | undefined {
  return name === 'M' ? 'month' : UNITS.find(({ spelling }) => spelling.test(name))?.unit
}

function parse(text: string): Amounts {
  const term = /([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)\s*([a-z]+)/iy
  const separator = /\s*(?:,\s*)?(?:and\s*)?/iy
  const end = text.trimEnd().length
  const amounts: Amounts = {}
  for (let index = text.length - text.trimStart().length; ; index = separator.lastIndex) {
    term.lastIndex = index
    const [, amount, name] = term.exec(text) ?? []
    const unit = name && unitNamed(name)
    if (!unit) throw unparsable('Duration', 'an amount and a unit', text, index)
    amounts[unit] = (amounts[unit] ?? 0) + Number(amount)
    if (term.lastIndex === end) return amounts
    separator.lastIndex = term.lastIndex
    separator.test(text)
  }
}

function amountsOf(input: unknown): Amounts {
  if (input instanceof Duration) return input.duration
  // Adding 0 turns -0 into 0.
  if (numlike(input)) return { second: Number(input) + 0 }
  if (typeof input === 'string') return parse(input)
  if (!isPlainObject(input)) throw wrongKind('Duration', 'seconds, text or an object of amounts', input)
  const amounts: Amounts = {}
  for (const [name, amount] of Object.entries(input)) {
    const unit = unitNamed(name)
    if (!unit) throw wrongKind('Duration', 'a unit of time', name)
    amounts[unit] = (amounts[unit] ?? 0) + toNumber('Duration', amount, `a number for ${name}`)
  }
  return amounts
}

/** 4.35 × 60 is 260.99999999999994 in binary, and truncating that would lose a second. */
function multiply(amount: number, seconds: number): number {
  const product = amount * seconds
  const whole = Math.round(product)
  return seconds > 1 && Math.abs(product - whole) <= Math.abs(product) * Number.EPSILON ? whole : product
}

/** An immutable length of time. A year is 365 days and a month 30. */
export class Duration extends Comparable<DurationInput> {
  /** The amounts given, under singular names: `{ hour: 4, minute: 20 }`. */
  readonly duration: Readonly<Amounts>
  /** The total in seconds. */
  readonly seconds: number

  constructor(input: DurationInput) {
    super()
    this.duration = Object.freeze(amountsOf(input))
    this.seconds = UNITS.reduce(
      (total, { unit, seconds }) => total + multiply(this.duration[unit] ?? 0, seconds),
      0,
    )
    if (!Number.isFinite(this.seconds)) throw outOfRange('Duration', 'a finite length of time', input)
    Object.freeze(this)
  }

  /** The amounts in words, largest unit first, with no carrying: `1 day 90 minutes`. */
  get text(): string {
    const given = UNITS.filter(({ unit }) => this.duration[unit])
    return given.map(({ unit }) => inflect(this.duration[unit], unit)).join(' ') || '0 seconds'
  }

  /** `seconds`. */
  valueOf(): number {
    return this.seconds
  }

  protected measure(other: DurationInput): number {
    return new Duration(other).seconds
  }
}
