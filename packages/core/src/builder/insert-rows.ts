import { QueryBuilderError } from '../errors.js'
import { OPEN } from '../sql/piece.js'
import { getOwn, isDataObject, isList, type Row } from '../support/objects.js'
import { JsonValue, ArrayValue, NotData } from '../values/wrappers.js'
import type { Clauses } from './clauses.js'

function isRowObject(value: unknown): value is Row {
  return (
    isDataObject(value) &&
    !(value instanceof NotData || value instanceof JsonValue || value instanceof ArrayValue)
  )
}

function givenIn(row: Row): string[] {
  return Object.keys(row).filter(key => row[key] !== undefined)
}

function unlikeRows(): QueryBuilderError {
  return new QueryBuilderError(
    "Name the columns in insert(), or give objects that all have the same keys. A table's insertAll() takes any mix.",
  )
}

function fromObjects(rows: readonly unknown[]): { columns: string[]; cells: unknown[] } {
  const columns = isRowObject(rows[0]) ? givenIn(rows[0]) : []
  if (columns.length === 0 && rows.length > 1) throw unlikeRows()
  const cells: unknown[] = []
  for (const row of rows) {
    if (!isRowObject(row)) throw unlikeRows()
    if (Object.keys(row).length !== columns.length && givenIn(row).length !== columns.length)
      throw unlikeRows()
    for (const name of columns) {
      const cell = getOwn(row, name)
      if (cell === undefined) throw unlikeRows()
      cells.push(cell)
    }
  }
  return { columns, cells }
}

/** The columns of an INSERT, and its values row after row, with open slots for those still to come. */
export function insertRows({ insert = [], values = [] }: Clauses): { columns: string[]; cells: unknown[] } {
  if (insert.length === 0 || insert.some(item => typeof item !== 'string'))
    return fromObjects(values.length > 0 ? [...insert, ...values.flat(2)] : insert)
  const columns = insert as string[]
  const isRow = (value: unknown): boolean => isList(value) && value.length === columns.length
  const cells = values.flatMap(call => {
    if (call.every(isRow)) return call.flat()
    const [only] = call
    if (call.length > 1 || !isList(only)) return call
    return only.length > 0 && only.every(isRow) ? only.flat() : only
  })
  if (cells.length > columns.length && cells.length % columns.length !== 0) {
    throw new QueryBuilderError(
      `values() was given ${cells.length} values, which are not whole rows of ${columns.length} columns`,
    )
  }
  while (cells.length < columns.length) cells.push(OPEN)
  return { columns, cells }
}
