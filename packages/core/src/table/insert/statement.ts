import type { DriverValue } from '../../engine/driver.js'
import type { Column } from '../../model/column.js'
import type { ResolvedTable } from '../../model/resolved-table.js'
import { boundOf, type Bound } from '../../sql/bound.js'
import type { CompiledSql } from '../../sql/compiled-sql.js'
import { SLOT } from '../../sql/lexer.js'
import { Piece } from '../../sql/piece.js'
import { sqlOrValue } from '../../sql/source.js'
import { compile } from '../../statement/compile.js'
import type { Insert, Upsert } from '../../statement/nodes.js'
import { takesArrays, type Batch } from './batch.js'
import type { Draft } from './drafts.js'

/** What follows an INSERT's rows. */
export interface Ending {
  upsert?: Insert['upsert']
  returning?: readonly Column[]
}

function insertOf(
  table: ResolvedTable,
  columns: readonly Column[],
  rows: Insert['rows'],
  ending: Ending,
): Piece {
  const returning = table.returned(ending.returning)
  return compile(
    { verb: 'insert', target: table.source, columns, rows, upsert: ending.upsert, returning },
    table,
  )
}

/** The statement that inserts so many rows of data. */
export function insertStatement(
  table: ResolvedTable,
  columns: readonly Column[],
  size: number,
  ending: Ending,
): CompiledSql {
  const slots = columns.map(() => SLOT)
  const rows =
    size > 1 && takesArrays(table, columns)
      ? table.dialect.rowsFromArrays!(
          slots,
          columns.map(column => column.stored!),
        )
      : `VALUES ${Array<string>(size)
          .fill(`(${slots.join(', ')})`)
          .join(', ')}`
  return table.statement(
    insertOf(table, columns, rows, ending).text,
    columns.every(column => column.fit.typed),
  )
}

/** `insertStatement`, remembering the latest for the batch's first row. A long text is slow even to look up. */
function statementFor(table: ResolvedTable, { columns, size, first }: Batch, ending: Ending): CompiledSql {
  const { on, update, predicate }: Partial<Upsert> = typeof ending.upsert === 'object' ? ending.upsert : {}
  const lists = [ending.returning, on, update]
  const key = JSON.stringify([
    size,
    ending.upsert === 'ignore',
    predicate,
    ...lists.map(list => list?.map(column => column.alias ?? column.real)),
  ])
  if (first.plan.latest?.columns !== columns || first.plan.latest.key !== key)
    first.plan.latest = { columns, key, statement: insertStatement(table, columns, size, ending) }
  return first.plan.latest.statement
}

/** A row's values in the batch's order of columns, with SQL where only the column's default will do. */
function aligned({ dialect }: ResolvedTable, { plan, values }: Draft, columns: readonly Column[]): unknown[] {
  if (plan.columns === columns) return values
  return columns.map(column => {
    const { stored } = column
    const index = plan.columns.indexOf(column)
    if (index >= 0) return values[index]
    if (stored?.nullable && stored.default === null && !stored.generated) return null
    return new Piece(dialect.defaultValue?.(stored) ?? 'DEFAULT')
  })
}

function columnArrays({ dialect }: ResolvedTable, { columns, size }: Batch, cells: unknown[]): string[] {
  return columns.map((_, at) => {
    const items = new Array<unknown>(size)
    for (let row = 0; row < size; row++) items[row] = cells[row * columns.length + at]
    return dialect.arrays!.format(items)
  })
}

/** Does the slow part of `bindInsert`, so that it can be done while the server works on the batch before. */
export function formatAhead(table: ResolvedTable, batch: Batch): void {
  if (batch.cells && batch.size > 1 && takesArrays(table, batch.columns))
    batch.arrays = columnArrays(table, batch, batch.cells)
}

/** One INSERT for a batch. */
export function bindInsert(table: ResolvedTable, batch: Batch, ending: Ending = {}): Bound {
  const { columns } = batch
  const { upsert } = ending
  const endsWithValues = typeof upsert === 'object' && (upsert.set.length > 0 || upsert.where !== undefined)
  let { cells } = batch
  if (!cells || endsWithValues) {
    cells = batch.drafts.flatMap(draft => aligned(table, draft, columns))
    if (batch.hasSql) cells = cells.map(cell => sqlOrValue(cell, table.context))
    if (endsWithValues || cells.some(cell => cell instanceof Piece))
      return table.bind(insertOf(table, columns, cells, ending))
  }
  const asArrays = batch.size > 1 && takesArrays(table, columns)
  const values = asArrays ? (batch.arrays ?? columnArrays(table, batch, cells)) : cells.slice()
  batch.arrays = undefined
  return boundOf(statementFor(table, batch, ending), values as DriverValue[])
}
