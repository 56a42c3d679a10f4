import type { DriverValue } from '../engine/driver.js'
import { Piece } from '../sql/piece.js'
import type { SqlContext } from '../sql/source.js'
import type { ColumnRef, Join } from './nodes.js'

const ALIAS = 'badger_keys'

/**
 * Joins a table of keys, each with its number, to the columns that hold them. The first row of that table
 * matches nothing, and gives its columns their types. `number` selects the number of the key that matched.
 */
export function joinKeys(
  match: readonly (ColumnRef & { table: string })[],
  keys: readonly DriverValue[][],
  { dialect, names }: SqlContext,
): { join: Join; number: Piece } {
  const heads = ['-1', ...match.map(({ quoted, table }) => `(SELECT ${quoted} FROM ${table} WHERE 1 = 0)`)]
  const table = new Piece(
    dialect.valuesTables
      ? `(VALUES (${heads.join(', ')})`
      : `(SELECT ${heads.map((head, at) => `${head} AS column${at + 1}`).join(', ')}`,
  )
  keys.forEach((key, number) => {
    table.write(dialect.valuesTables ? `, (${number}` : ` UNION ALL SELECT ${number}`)
    key.forEach((value, at) => {
      const literal = match[at]!.fit?.decimalLiteral(value)
      if (literal === undefined) table.write(', ').bind(value)
      else table.write(`, ${literal}`)
    })
    if (dialect.valuesTables) table.write(')')
  })
  const column = (place: number): Piece => new Piece(`${names.quotePart(ALIAS)}.column${place}`)
  const on = match.map((left, at) => ({ kind: 'link' as const, left, right: column(at + 2) }))
  return { join: { type: 'INNER', source: { table: table.write(')'), alias: ALIAS }, on }, number: column(1) }
}
