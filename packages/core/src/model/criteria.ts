// What can be told of a table's criteria without compiling them.
import { ColumnValidationError, ValueError } from '../errors.js'
import { SIGNS } from '../statement/comparison.js'
import { Comparison } from '../statement/conditions.js'
import { describe } from '../support/messages.js'
import { isDataObject, isList, type Row } from '../support/objects.js'
import { NotData } from '../values/wrappers.js'
import type { Column } from './column.js'

/** What is needed here of a `ResolvedTable`. */
interface KnownColumns {
  readonly name: string
  readonly columns: Column[]
  readonly uniqueKeys: Column[][]
  has(name: string): boolean
}

/** A call's criteria together with those that its table's rules add. Any of them may be `undefined`. */
export class AllOf extends NotData {
  constructor(readonly parts: readonly unknown[]) {
    super()
  }
}

export function isScalar(value: unknown): boolean {
  return typeof value === 'object'
    ? value instanceof Date || value instanceof Uint8Array
    : value !== undefined
}

/** An object of columns and their values or tests. */
export function isColumnsObject(value: unknown): value is Row {
  return isDataObject(value) && !(value instanceof NotData)
}

export function checkData(data: unknown, table: string): Row {
  if (isColumnsObject(data)) return data
  throw new ValueError(
    `Data for the ${table} table must be an object of columns and values, got ${describe(data)}`,
  )
}

/** `[operator, value]` if the test is a sign and one plain value, in either spelling. */
export function simpleTest(test: unknown): readonly unknown[] | undefined {
  const pair = test instanceof Comparison ? [test.operator, test.value] : test
  return isList(pair) && pair.length === 2 && SIGNS.has(pair[0]) && isScalar(pair[1]) ? pair : undefined
}

/** The value that the criteria fix a column to; `undefined` if they do not. */
export function pinnedValue(table: KnownColumns, where: unknown, column: Column): unknown {
  if (where instanceof AllOf) return where.parts.map(part => pinnedValue(table, part, column)).find(isScalar)
  if (!isColumnsObject(where) || !column.fit.typed) return undefined
  if (!Object.hasOwn(where, column.name) || !table.columns.includes(column)) return undefined
  const test = where[column.name]
  if (isScalar(test)) return test
  const pair = simpleTest(test)
  return pair?.[0] === '=' ? pair[1] : undefined
}

/** The criteria fix every column of a unique key, so at most one row can match. */
export function pinsOneRow(table: KnownColumns, where: unknown): boolean {
  return table.uniqueKeys.some(key => key.every(column => pinnedValue(table, where, column) !== undefined))
}

/** Leaves out the keys that are not columns. */
export function picked(table: KnownColumns, data: Row): Row {
  return Object.fromEntries(Object.entries(data).filter(([name]) => table.has(name)))
}

export function pickedCriteria(table: KnownColumns, where: unknown): unknown {
  if (!isColumnsObject(where) || Object.keys(where).length === 0) return where
  const kept = picked(table, where)
  if (Object.keys(kept).length > 0) return kept
  throw new ColumnValidationError(
    `None of the criteria is a column of the ${table.name} table, so with "pick" they would match every row`,
  )
}
