import { toText } from '../checks.js'
import { isPlainObject, type Nil, type Numlike } from '../predicates.js'
import { Comparable } from './comparable.js'
import { Duration } from './duration.js'
import { strftime } from './strftime.js'
import { readFields, readMoment, readShift } from './timestamp-input.js'
import {
  checkClock,
  daysInMonth,
  fromWallSeconds,
  isLeapYear,
  toWallSeconds,
  type WallClock,
} from './wall-clock.js'

type Named<Name extends string> = { readonly [Key in Name | `${Name}s`]?: Numlike }

/** Any of the six fields, singular or plural. */
export type TimestampFields = Named<keyof WallClock>

/** Nil for now, epoch seconds, text, a `Date`, fields that include the year, or a Timestamp. */
export type TimestampInput = Nil | Numlike | Date | TimestampFields | Timestamp

/** Whole calendar amounts, or a length of time. */
export type Adjustment = Named<keyof WallClock | 'week'> | Numlike | Duration

/** An immutable local wall-clock time, in whole seconds, in the years 1 to 9999. */
export class Timestamp extends Comparable<TimestampInput> {
  /** 1 to 9999. */
  readonly year: number
  /** 1 to 12. */
  readonly month: number
  /** 1 to 31. */
  readonly day: number
  /** 0 to 23. */
  readonly hour: number
  /** 0 to 59. */
  readonly minute: number
  /** 0 to 59. */
  readonly second: number
  /** Seconds since the start of 1970 in UTC. */
  readonly epochTime: number

  constructor(input?: TimestampInput) {
    super()
    const moment = input instanceof Timestamp ? input : readMoment(input)
    this.year = moment.year
    this.month = moment.month
    this.day = moment.day
    this.hour = moment.hour
    this.minute = moment.minute
    this.second = moment.second
    this.epochTime = moment.epochTime
    Object.freeze(this)
  }

  /** `year`. */
  get years(): number {
    return this.year
  }

  /** `month`. */
  get months(): number {
    return this.month
  }

  /** `day`. */
  get days(): number {
    return this.day
  }

  /** `hour`. */
  get hours(): number {
    return this.hour
  }

  /** `minute`. */
  get minutes(): number {
    return this.minute
  }

  /** `second`. */
  get seconds(): number {
    return this.second
  }

  /** The length of this month. */
  get daysInMonth(): number {
    return daysInMonth(this.year, this.month)
  }

  /** Whether this year has a 29 February. */
  get leapYear(): boolean {
    return isLeapYear(this.year)
  }

  /** `2013-03-19`. */
  get date(): string {
    return this.format('%F')
  }

  /** `16:20:00`. */
  get time(): string {
    return this.format('%T')
  }

  /** `2013-03-19 16:20:00`. */
  get text(): string {
    return this.format('%F %T')
  }

  /** `text`. */
  get timestamp(): string {
    return this.text
  }

  /** strftime in English: `%Y %y %m %d %e %j %H %I %M %S %p %a %A %b %B %u %w %F %T %R %D %s %z %%`. */
  format(format: string): string {
    return strftime(toText('Timestamp.format', format), this)
  }

  /** A new Timestamp with these fields replaced. */
  copy(fields?: TimestampFields): Timestamp {
    return this.#movedTo(
      checkClock('Timestamp.copy', { ...this, ...readFields('Timestamp.copy', fields ?? {}) }),
    )
  }

  /**
   * A new Timestamp, moved on the wall clock. An object adds years and months, clamps the day to that
   * month's end, then adds the rest. Anything else is a Duration, so `'1 month'` is 30 days.
   */
  adjust(by: Adjustment): Timestamp {
    const { months, seconds } = isPlainObject(by)
      ? readShift('Timestamp.adjust', by)
      : { months: 0, seconds: Math.trunc(new Duration(by).seconds) }
    const monthCount = this.year * 12 + this.month - 1 + months
    const year = Math.floor(monthCount / 12)
    const month = monthCount - year * 12 + 1
    const start = toWallSeconds({ ...this, year, month, day: Math.min(this.day, daysInMonth(year, month)) })
    return this.#movedTo(fromWallSeconds('Timestamp.adjust', start + seconds, by))
  }

  /** `epochTime`. */
  valueOf(): number {
    return this.epochTime
  }

  protected measure(other: TimestampInput): number {
    return new Timestamp(other).epochTime
  }

  #movedTo(clock: WallClock): Timestamp {
    const moved = new Timestamp(clock)
    const step = toWallSeconds(clock) - toWallSeconds(this)
    if (Math.abs(step) >= 3600) return moved
    // When clocks go back an hour is shown twice; a step within its second showing stays there.
    const stepped = new Timestamp(this.epochTime + step)
    return stepped.text === moved.text ? stepped : moved
  }
}
