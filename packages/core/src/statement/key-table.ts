import type { Dialect } from '../engine/dialect.js'
import type { DriverValue } from '../engine/driver.js'
import { Piece } from '../sql/piece.js'
import type { SqlContext } from '../sql/source.js'
import type { ColumnRef, TableJoin } from './nodes.js'

type TableColumn = ColumnRef & { table: string }

const ALIAS = 'badger_keys'
/** One parser keeps a frame on its stack for each branch of a UNION. */
const MOST_UNION_BRANCHES = 1000
export const VALUES_KEPT_FOR_CRITERIA = 500

/** How many rows of this width a table of keys may have. */
export function keysPerJoin({ maxValues, valuesTables }: Dialect, width: number): number {
  const room = Math.floor((maxValues - VALUES_KEPT_FOR_CRITERIA) / width)
  return Math.max(1, valuesTables ? room : Math.min(room, MOST_UNION_BRANCHES))
}

/**
 * Joins a table of keys, each with its number, to the columns that hold them. The first row of that table
 * matches nothing, and gives its columns their types. `number` selects the number of the key that matched.
 * After its key, a row may hold a value for each of the `others`, which `carried` selects.
 */
export function joinKeys(
  match: readonly TableColumn[],
  keys: readonly (readonly unknown[])[],
  { dialect, names }: SqlContext,
  others: readonly TableColumn[] = [],
  areCompared = false,
): { join: TableJoin; number: Piece; carried: Piece[] } {
  const columns = [...match, ...others]
  // In a UNION, a value that is to be written keeps best in its own type. Text that is compared needs its collation.
  const isTyped = ({ fit }: TableColumn, at: number): boolean =>
    at < match.length || dialect.valuesTables === true || (areCompared && fit?.stored?.kind === 'text')
  const heads = [
    '-1',
    ...columns.map((column, at) =>
      isTyped(column, at) ? `(SELECT ${column.quoted} FROM ${column.table} WHERE 1 = 0)` : 'NULL',
    ),
  ]
  const table = new Piece(
    dialect.valuesTables
      ? `(VALUES (${heads.join(', ')})`
      : `(SELECT ${heads.map((head, at) => `${head} AS column${at + 1}`).join(', ')}`,
  )
  keys.forEach((key, number) => {
    table.write(dialect.valuesTables ? `, (${number}` : ` UNION ALL SELECT ${number}`)
    key.forEach((value, at) => {
      // With no type at its head, a column of bound values would be text.
      const isWhole = value === null || typeof value === 'bigint' || Number.isSafeInteger(value)
      const literal =
        isWhole && !isTyped(columns[at]!, at)
          ? String(value)
          : columns[at]!.fit?.decimalLiteral(value as DriverValue)
      if (literal === undefined) table.write(', ').put(value)
      else table.write(`, ${literal}`)
    })
    if (dialect.valuesTables) table.write(')')
  })
  const column = (place: number): Piece => new Piece(`${names.quotePart(ALIAS)}.column${place}`)
  const on = match.map((left, at) => ({ kind: 'link' as const, left, right: column(at + 2) }))
  return {
    join: { type: 'INNER', source: { table: table.write(')'), alias: ALIAS }, on },
    number: column(1),
    carried: others.map((_, at) => column(match.length + at + 2)),
  }
}
