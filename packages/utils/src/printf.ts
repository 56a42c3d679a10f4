import { truncate, widthOf } from './code-points.js'
import { exponential, fixed, general, toDecimal } from './decimal.js'
import { outOfRange, show } from './errors.js'
import { numlike } from './predicates.js'

/** The parts of a printf form, as written. */
export interface Conversion {
  flags: string
  width: string | undefined
  precision: string | undefined
  letter: string
}

const WIDEST = 1_000_000

function toSize(digits: string | undefined): number | undefined {
  if (digits === undefined) return undefined
  const size = Number(digits)
  if (size > WIDEST) throw outOfRange('xprintf', `a width or precision of at most ${WIDEST}`, digits)
  return size
}

/** An argument as `%s` shows it. */
export function asText(value: unknown): string {
  if (value == null) return ''
  try {
    // eslint-disable-next-line @typescript-eslint/no-base-to-string -- %s takes any value, as a template does
    return String(value)
  } catch (cause) {
    throw new TypeError(`xprintf() cannot make text of ${show(value)}`, { cause })
  }
}

function asNumber(value: unknown): number {
  const number = numlike(value) ? Number(value) : 0
  if (!Number.isFinite(number)) throw outOfRange('xprintf', 'a number of finite size', value)
  return number
}

function asInteger(value: unknown): bigint {
  if (typeof value === 'bigint') return value
  const number = asNumber(value)
  // Digits in a string may be more than a double holds.
  if (typeof value === 'string' && Math.abs(number) > Number.MAX_SAFE_INTEGER && !/e/i.test(value)) {
    return BigInt(value.split('.')[0]!)
  }
  return BigInt(Math.trunc(number))
}

function asCharacter(value: unknown): string {
  const code = asInteger(value)
  if (code < 0 || code > 0x10ffff) throw outOfRange('xprintf', 'a code point for %c', value)
  return String.fromCodePoint(Number(code))
}

function signOf(negative: boolean, flags: string): string {
  return negative ? '-' : flags.includes('+') ? '+' : flags.includes(' ') ? ' ' : ''
}

function integerParts(value: unknown, { flags, letter }: Conversion, precision?: number): [string, string] {
  const integer = asInteger(value)
  const radix = letter === 'b' ? 2 : letter === 'o' ? 8 : letter === 'x' || letter === 'X' ? 16 : 10
  // The other bases are unsigned: as in C, a negative number shows its 64-bit two's complement.
  if (radix !== 10 && integer < -(2n ** 63n))
    throw outOfRange('xprintf', `64 bits for a negative %${letter}`, value)
  const magnitude = integer >= 0n ? integer : radix === 10 ? -integer : BigInt.asUintN(64, integer)
  const digits = (magnitude === 0n && precision === 0 ? '' : magnitude.toString(radix)).padStart(
    precision ?? 0,
    '0',
  )
  if (radix === 10) return [signOf(integer < 0n, flags), digits]
  if (!flags.includes('#')) return ['', digits]
  if (radix === 8) return ['', digits.startsWith('0') ? digits : `0${digits}`]
  return [magnitude === 0n ? '' : `0${letter}`, digits]
}

function floatParts(value: unknown, { flags, letter }: Conversion, precision = 6): [string, string] {
  const number = typeof value === 'bigint' ? value : asNumber(value)
  const negative = number < 0 || Object.is(number, -0)
  const notation = letter === 'f' ? fixed : letter === 'e' || letter === 'E' ? exponential : general
  return [
    signOf(negative, flags),
    notation(toDecimal(negative ? -number : number), precision, flags.includes('#')),
  ]
}

/** Formats one value as C's printf would. */
export function convert(conversion: Conversion, value: unknown): string {
  const { flags, letter } = conversion
  const width = toSize(conversion.width) ?? 0
  const precision = toSize(conversion.precision)
  let zeroFill = flags.includes('0')
  let prefix = ''
  let body: string
  if (letter === 's' || letter === 'c') {
    body = letter === 'c' ? asCharacter(value) : asText(value)
    if (letter === 's' && precision !== undefined) body = truncate(body, precision)
  } else if ('feEgG'.includes(letter)) {
    ;[prefix, body] = floatParts(value, conversion, precision)
  } else {
    ;[prefix, body] = integerParts(value, conversion, precision)
    zeroFill &&= precision === undefined
  }
  if ('EGX'.includes(letter)) body = body.toUpperCase()
  const gap = width && Math.max(width - prefix.length - widthOf(truncate(body, width)), 0)
  if (flags.includes('-')) return prefix + body + ' '.repeat(gap)
  return zeroFill ? prefix + '0'.repeat(gap) + body : ' '.repeat(gap) + prefix + body
}
