// What an upsert does to a stored row, and how a statement writes that.
import { ColumnValidationError } from '../../errors.js'
import type { Column } from '../../model/column.js'
import { picked } from '../../model/criteria.js'
import type { ResolvedTable } from '../../model/resolved-table.js'
import { resolved } from '../../sql/deferred.js'
import { Lexer } from '../../sql/lexer.js'
import { Piece } from '../../sql/piece.js'
import type { Row } from '../../support/objects.js'
import { fittedOrSql } from '../update.js'
import { RowValue } from './row-values.js'
import { AS_GIVEN, notGiven } from './rows.js'

export interface Change {
  /** The columns that take the given row's values. */
  copied: Column[]
  /** The others, each with a fitted value or with SQL. */
  computed: { column: Column; value: unknown }[]
}

export function changeOf(table: ResolvedTable, on: Column[], set: Row, pick: boolean | undefined): Change {
  const change: Change = { copied: [], computed: [] }
  for (const [name, value] of Object.entries(pick ? picked(table, set) : set)) {
    if (value === undefined) continue
    const column = table.toWrite(name, true)
    if (value === AS_GIVEN) change.copied.push(column)
    else if (!on.includes(column)) change.computed.push({ column, value: fittedOrSql(table, column, value) })
    else
      throw new ColumnValidationError(
        `upsert() cannot update "${name}" in the ${table.name} table, as it matches rows on it`,
      )
  }
  return change
}

/** Writes the columns of the two rows. `given` must be among the columns that the rows give. */
export function withSides(
  table: ResolvedTable,
  sql: Piece,
  columns: Column[],
  given: (column: Column) => Piece,
): Piece {
  return resolved(sql, slot => {
    if (!(slot instanceof RowValue)) return new Piece().defer(slot)
    const column = table.column(slot.name)
    if (slot.side === 'stored') return new Piece(column.qualified)
    if (!columns.includes(column)) throw notGiven(table, slot.name)
    return given(column)
  })
}

/** The names in some SQL, in lower case. */
export function namesIn(table: ResolvedTable, { text }: Piece): Set<string> {
  const names = new Set<string>()
  for (const lexer = new Lexer(text, table.dialect.syntax); lexer.nextCode();)
    if (lexer.name) names.add(lexer.name.toLowerCase())
  return names
}

/** Whether one assignment reads a stored column that another writes. Not every engine then reads the old value. */
export function isEntangled(table: ResolvedTable, { copied, computed }: Change): boolean {
  const written = [...copied, ...computed.map(({ column }) => column)]
  return computed.some(({ column, value }) => {
    if (!(value instanceof Piece)) return false
    const read = namesIn(
      table,
      withSides(table, value, table.columns, () => new Piece('NULL')),
    )
    return written.some(other => other !== column && read.has(other.real.toLowerCase()))
  })
}
