import type { DriverValue } from '../engine/driver.js'
import type { CallOptions } from '../execution/call-options.js'
import type { Session } from '../execution/session.js'
import { SLOT } from '../sql/lexer.js'
import { Piece } from '../sql/piece.js'
import type { Row } from '../support/objects.js'
import type { Column } from './column.js'
import { addWhere } from './criteria.js'
import type { Layout } from './layout.js'
import type { Lookup } from './lookup.js'
import { addOrder, rowsOf } from './select.js'

/** A few keys are found as fast one by one. */
const FEWEST_KEYS_FOR_A_RANGE = 16
const MOST_GAPS_PER_KEY = 0.25

/** Whole numbers are equal in the database only if they are in JavaScript, so rows can be sorted out by their value. */
export function hasIntegerKey({ match }: Lookup): boolean {
  const { type, stored } = match[0]!
  return match.length === 1 && type.kind === 'integer' && stored?.kind === 'integer' && !type.array
}

const slots = (count: number): string => `(${`${SLOT},`.repeat(count - 1)}${SLOT})`

function withValues(text: string, values: DriverValue[]): Piece {
  const piece = new Piece(text)
  piece.values = values
  return piece
}

/** Keys that nearly follow one another, as a page of ids does, are found faster as a range less its gaps. */
function rangeTest(column: Column, keys: ReadonlyMap<DriverValue, unknown>): Piece | undefined {
  if (keys.size < FEWEST_KEYS_FOR_A_RANGE) return undefined
  let [lowest, highest] = [Infinity, -Infinity]
  for (const key of keys.keys()) {
    if (!column.takesAsItIs(key)) return undefined
    lowest = Math.min(lowest, key as number)
    highest = Math.max(highest, key as number)
  }
  const gaps = highest - lowest + 1 - keys.size
  if (gaps > keys.size * MOST_GAPS_PER_KEY) return undefined
  const { qualified } = column
  const range = withValues(`${qualified} BETWEEN ${SLOT} AND ${SLOT}`, [lowest, highest])
  if (gaps === 0) return range
  for (let key = lowest; key < highest; key++) if (!keys.has(key)) range.values.push(key)
  return range.write(` AND ${qualified} NOT IN ${slots(gaps)}`)
}

function keyTest({ dialect }: Layout, column: Column, keys: ReadonlyMap<DriverValue, unknown>): Piece {
  const { anyInteger, arrays } = dialect
  const range = rangeTest(column, keys)
  if (range) return range
  const values = [...keys.keys()]
  return anyInteger && arrays
    ? withValues(anyInteger(column.qualified, SLOT), [arrays.format(values)])
    : withValues(`${column.qualified} IN ${slots(values.length)}`, values)
}

/** `lookUp` for a lookup that `hasIntegerKey`, in one statement however many the keys are. */
export async function lookUpIntegers(
  session: Session,
  { layout, match, join = '', where, order = [] }: Lookup,
  keys: DriverValue[],
  options: CallOptions,
): Promise<Row[][]> {
  const column = match[0]!
  const groups = new Map<DriverValue, Row[]>()
  const found = keys.map(key => {
    let group = groups.get(key)
    if (!group && key !== null) groups.set(key, (group = []))
    return group ?? []
  })
  if (groups.size === 0) return found

  const isInRow = !join && layout.columns.includes(column)
  const select = new Piece(
    `SELECT ${layout.selectAll}${isInRow ? '' : `, ${column.qualified}`}\nFROM ${layout.quoted}${join}`,
  )
  addWhere(select, layout, where, [keyTest(layout, column, groups)])
  // Only the order within a key's rows counts, and an index on the key may give that without a sort.
  addOrder(select, layout, isInRow && order.length > 0 ? [{ column: column.piece }, ...order] : order)
  const bound = layout.bind(select, where === undefined)
  if (isInRow) bound.shaperFor = bound.statement.shaperFor(layout.reading)

  const { columns = [], rows: raw = [], shaped } = await session.send(bound, options)
  const markAt = isInRow ? layout.columns.indexOf(column) : layout.columns.length
  const rows = rowsOf(
    { columns: columns.slice(0, layout.columns.length), rows: raw, shaped },
    bound.statement,
    layout,
  )
  let previous: unknown = null
  let group: Row[] | undefined
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index]!
    const mark = shaped ? row[column.name] : raw[index]![markAt]
    // A range may take in a fraction, where an engine lets an integer column hold one. That is no key's row.
    if (typeof mark === 'number' && !Number.isInteger(mark)) continue
    if (mark !== previous) group = groups.get(column.fit((previous = mark)))
    group!.push(row)
  }
  return found
}
