import type { Dialect } from '../engine/dialect.js'
import type { ColumnKind } from '../engine/driver.js'
import { ValueError } from '../errors.js'
import { suggestion } from '../support/messages.js'
import { encodeValue, literal } from './encode.js'
import { COLUMN_KINDS, fitterOf } from './fit.js'

/** A value as a safe SQL literal, first converted to `kind` if that is given. */
export function quoteValue(value: unknown, kind: ColumnKind | undefined, dialect: Dialect): string {
  if (kind === undefined) return literal(encodeValue(value, dialect), dialect)
  if (!COLUMN_KINDS.has(kind))
    throw new ValueError(`quote() has no type "${kind}".${suggestion(String(kind), COLUMN_KINDS)}`)
  const fitted = fitterOf({ kind }, dialect, `quote() as ${kind}`)(value)
  if (kind !== 'decimal' || typeof fitted !== 'string') return literal(fitted, dialect)
  return fitted.startsWith('-') ? `(${fitted})` : fitted
}
