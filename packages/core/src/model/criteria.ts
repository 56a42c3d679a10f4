// What can be told of a table's criteria without compiling them.
import { ColumnValidationError } from '../errors.js'
import { SIGNS } from '../statement/comparison.js'
import { Comparison } from '../statement/conditions.js'
import { isDataObject, isList, type Row } from '../support/objects.js'
import { NotData } from '../values/wrappers.js'
import type { Column } from './column.js'
import type { ResolvedTable } from './resolved-table.js'

export function isScalar(value: unknown): boolean {
  return typeof value === 'object'
    ? value instanceof Date || value instanceof Uint8Array
    : value !== undefined
}

/** An object of columns and their values or tests. */
export function isColumnsObject(value: unknown): value is Row {
  return isDataObject(value) && !(value instanceof NotData)
}

/** `[operator, value]` if the test is a sign and one plain value, in either spelling. */
export function simpleTest(test: unknown): readonly unknown[] | undefined {
  const pair = test instanceof Comparison ? [test.operator, test.value] : test
  return isList(pair) && pair.length === 2 && SIGNS.has(pair[0]) && isScalar(pair[1]) ? pair : undefined
}

/** The criteria fix every column of a unique key, so at most one row can match. */
export function pinsOneRow(table: ResolvedTable, where: unknown): boolean {
  if (!isColumnsObject(where)) return false
  const isFixed = (column: Column): boolean => {
    const test =
      Object.hasOwn(where, column.name) && table.columns.includes(column) ? where[column.name] : undefined
    return column.fit.typed && (isScalar(test) || simpleTest(test)?.[0] === '=')
  }
  return table.uniqueKeys.some(key => key.every(isFixed))
}

/** Leaves out the keys that are not columns. */
export function picked(table: ResolvedTable, data: Row): Row {
  return Object.fromEntries(Object.entries(data).filter(([name]) => table.has(name)))
}

export function pickedCriteria(table: ResolvedTable, where: unknown): unknown {
  if (!isColumnsObject(where) || Object.keys(where).length === 0) return where
  const kept = picked(table, where)
  if (Object.keys(kept).length > 0) return kept
  throw new ColumnValidationError(
    `None of the criteria is a column of the ${table.name} table, so with "pick" they would match every row`,
  )
}
