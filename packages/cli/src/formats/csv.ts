import { looksNumeric, textOf, type Format } from './format.js'

/** A spreadsheet runs a cell that starts so, even after white space or in the full-width forms. */
const FORMULA = /^(?:[\t\r]|\s*[-=+@\uff0d\uff1d\uff0b\uff20])/
/** Where the list separator is a semicolon or a tab, a spreadsheet would start a cell after one. */
const NEEDS_QUOTES = /^$|^\s|\s$|[",;\t\r\n]/

/** NULL is an empty field, and empty text is `""`. */
function field(value: unknown): string {
  if (value === null || value === undefined) return ''
  const plain = textOf(value)
  const text = FORMULA.test(plain) && !looksNumeric(plain) ? `'${plain}` : plain
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text
}

export function csv(): Format {
  const row = (values: unknown[]): string => (values.length > 0 ? `${values.map(field).join(',')}\n` : '')
  return { start: row, row, end: () => '' }
}
