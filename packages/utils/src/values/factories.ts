import { Duration as DurationClass, type DurationInput } from './duration.js'
import { Filter as FilterClass, type FilterArguments } from './filter.js'
import { Logic as LogicClass } from './logic.js'
import { Timestamp as TimestampClass, type TimestampInput } from './timestamp.js'
import { BadgerURL, type URLInput } from './url.js'

/** What `Duration()` returns. */
export type Duration = DurationClass
/** What `Timestamp()` returns. */
export type Timestamp = TimestampClass
/** What `URL()` returns. */
export type URL = BadgerURL
/** What `Filter()` returns. */
export type Filter<T = string> = FilterClass<T>
/** What `Logic()` returns. */
export type Logic = LogicClass

/** A length of time, from seconds, text such as `1h30m`, or an object such as `{ hours: 2 }`. */
export function Duration(input: DurationInput): Duration {
  return input instanceof DurationClass ? input : new DurationClass(input)
}

/** A local wall-clock time, from epoch seconds, a `Date`, text or fields; now if given nothing. */
export function Timestamp(input?: TimestampInput): Timestamp {
  return input instanceof TimestampClass ? input : new TimestampClass(input)
}

/** The Timestamp of this second. */
export function Now(): Timestamp {
  return new TimestampClass()
}

/** A URL or relative reference, from any string or an object of parts. */
export function URL(input: URLInput): URL {
  return input instanceof BadgerURL ? input : new BadgerURL(input)
}

/** A choice of items by `include` and `exclude` rules, given as an object or as pairs. */
export function Filter<T = string>(...args: FilterArguments<T>): Filter<T> {
  return args[0] instanceof FilterClass ? args[0] : new FilterClass(...args)
}

/** A parsed expression such as `trusted and not banned`. */
export function Logic(text: string | Logic): Logic {
  return text instanceof LogicClass ? text : new LogicClass(text)
}
