// A Date keeps only milliseconds, and nothing of how its time was spelt. So one that we read remembers the
// stored value, in private fields that neither `deepEqual` nor JSON can see.

/** How a time was stored. */
export interface StoredTime {
  raw: string | number
  /** The database kept it just as some program wrote it, so it equals only that very text. */
  verbatim: boolean
  /** Stands for the table's column that it came from, if it was read through a table. */
  origin: object | undefined
}

/** A constructor that returns an object makes that object the `this` of its subclasses. */
const Adopting = function (date: Date): Date {
  return date
} as unknown as new (date: Date) => Date

class Remembering extends Adopting {
  readonly #time: number
  readonly #stored: StoredTime

  constructor(date: Date, stored: StoredTime) {
    super(date)
    this.#time = date.getTime()
    this.#stored = stored
  }

  static storedTimeOf(this: void, date: Date): StoredTime | undefined {
    return #time in date && date.#time === date.getTime() ? date.#stored : undefined
  }
}

/** Gives back a new Date, now remembering what it was read from. */
export function remembering(date: Date, raw: string | number, verbatim = false, origin?: object): Date {
  return new Remembering(date, { raw, verbatim, origin })
}

/** What a Date was read from, if that is more than it shows and it has not been changed since. */
export const { storedTimeOf } = Remembering
