/** A value marked by `json()`. */
export class JsonValue {
  /** Keeps the type apart from any object that has a `value`. */
  declare private readonly brand: 'json'
  constructor(readonly value: unknown) {}
}

/** A list marked by `array()`. */
export class ArrayValue {
  declare private readonly brand: 'array'
  constructor(readonly items: readonly unknown[]) {}
}

/** Sends any value as JSON, a string or null too. */
export function json(value: unknown): JsonValue {
  return new JsonValue(value)
}

/** Sends a list as a native array, on an engine that has them, and not as JSON. */
export function array(items: readonly unknown[]): ArrayValue {
  return new ArrayValue(items)
}

/** The base of templates, builders and conditions, which are SQL and so can never be sent as data. */
export abstract class NotData {
  declare private readonly isSql: true
}
