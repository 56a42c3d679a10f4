/** A value whose string and JSON forms are its `text`. */
export abstract class TextValue {
  /** The value as text that its factory reads back. */
  abstract readonly text: string

  /** `text`. */
  toString(): string {
    return this.text
  }

  /** `text`. */
  toJSON(): string {
    return this.text
  }
}
