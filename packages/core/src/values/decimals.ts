const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i

export function isDecimal(text: string): boolean {
  return DECIMAL.test(text)
}

/**
 * Decimal text without an exponent: at `scale` places, rounded half away from zero as the servers
 * do, or else with no trailing zeros. Text that is no number comes back unchanged.
 */
export function plainDecimal(text: string, scale?: number): string {
  const match = DECIMAL.exec(text)
  if (!match) return text
  let digits = match[2]! + (match[3] ?? '')
  let places = (match[3]?.length ?? 0) - Number(match[4] ?? 0)
  const wanted = scale ?? Math.max(places, 0)
  if (places > wanted) {
    digits = digits.padStart(places + 1, '0')
    const kept = digits.length - (places - wanted)
    digits = String(BigInt(digits.slice(0, kept)) + (digits[kept]! >= '5' ? 1n : 0n))
  } else {
    digits += '0'.repeat(wanted - places)
  }
  places = wanted
  digits = digits.replace(/^0+/, '')
  const sign = match[1] === '-' && digits ? '-' : ''
  digits = digits.padStart(places + 1, '0')
  let end = digits.length
  const point = end - places
  if (scale === undefined) while (end > point && digits[end - 1] === '0') end--
  return sign + digits.slice(0, point) + (end > point ? `.${digits.slice(point, end)}` : '')
}

/** A double as decimal text. Most already have no more places than the scale, and need only padding. */
export function decimalOfNumber(value: number, scale: number | undefined): string {
  const text = String(value)
  const point = text.indexOf('.')
  const places = point < 0 ? 0 : text.length - point - 1
  if (text.includes('e') || !Number.isFinite(value) || places > (scale ?? places))
    return plainDecimal(text, scale)
  if (scale === undefined || places === scale) return text
  return (point < 0 ? `${text}.` : text) + '0'.repeat(scale - places)
}
