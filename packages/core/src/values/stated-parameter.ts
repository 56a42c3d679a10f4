import type { Dialect } from '../engine/dialect.js'
import { ValueError } from '../errors.js'
import { describe } from '../support/messages.js'
import { isList } from '../support/objects.js'
import { ColumnFit } from './column-fit.js'
import { fitterOf } from './fit.js'
import { narrowInteger } from './read.js'
import type { StatedType } from './stated-type.js'

/** Checks a value that is given for a parameter, and gives what to bind. */
export type ParameterFitter = (value: unknown) => unknown

function kindFitter(stated: StatedType, dialect: Dialect, subject: string): ParameterFitter {
  const { type: kind, array, format, enum: members, uuid } = stated
  if (!kind && !array) return value => value
  if (format) {
    const column = new ColumnFit(undefined, dialect, subject, { type: kind, format })
    return value => column.written(value)
  }
  const fit = fitterOf({ kind, array, members, uuid, inexact: dialect.floatDecimals }, dialect, subject)
  if (array) return fit
  // A Date is spelt later, to suit the column that it meets.
  if (kind === 'datetime') return value => (value instanceof Date ? value : fit(value))
  if (kind !== 'decimal' || !dialect.floatDecimals) return fit
  // Such an engine turns text into a number only beside a column, so `SUM(price) > '5'` would never hold.
  return value => {
    const fitted = fit(value)
    return typeof fitted === 'string' ? narrowInteger(BigInt(fitted)) : fitted
  }
}

/** `subject` is what errors call the parameter. */
export function parameterFitter(stated: StatedType, dialect: Dialect, subject: string): ParameterFitter {
  const fit = kindFitter(stated, dialect, subject)
  const fitOne: ParameterFitter = value => {
    if (value === undefined) throw new ValueError(`${subject} is undefined. Use null for SQL NULL.`)
    if (value === null && stated.notnull) throw new ValueError(`${subject} cannot be null`)
    return value === null ? null : fit(value)
  }
  if (!stated.list) return fitOne
  return value => {
    if (isList(value)) return Array.from(value, fitOne)
    if (value === null) return fitOne(value)
    throw new ValueError(`${subject} takes an array, got ${describe(value)}`)
  }
}
