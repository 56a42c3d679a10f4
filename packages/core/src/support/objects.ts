/** One result row, by column name. */
export type Row = Record<string, unknown>

/** Sets an own property, even one called `__proto__`. */
export function setOwn(target: object, key: string, value: unknown): void {
  if (key === '__proto__') {
    Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true })
  } else {
    ;(target as Row)[key] = value
  }
}

/** Reads an own property, so that a column called `constructor` is never found on the prototype. */
export function getOwn(source: object, key: string): unknown {
  return Object.hasOwn(source, key) ? (source as Row)[key] : undefined
}

/** For a `for...in` loop, where V8 makes this test free. It does not do that for `Object.hasOwn`. */
export const isOwn = (source: object, key: string): boolean =>
  Object.prototype.hasOwnProperty.call(source, key)

/** `Array.isArray`, without widening the items to `any`. */
export const isList = Array.isArray as (value: unknown) => value is readonly unknown[]

/** True for an object whose properties are its content: not an array, Map, Date, Promise or the like. */
export function isDataObject(value: unknown): value is Row {
  if (typeof value !== 'object' || value === null) return false
  return value.constructor === Object || Object.prototype.toString.call(value) === '[object Object]'
}

export function chunks<T>(items: readonly T[], size: number): T[][] {
  const result: T[][] = []
  for (let start = 0; start < items.length; start += size) result.push(items.slice(start, start + size))
  return result
}
