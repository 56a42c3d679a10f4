// A cursor is a place between two rows, as URL-safe text. It holds the stored values of one of them exactly.
import type { Dialect } from '../../engine/dialect.js'
import type { DriverValue } from '../../engine/driver.js'
import { ValueError } from '../../errors.js'
import { LIMITS } from '../../limits.js'
import { isList } from '../../support/objects.js'
import { encodeValue, toHex } from '../../values/encode.js'

export interface Position {
  /** The row's values for the columns of the order. */
  values: DriverValue[]
  /** The place is just after that row, and not just before it. */
  isAfter: boolean
}

/** FNV-1a. It shows a cursor that was damaged or made for another order, and is no signature. */
function checksum(text: string): string {
  let hash = 0x811c9dc5
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193)
  return (hash >>> 0).toString(36)
}

function toJson(value: DriverValue, { oddFloats }: Dialect): unknown {
  if (typeof value === 'bigint') return ['integer', String(value)]
  if (value instanceof Uint8Array) return ['bytes', toHex(value)]
  return typeof value === 'number' ? (oddFloats?.get(value) ?? value) : value
}

function fromJson(value: unknown): unknown {
  if (!isList(value)) return value
  const [kind, text] = value as [unknown, string]
  return kind === 'integer'
    ? BigInt(text)
    : Uint8Array.from(text.match(/../g) ?? [], pair => parseInt(pair, 16))
}

/** `order` is any text that tells one table and order from another. */
export function writeCursor({ values, isAfter }: Position, order: string, dialect: Dialect): string {
  const place = [Number(isAfter), ...values.map(value => toJson(value, dialect))]
  const text = JSON.stringify([checksum(order + JSON.stringify(place)), ...place])
  const binary = Array.from(new TextEncoder().encode(text), byte => String.fromCharCode(byte)).join('')
  return btoa(binary).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '')
}

export function badCursor(cause?: unknown): ValueError {
  return new ValueError(
    'The cursor is malformed, or was made for another table or order. Start from the first page.',
    { cause },
  )
}

export function readCursor(cursor: unknown, order: string, width: number, dialect: Dialect): Position {
  if (typeof cursor !== 'string' || cursor.length > LIMITS.cursorLength) throw badCursor()
  try {
    const binary = atob(cursor.replaceAll('-', '+').replaceAll('_', '/'))
    const text = new TextDecoder().decode(Uint8Array.from(binary, byte => byte.charCodeAt(0)))
    const [, isAfter, ...values] = JSON.parse(text) as unknown[]
    const position = {
      values: values.map(value =>
        typeof value === 'boolean' ? value : encodeValue(fromJson(value), dialect),
      ),
      isAfter: isAfter === 1,
    }
    // Only the very text that would be made for this place is believed.
    if (values.length === width && writeCursor(position, order, dialect) === cursor) return position
  } catch (cause) {
    throw badCursor(cause)
  }
  throw badCursor()
}
