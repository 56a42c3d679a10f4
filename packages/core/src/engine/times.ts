import type { CatalogueTable } from './catalogue.js'

/** One way to write a time as text. */
export interface TimeSpelling {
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

/** For a database that keeps a time in whatever form it is sent. Each member takes quoted names, and gives SQL. */
export interface TextTimes {
  /** A query for some of a column's values, other than NULL, from both ends of its table; and one NULL if that is large. */
  sample(table: string, column: string, keys: Pick<CatalogueTable, 'kind' | 'primaryKey'>): string
  /** A query for an `example` of each form that a column's values have, with the `count` of that form. */
  survey(table: string, column: string): string
  /** An UPDATE that gives all of a column's times one form. With `ofDay` they have no date. */
  respell(table: string, column: string, to: TimeSpelling | 'ms' | 'seconds', ofDay: boolean): string
}
