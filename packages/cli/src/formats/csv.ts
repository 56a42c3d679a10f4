import { looksNumeric, textOf, type Format } from './format.js'

/** A spreadsheet runs a cell that starts so, even after white space or in the full-width forms. */
const FORMULA = /^(?:[\t\r]|\s*[-=+@\uff0d\uff1d\uff0b\uff20])/
/** A spreadsheet may start a cell after a semicolon or a tab, and PostgreSQL's `\copy` stops at a bare `\.`. */
const NEEDS_QUOTES = /^$|^\\\.$|^\s|\s$|[",;\t\r\n]/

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
