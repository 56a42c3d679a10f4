// C rounds the exact binary value, ties to even. `toFixed` and `toExponential` round ties up, stop at
// 100 digits and switch notation at 1e21, so the digits are worked out here with bigints.

/** A magnitude, exactly: `digits` × 10^-`scale`. */
export interface Decimal {
  digits: string
  scale: number
}

/** The exact decimal value of a finite number that is not negative. */
export function toDecimal(magnitude: number | bigint): Decimal {
  if (typeof magnitude === 'bigint') return { digits: String(magnitude), scale: 0 }
  let scale = 0
  for (; !Number.isInteger(magnitude); scale++) magnitude *= 2
  return { digits: String(BigInt(magnitude) * 5n ** BigInt(scale)), scale }
}

/** The digits of the value × 10^`places`, rounded to a whole number. */
function round({ digits, scale }: Decimal, places: number): string {
  const excess = scale - places
  if (excess <= 0) return digits === '0' ? digits : digits + '0'.repeat(-excess)
  const padded = digits.padStart(excess + 1, '0')
  const kept = BigInt(padded.slice(0, -excess))
  const dropped = padded.slice(-excess)
  const half = '5'.padEnd(excess, '0')
  return String(dropped > half || (dropped === half && kept % 2n === 1n) ? kept + 1n : kept)
}

function withPoint(digits: string, places: number, alwaysPoint: boolean): string {
  if (places === 0) return alwaysPoint ? `${digits}.` : digits
  const padded = digits.padStart(places + 1, '0')
  return `${padded.slice(0, -places)}.${padded.slice(-places)}`
}

function significant(value: Decimal, places: number): { digits: string; exponent: number } {
  const exponent = value.digits.length - 1 - value.scale
  const digits = round(value, places - exponent)
  // Rounding 9.99 up gains a digit.
  return digits.length > places + 1
    ? { digits: digits.slice(0, -1), exponent: exponent + 1 }
    : { digits, exponent }
}

/** As `%f`. */
export function fixed(value: Decimal, places: number, alwaysPoint: boolean): string {
  return withPoint(round(value, places), places, alwaysPoint)
}

/** As `%e`. */
export function exponential(value: Decimal, places: number, alwaysPoint: boolean): string {
  const { digits, exponent } = significant(value, places)
  const power = String(Math.abs(exponent)).padStart(2, '0')
  return `${withPoint(digits, places, alwaysPoint)}e${exponent < 0 ? '-' : '+'}${power}`
}

/** As `%g`. */
export function general(value: Decimal, precision: number, keepZeros: boolean): string {
  const most = Math.max(precision, 1) - 1
  const { digits, exponent } = significant(value, keepZeros ? most : Math.min(most, value.digits.length))
  let places = keepZeros ? most : digits.length - 1
  while (!keepZeros && places > 0 && digits[places] === '0') places--
  return exponent < -4 || exponent > most
    ? exponential(value, places, keepZeros)
    : fixed(value, Math.max(places - exponent, 0), keepZeros)
}
