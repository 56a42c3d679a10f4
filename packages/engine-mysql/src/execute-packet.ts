import type { DriverValue } from '@badger-sql/core/engine'
import { Buffer } from 'node:buffer'

const [DOUBLE, NULL, LONGLONG, BLOB, VAR_STRING] = [5, 6, 8, 252, 253]
const [EXECUTE, HEAD_SIZE] = [0x17, 14]
const MOST_LENGTH_BYTES = 9
/** The length of such a text fits in one byte, even at three bytes a character. */
const LONGEST_SHORT_TEXT = 83

function mostBytes(value: unknown): number {
  if (typeof value === 'string')
    return (
      MOST_LENGTH_BYTES + (value.length > LONGEST_SHORT_TEXT ? Buffer.byteLength(value) : value.length * 3)
    )
  return MOST_LENGTH_BYTES + (value instanceof Uint8Array ? value.length : 0)
}

// Each writer gives the position after what it wrote.
function writeLength(out: Buffer, at: number, length: number): number {
  if (length < 251) return out.writeUInt8(length, at)
  if (length < 2 ** 16) return out.writeUInt16LE(length, out.writeUInt8(252, at))
  if (length < 2 ** 24) return out.writeUIntLE(length, out.writeUInt8(253, at), 3)
  return out.writeBigUInt64LE(BigInt(length), out.writeUInt8(254, at))
}

function writeText(out: Buffer, at: number, text: string): number {
  if (text.length > LONGEST_SHORT_TEXT) {
    const start = writeLength(out, at, Buffer.byteLength(text))
    return start + out.write(text, start)
  }
  // Copying ASCII by hand is faster than a call into Node.
  let size = 0
  for (let code; size < text.length && (code = text.charCodeAt(size)) < 128; size++) out[at + 1 + size] = code
  if (size < text.length) size = out.write(text, at + 1)
  out[at] = size
  return at + 1 + size
}

function writeBytes(out: Buffer, at: number, bytes: Uint8Array): number {
  const start = writeLength(out, at, bytes.length)
  out.set(bytes, start)
  return start + bytes.length
}

/** Whether this is a COM_STMT_EXECUTE without values. With query attributes agreed, it ends in their count. */
export function isBareExecute(packet: Buffer): boolean {
  const hasCount = packet.length === HEAD_SIZE + 1 && packet[HEAD_SIZE] === 0
  return packet[4] === EXECUTE && (packet.length === HEAD_SIZE || hasCount)
}

/**
 * A bare packet with values added, in the bytes that mysql2 would write for `bindable` in UTF-8.
 * Where that list has a typed integer, `values` has the integer itself.
 */
export function withValues(bare: Buffer, values: DriverValue[], bindable: unknown[]): Buffer {
  const count = values.length
  const hasAttributes = bare.length > HEAD_SIZE
  // A type, its sign, and with attributes an empty name.
  const typeSize = hasAttributes ? 3 : 2
  let size = HEAD_SIZE + MOST_LENGTH_BYTES + count + 1 + count * typeSize
  for (const value of bindable) size += mostBytes(value)
  const out = Buffer.allocUnsafe(size)
  const view = new DataView(out.buffer, out.byteOffset, size)

  bare.copy(out)
  const nullsAt = hasAttributes ? writeLength(out, HEAD_SIZE, count) : HEAD_SIZE
  const typesAt = nullsAt + Math.ceil(count / 8) + 1
  let at = typesAt + count * typeSize
  out.fill(0, nullsAt, at)
  // Says that types follow.
  out[typesAt - 1] = 1

  for (let index = 0; index < count; index++) {
    const value = bindable[index]
    const typeAt = typesAt + index * typeSize
    if (typeof value === 'string') {
      out[typeAt] = VAR_STRING
      at = writeText(out, at, value)
    } else if (typeof value === 'number') {
      out[typeAt] = DOUBLE
      view.setFloat64(at, value, true)
      at += 8
    } else if (value === null) {
      out[typeAt] = NULL
      out[nullsAt + (index >> 3)]! |= 1 << (index & 7)
    } else if (value instanceof Uint8Array) {
      out[typeAt] = BLOB
      at = writeBytes(out, at, value)
    } else {
      out[typeAt] = LONGLONG
      view.setBigInt64(at, BigInt(values[index] as number | bigint), true)
      at += 8
    }
  }
  return out.subarray(0, at)
}
