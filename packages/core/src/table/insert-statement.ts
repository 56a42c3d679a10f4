import type { DriverValue } from '../engine/driver.js'
import { boundOf, type Bound } from '../sql/bind.js'
import type { CompiledSql } from '../sql/compiled-sql.js'
import { SLOT } from '../sql/lexer.js'
import { addValue, Piece } from '../sql/piece.js'
import { takesArrays, type Batch } from './batch.js'
import type { Column } from './column.js'
import type { Draft } from './drafts.js'
import type { Layout } from './layout.js'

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

function statementFor(layout: Layout, batch: Batch, asArrays: boolean, tail: string): CompiledSql {
  const { columns, size, first } = batch
  const { latest } = first.shape
  if (latest?.columns === columns && latest.size === size && latest.tail === tail) return latest.statement
  const source = asArrays
    ? `\n${layout.dialect.rowsFromArrays!(
        columns.map(() => SLOT),
        columns.map(column => column.stored!),
      )}`
    : valueRows(columns.length, size)
  const statement = layout.statement(
    insertHead(layout, columns) + source + tail,
    columns.every(column => column.typed),
  )
  first.shape.latest = { columns, size, tail, statement }
  return statement
}

function columnArrays({ dialect }: Layout, { columns, size }: Batch, cells: unknown[]): string[] {
  return columns.map((_, at) => {
    const items = new Array<unknown>(size)
    for (let row = 0; row < size; row++) items[row] = cells[row * columns.length + at]
    return dialect.arrays!.format(items)
  })
}

/** Does the slow part of `bindInsert`, so that it can be done while the server works on the batch before. */
export function formatAhead(layout: Layout, batch: Batch): void {
  if (batch.cells && batch.size > 1 && takesArrays(layout, batch.columns))
    batch.arrays = columnArrays(layout, batch, batch.cells)
}

/** One INSERT for a batch. `tail` is its upsert and RETURNING clauses. */
export function bindInsert(layout: Layout, batch: Batch, tail: string): Bound {
  const { columns } = batch
  let { cells } = batch
  if (!cells) {
    const rows = batch.drafts.map(draft => aligned(draft, columns))
    if (batch.hasSql || rows.some(row => row.includes(undefined)))
      return layout.bind(writeCells(layout, columns, rows).write(tail))
    cells = ([] as unknown[]).concat(...rows)
  }
  const asArrays = batch.size > 1 && takesArrays(layout, columns)
  const values = (
    asArrays ? (batch.arrays ?? columnArrays(layout, batch, cells)) : cells.slice()
  ) as DriverValue[]
  batch.arrays = undefined
  return boundOf(statementFor(layout, batch, asArrays, tail), values)
}
