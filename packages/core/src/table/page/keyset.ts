// The order of a page, and the conditions that find the rows beyond a place in it. NULL comes before all else.
import type { DriverValue } from '../../engine/driver.js'
import { ColumnValidationError, QueryBuilderError } from '../../errors.js'
import type { Column } from '../../model/column.js'
import type { ResolvedTable } from '../../model/resolved-table.js'
import { Piece } from '../../sql/piece.js'
import type { Term, Test } from '../../statement/nodes.js'
import { orderOption } from '../../statement/ordering.js'
import { doubtKeys } from '../../values/doubts.js'

export interface SortKey {
  column: Column
  descends: boolean
}

/** The order that was asked for, with the table's key to break its ties. */
export function sortKeys(table: ResolvedTable, order: unknown): SortKey[] {
  const keys: SortKey[] = []
  const add = (column: Column, descends: boolean): unknown =>
    keys.some(key => key.column.real === column.real) || keys.push({ column, descends })
  for (const { term, direction } of order === undefined ? [] : orderOption(order, table.context)) {
    if (typeof term !== 'string') throw new QueryBuilderError('fetchPage() orders by columns, and not by SQL')
    const column = table.column(term)
    if (column.fit.type.kind === 'json')
      throw new QueryBuilderError(
        `fetchPage() cannot order by "${term}": engines do not agree on how JSON sorts`,
      )
    add(column, direction === 'DESC')
  }
  if (table.identity.length === 0) {
    doubtKeys(table.home)
    throw new ColumnValidationError(
      `fetchPage() needs a key to break ties, and the ${table.name} table has none. Flag its id or key columns.`,
    )
  }
  // The key follows the last direction, so that one index can be read straight through.
  const descends = keys.at(-1)?.descends ?? false
  for (const column of table.identity) add(column, descends)
  return keys
}

/** What the database sorts a column by. */
const sorted = ({ qualified, stored }: Column): string =>
  stored?.sortsAsNumber ? `${qualified} + 0` : qualified

/** Selects that exactly. A server may round a 32-bit float in a result, but not a double. */
export function sortValue(column: Column): Term {
  if (column.stored?.single) return new Piece(`${column.qualified} + 0e0`)
  return column.stored?.sortsAsNumber ? new Piece(sorted(column)) : column.fetched.term
}

/** A stored value goes back as it came, with no fitting. */
function test({ column }: SortKey, operator: string, value: DriverValue): Test {
  return {
    kind: 'compare',
    left: new Piece(sorted(column)),
    operator,
    value: value === null ? null : new Piece().bind(value),
  }
}

const sign = ({ descends }: SortKey, orEqual: boolean): string =>
  (descends ? '<' : '>') + (orEqual ? '=' : '')
const either = (tests: Test[]): Test => ({ kind: 'or', tests })
const both = (...tests: Test[]): Test => ({ kind: 'and', tests })

/** Whether rows with NULL in this column follow a row that has a value. */
const nullsFollow = ({ column, descends }: SortKey): boolean => descends && !column.neverNull

/** The rows beyond these values whose first column is NULL if the first value is, and not NULL if it is not. */
function beyondAlike(table: ResolvedTable, keys: SortKey[], values: DriverValue[], inclusive: boolean): Test {
  const [[key, ...laterKeys], [value, ...laterValues]] = [keys, values] as [[SortKey], [DriverValue]]
  if (keys.length === 1)
    return value !== null
      ? test(key, sign(key, inclusive), value)
      : either(inclusive ? [test(key, '=', null)] : [])
  const rest = (): Test => either(beyond(table, laterKeys, laterValues, inclusive))
  if (value === null) return both(test(key, '=', null), rest())

  const isOneWay = keys.every(
    (each, at) => each.descends === key.descends && (at === 0 || !nullsFollow(each)),
  )
  if (table.dialect.seeksRowValues && isOneWay && !values.includes(null)) {
    const sql = new Piece(
      `(${keys.map(({ column }) => sorted(column)).join(', ')}) ${sign(key, inclusive)} (`,
    )
    return { kind: 'sql', sql: sql.each(values, ', ', each => sql.bind(each)).write(')') }
  }
  // The first test repeats what follows, in the form that an index can seek.
  return both(
    test(key, sign(key, true), value),
    either([test(key, sign(key, false), value), both(test(key, '=', value), rest())]),
  )
}

/**
 * The rows beyond these values, as one or two stretches in their order. No index serves `OR a IS NULL`,
 * so the NULLs of the first column are a stretch of their own.
 */
export function beyond(
  table: ResolvedTable,
  keys: SortKey[],
  values: DriverValue[],
  inclusive: boolean,
): Test[] {
  const [key, value] = [keys[0]!, values[0] as DriverValue]
  const alike = beyondAlike(table, keys, values, inclusive)
  if (value === null) return key.descends ? [alike] : [alike, test(key, '!=', null)]
  return nullsFollow(key) ? [alike, test(key, '=', null)] : [alike]
}
