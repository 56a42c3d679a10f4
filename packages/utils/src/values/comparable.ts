import { TextValue } from './text-value.js'

/** A value that can be ordered against anything its factory takes. */
export abstract class Comparable<Input> extends TextValue {
  /** The number that `<` and `>` see. */
  abstract override valueOf(): number

  /** -1, 0 or 1, as this is less than, equal to or greater than `other`. */
  compare(other: Input): -1 | 0 | 1 {
    const difference = this.valueOf() - this.measure(other)
    return difference < 0 ? -1 : difference > 0 ? 1 : 0
  }

  /** Whether this equals `other`. */
  equal(other: Input): boolean {
    return this.compare(other) === 0
  }

  /** Whether this differs from `other`. */
  notEqual(other: Input): boolean {
    return this.compare(other) !== 0
  }

  /** Whether this is less than `other`. */
  before(other: Input): boolean {
    return this.compare(other) < 0
  }

  /** Whether this is greater than `other`. */
  after(other: Input): boolean {
    return this.compare(other) > 0
  }

  /** Whether this is `other` or greater. */
  notBefore(other: Input): boolean {
    return this.compare(other) >= 0
  }

  /** Whether this is `other` or less. */
  notAfter(other: Input): boolean {
    return this.compare(other) <= 0
  }

  /** As for a `Date`: a number where one is asked for, and otherwise text. */
  [Symbol.toPrimitive](hint: string): number | string {
    return hint === 'number' ? this.valueOf() : this.text
  }

  protected abstract measure(other: Input): number
}
