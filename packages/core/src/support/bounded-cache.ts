import { LIMITS } from '../limits.js'

/** A cache keyed by text that drops its oldest entries, by their number and by the length of their keys. */
export class BoundedCache<Value> {
  readonly #entries = new Map<string, Value>()
  readonly #capacity: number
  readonly #onDrop: ((value: Value) => void) | undefined
  #weight = 0

  constructor(capacity: number = LIMITS.cacheEntries, onDrop?: (value: Value) => void) {
    this.#capacity = capacity
    this.#onDrop = onDrop
  }

  /** The value, if it is still held. */
  get(key: string): Value | undefined {
    return this.#entries.get(key)
  }

  /** Stores the value, and returns it. */
  set(key: string, value: Value): Value {
    this.delete(key)
    while (this.#entries.size >= this.#capacity || this.#weight > LIMITS.cacheWeight) {
      this.delete(this.#entries.keys().next().value as string)
    }
    this.#entries.set(key, value)
    this.#weight += key.length
    return value
  }

  /** Drops one entry. */
  delete(key: string): void {
    const value = this.#entries.get(key) as Value
    if (!this.#entries.delete(key)) return
    this.#weight -= key.length
    this.#onDrop?.(value)
  }

  /** Drops every entry. */
  clear(): void {
    for (const key of this.#entries.keys()) this.delete(key)
  }
}
