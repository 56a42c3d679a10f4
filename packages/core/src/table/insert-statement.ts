import type { DriverValue } from '../engine/driver.js'
import { LIMITS } from '../limits.js'
import type { Bound } from '../sql/bind.js'
import { SLOT } from '../sql/lexer.js'
import { addValue, Piece } from '../sql/piece.js'
import type { Column } from './column.js'
import type { Draft } from './drafts.js'
import type { Layout } from './layout.js'

/** Rows that go into one statement, and the columns that any of them gives. */
export interface Batch {
  drafts: Draft[]
  columns: Column[]
}

const BYTES_PER_VALUE = 8

function sizeOf(values: readonly unknown[]): number {
  let size = values.length * BYTES_PER_VALUE
  for (const value of values) {
    if (typeof value === 'string') size += value.length
    else if (typeof value === 'object' && value instanceof Uint8Array) size += value.length
  }
  return size
}

function takesArrays(layout: Layout, columns: readonly Column[]): boolean {
  return (
    layout.dialect.rowsFromArrays !== undefined &&
    columns.every(column => column.stored?.castType !== undefined)
  )
}

function mostRows(layout: Layout, columns: readonly Column[]): number {
  if (columns.length === 0) return 1
  const values = Math.min(
    layout.dialect.maxValues,
    takesArrays(layout, columns) ? Infinity : LIMITS.bulkValues,
  )
  return Math.min(LIMITS.bulkRows, Math.floor(values / columns.length))
}

/**
 * Cuts rows into batches within the limits on values and bytes. Rows keep their order, so that ids
 * rise with it and a row can refer to an earlier one. `joins` says if a row may follow those in a batch.
 */
export function batchesOf(
  layout: Layout,
  drafts: Draft[],
  joins: (batch: Batch, draft: Draft) => boolean,
): Batch[] {
  const batches: Batch[] = []
  let batch: Batch | undefined
  let [size, room] = [0, 0]
  for (const draft of drafts) {
    const { shape } = draft
    const rowSize = sizeOf(draft.values)
    let columns = batch?.columns ?? shape.columns
    if (batch && shape !== batch.drafts.at(-1)!.shape) {
      columns = [...new Set([...columns, ...shape.columns])]
      room = mostRows(layout, columns)
    }
    if (batch && batch.drafts.length < room && size + rowSize <= LIMITS.bulkBytes && joins(batch, draft)) {
      batch.columns = columns
      batch.drafts.push(draft)
      size += rowSize
    } else {
      batches.push((batch = { drafts: [draft], columns: shape.columns }))
      size = rowSize
      room = mostRows(layout, shape.columns)
    }
  }
  return batches
}

export function insertHead(layout: Layout, columns: readonly Column[]): string {
  const list =
    columns.length > 0 ? `(${columns.map(column => column.quoted).join(', ')})` : layout.dialect.emptyRow
  return `INSERT INTO ${layout.quoted} ${list}`
}

export function valueRows(columns: number, rows: number): string {
  const row = `(${`${SLOT}, `.repeat(Math.max(0, columns - 1))}${SLOT})`
  return columns === 0 ? '' : `\nVALUES ${`${row}, `.repeat(rows - 1)}${row}`
}

export function returning(columns: readonly Column[]): string {
  return columns.length > 0 ? `\nRETURNING ${columns.map(column => column.returned).join(', ')}` : ''
}

/** A row's values in the batch's order of columns, with `undefined` where only the column's default will do. */
function aligned({ shape, values }: Draft, columns: readonly Column[]): unknown[] {
  if (shape.columns === columns) return values
  return columns.map(column => {
    const index = shape.columns.indexOf(column)
    if (index >= 0) return values[index]
    return column.stored?.nullable && column.stored.default === null && !column.stored.generated
      ? null
      : undefined
  })
}

function writeCells(layout: Layout, columns: readonly Column[], rows: unknown[][]): Piece {
  const out = new Piece(insertHead(layout, columns))
  rows.forEach((row, rowIndex) => {
    row.forEach((cell, index) => {
      out.write(index > 0 ? ', ' : rowIndex > 0 ? '), (' : '\nVALUES (')
      if (cell === undefined) out.write(layout.dialect.defaultValue?.(columns[index]!.stored) ?? 'DEFAULT')
      else addValue(out, cell, layout.library)
    })
  })
  return out.write(')')
}

/** One INSERT for a batch. `tail` is its upsert and RETURNING clauses. */
export function bindInsert(layout: Layout, { drafts, columns }: Batch, tail: string): Bound {
  const { dialect } = layout
  const rows = drafts.map(draft => aligned(draft, columns))
  if (
    drafts.some(
      (draft, index) => draft.hasSql || (rows[index] !== draft.values && rows[index]!.includes(undefined)),
    )
  ) {
    return layout.bind(writeCells(layout, columns, rows).write(tail))
  }
  let source: string
  let values: DriverValue[]
  if (rows.length > 1 && takesArrays(layout, columns)) {
    source = `\n${dialect.rowsFromArrays!(
      columns.map(() => SLOT),
      columns.map(column => column.stored!),
    )}`
    values = columns.map((_, index) => dialect.arrays!.format(rows.map(row => row[index])))
  } else {
    source = valueRows(columns.length, rows.length)
    values = ([] as DriverValue[]).concat(...(rows as DriverValue[][]))
  }
  const statement = layout.statement(
    insertHead(layout, columns) + source + tail,
    columns.every(column => column.typed),
  )
  return { statement, values, shown: values }
}
