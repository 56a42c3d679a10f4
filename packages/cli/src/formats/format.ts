/** Turns one result into text, a piece at a time. */
export interface Format {
  start(columns: string[]): string
  row(values: unknown[]): string
  end(): string
}

function hexOf(bytes: Uint8Array): string {
  return `\\x${Buffer.from(bytes).toString('hex')}`
}

/** `JSON.stringify`, but a bigint keeps all its digits, and neither bytes nor NaN are lost. */
export function jsonOf(value: unknown): string {
  if (typeof value === 'bigint') return String(value)
  if (typeof value === 'number' && !Number.isFinite(value)) return `"${value}"`
  if (value instanceof Uint8Array) return JSON.stringify(hexOf(value))
  return Array.isArray(value) ? `[${value.map(jsonOf).join(',')}]` : (JSON.stringify(value) ?? 'null')
}

/** A value that is not null, as the text of a cell. */
export function textOf(value: unknown): string {
  if (value instanceof Date) return value.toISOString()
  if (value instanceof Uint8Array) return hexOf(value)
  return typeof value === 'string' || typeof value === 'number' ? String(value) : jsonOf(value)
}

/** Decimals come as text, so a number is known by its look. */
export function looksNumeric(text: string): boolean {
  return /^-?\d+(?:\.\d+)?(?:e[-+]?\d+)?$/.test(text)
}
