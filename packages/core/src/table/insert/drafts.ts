import { ColumnValidationError, ValueError } from '../../errors.js'
import { missingColumn, type Column } from '../../model/column.js'
import { checkData, picked } from '../../model/criteria.js'
import type { ResolvedTable } from '../../model/resolved-table.js'
import type { CompiledSql } from '../../sql/compiled-sql.js'
import { SqlSource } from '../../sql/source.js'
import { describe } from '../../support/messages.js'
import { isList, isOwn, type Row } from '../../support/objects.js'
import { planTrees } from '../plan-tree.js'

/** The columns that a row to insert gives, checked once for all rows that give the same. */
export interface InsertPlan {
  columns: Column[]
  /** Where the id and the counter stand among them, or -1. */
  idAt: number
  counterAt: number
  /** The statement that inserts one such row. */
  single: CompiledSql | undefined
  /** The statement of the latest batch that began with such a row. */
  latest: { columns: Column[]; key: string; statement: CompiledSql } | undefined
}

/** A row to insert: its values fitted to their columns, but for any that are SQL. */
export interface Draft {
  plan: InsertPlan
  values: unknown[]
  hasSql: boolean
}

const insertPlans = planTrees<InsertPlan>()

export function dataOf(table: ResolvedTable, data: unknown, pick: boolean | undefined): Row {
  const row = checkData(data, table.name)
  return pick ? picked(table, row) : row
}

export function listOfRows(table: string, rows: unknown): readonly unknown[] {
  if (isList(rows)) return rows
  throw new ValueError(`Expected an array of rows for the ${table} table, got ${describe(rows)}`)
}

/** Throws an error again. A refusal is first told which of many rows it is about. */
export function refuseAt(row: number, error: unknown): never {
  if (error instanceof ValueError || error instanceof ColumnValidationError) error.row = row
  throw error
}

/** Does the work for one of many rows. */
export function atRow<T>(row: number, work: () => T): T {
  try {
    const result = work()
    return (result instanceof Promise ? result.catch((error: unknown) => refuseAt(row, error)) : result) as T
  } catch (error) {
    refuseAt(row, error)
  }
}

function planOf(table: ResolvedTable, names: string[]): InsertPlan {
  const columns = names.map(name => table.toWrite(name, false))
  const missing = table.columns.find(column => column.flags.required && !columns.includes(column))
  if (missing) throw missingColumn(missing.name, table.name)
  return {
    columns,
    idAt: columns.indexOf(table.id!),
    counterAt: columns.indexOf(table.counter!),
    single: undefined,
    latest: undefined,
  }
}

/** Engines disagree on a null for a generated id, so it counts as not given. */
function isGiven(table: ResolvedTable, name: string, value: unknown): boolean {
  return value !== undefined && (value !== null || name !== table.counter?.name)
}

/** Rows mostly come in runs of one shape, and an array that has its size from the start is faster to fill. */
let latestWidth = 0

export function draftOf(table: ResolvedTable, given: unknown, pick: boolean | undefined): Draft {
  const data = dataOf(table, given, pick)
  const values = new Array<unknown>(latestWidth)
  let width = 0
  let node = insertPlans(table)
  for (const name in data) {
    if (!isOwn(data, name)) continue
    const value = data[name]
    if (!isGiven(table, name, value)) continue
    node = node.step(name)
    values[width++] = value
  }
  if (width !== values.length) values.length = width
  latestWidth = width
  const plan = (node.plan ??= planOf(table, node.path as string[]))
  let hasSql = false
  for (let index = 0; index < values.length; index++) {
    const value = values[index]
    const column = plan.columns[index]!
    if (column.fit.takesAsItIs(value)) continue
    if (typeof value === 'object' && value instanceof SqlSource) hasSql = true
    else values[index] = column.fit.written(value)
  }
  return { plan, values, hasSql }
}

/** The fitted value that a row gives for a column; `undefined` if it gives none, or SQL. */
export function givenValue({ plan, values }: Draft, column: Column): unknown {
  const value = values[plan.columns.indexOf(column)]
  return value instanceof SqlSource ? undefined : value
}
