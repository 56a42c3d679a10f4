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

function fromObjects(rows: readonly unknown[]): { columns: string[]; cells: unknown[] } {
  const givenIn = (row: unknown): string[] =>
    isRowObject(row) ? Object.keys(row).filter(key => row[key] !== undefined) : []
  const columns = rows.length > 0 ? givenIn(rows[0]) : []
  const differs = (row: unknown): boolean =>
    !isRowObject(row) ||
    givenIn(row).length !== columns.length ||
    columns.some(name => getOwn(row, name) === undefined)
  if (rows.some(differs) || (columns.length === 0 && rows.length > 1)) {
    throw new QueryBuilderError(
      "Name the columns in insert(), or give objects that all have the same keys. A table's insertAll() takes any mix.",
    )
  }
  return { columns, cells: rows.flatMap(row => columns.map(name => (row as Row)[name])) }
}

/** The columns of an INSERT, and its values row after row, with open slots for those still to come. */
export function insertRows({ insert = [], values = [] }: Clauses): { columns: string[]; cells: unknown[] } {
  if (insert.length === 0 || insert.some(item => typeof item !== 'string'))
    return fromObjects([...insert, ...values.flat(2)])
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
