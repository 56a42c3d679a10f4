import { ValueError } from '../errors.js'
import type { CompiledSql } from '../sql/compiled-sql.js'
import { SqlSource } from '../sql/piece.js'
import { describe } from '../support/messages.js'
import { isDataObject, isOwn, type Row } from '../support/objects.js'
import { NotData } from '../values/wrappers.js'
import { missingColumn, type Column } from './column.js'
import { picked } from './criteria.js'
import type { Layout } from './layout.js'

/** The columns that a row to insert gives, checked once for all rows that give the same. */
export interface RowShape {
  columns: Column[]
  /** Where the id and the counter stand among them, or -1. */
  idAt: number
  counterAt: number
  /** The statement that inserts one such row. */
  single: CompiledSql | undefined
  /** The statement of the latest batch that began with such a row. A long text is slow even to look up. */
  latest: { columns: Column[]; size: number; tail: string; statement: CompiledSql } | undefined
}

/** A row to insert: its values fitted to their columns, but for any that are SQL. */
export interface Draft {
  shape: RowShape
  values: unknown[]
  hasSql: boolean
}

export function dataOf(layout: Layout, data: unknown, pick: boolean | undefined): Row {
  if (isDataObject(data) && !(data instanceof NotData)) return (pick ? picked(layout, data) : data) as Row
  throw new ValueError(
    `Data for the ${layout.name} table must be an object of columns and values, got ${describe(data)}`,
  )
}

function rowShapeOf(layout: Layout, names: string[]): RowShape {
  const columns = names.map(name => layout.writable(name, false))
  const missing = layout.columns.find(column => column.flags.required && !columns.includes(column))
  if (missing) throw missingColumn(missing.name, layout.name)
  return {
    columns,
    idAt: columns.indexOf(layout.id!),
    counterAt: columns.indexOf(layout.counter!),
    single: undefined,
    latest: undefined,
  }
}

/** Engines disagree on a null for a generated id, so it counts as not given. */
function isGiven(layout: Layout, name: string, value: unknown): boolean {
  return value !== undefined && (value !== null || name !== layout.counter?.name)
}

/** Rows mostly come in runs of one shape, and an array that has its size from the start is faster to fill. */
let latestWidth = 0

export function draftOf(layout: Layout, given: unknown, pick: boolean | undefined): Draft {
  const data = dataOf(layout, given, pick)
  const values = new Array<unknown>(latestWidth)
  let width = 0
  let node = layout.rowShapes.root
  for (const name in data) {
    if (!isOwn(data, name)) continue
    const value = data[name]
    if (!isGiven(layout, name, value)) continue
    node = node.step(name)
    values[width++] = value
  }
  if (width !== values.length) values.length = width
  latestWidth = width
  const shape = (node.plan ??= rowShapeOf(layout, node.path as string[]))
  let hasSql = false
  for (let index = 0; index < values.length; index++) {
    const value = values[index]
    const column = shape.columns[index]!
    if (column.takesAsItIs(value)) continue
    if (typeof value === 'object' && value instanceof SqlSource) hasSql = true
    else values[index] = column.fitWritten(value)
  }
  return { shape, values, hasSql }
}

/** The fitted value that a row gives for a column; `undefined` if it gives none, or SQL. */
export function givenValue({ shape, values }: Draft, column: Column): unknown {
  const value = values[shape.columns.indexOf(column)]
  return value instanceof SqlSource ? undefined : value
}
