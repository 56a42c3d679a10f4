import type { OrderTerm } from '../builder/ordering.js'
import type { DriverValue } from '../engine/driver.js'
import { UnexpectedRowCount } from '../errors.js'
import type { CallOptions } from '../execution/call-options.js'
import type { Session } from '../execution/session.js'
import { SLOT } from '../sql/lexer.js'
import { Piece } from '../sql/piece.js'
import { notOneRow } from '../support/messages.js'
import { chunks, type Row } from '../support/objects.js'
import { toHex } from '../values/encode.js'
import type { Column } from './column.js'
import { addWhere } from './criteria.js'
import { hasIntegerKey, lookUpIntegers } from './integer-lookup.js'
import type { Layout } from './layout.js'
import { addOrder, rowsOf } from './select.js'

/** Which rows of a table belong to a key. */
export interface Lookup {
  layout: Layout
  /** The columns that hold the key: the table's own, or those of the table in `join`. */
  match: Column[]
  join?: string
  where?: unknown
  order?: OrderTerm[]
}

/** One parser keeps a frame on its stack for each branch of a UNION. */
const MOST_UNION_BRANCHES = 1000
const VALUES_KEPT_FOR_CRITERIA = 500

/** Equal for equal keys, as a Map compares. */
export function keyIdentity(key: readonly unknown[]): unknown {
  if (key.length === 1 && typeof key[0] === 'number') return key[0]
  return JSON.stringify(key.map(part => (part instanceof Uint8Array ? [toHex(part)] : String(part))))
}

/**
 * Only the database knows which texts its collation takes as equal, so it is given a numbered table of
 * the keys to join. That table's first row matches nothing, and gives its columns their types.
 */
function byJoin({ layout, match, join = '', where }: Lookup, keys: DriverValue[][]): Piece {
  const { names } = layout.library
  const alias = names.quotePart('badger_keys')
  const heads = ['-1', ...match.map(column => `(SELECT ${column.quoted} FROM ${column.table} WHERE 1 = 0)`)]
  const values: DriverValue[] = []
  const cell = (value: DriverValue, at: number): string => {
    const literal = match[at]!.decimalLiteral(value)
    if (literal === undefined) values.push(value)
    return literal ?? SLOT
  }
  const rows = keys.map((key, index) => `${index}, ${key.map(cell).join(', ')}`)
  const table = layout.dialect.valuesTables
    ? `VALUES (${heads.join(', ')})${rows.map(row => `, (${row})`).join('')}`
    : `SELECT ${heads.map((head, at) => `${head} AS column${at + 1}`).join(', ')}${rows.map(row => ` UNION ALL SELECT ${row}`).join('')}`
  const on = match.map((column, at) => `${column.qualified} = ${alias}.column${at + 2}`).join(' AND ')
  const out = new Piece(
    `SELECT ${layout.selectAll}, ${alias}.column1\nFROM ${layout.quoted}${join}\nJOIN (${table}) AS ${alias} ON ${on}`,
  )
  out.values = values
  return addWhere(out, layout, where)
}

/**
 * The rows for each key, just as one query per key would find them. Keys must be fitted to their
 * columns, and one with a null finds nothing. Equal keys share one array.
 */
export async function lookUp(
  session: Session,
  lookup: Lookup,
  keys: DriverValue[][],
  options: CallOptions,
): Promise<Row[][]> {
  if (hasIntegerKey(lookup))
    return await lookUpIntegers(
      session,
      lookup,
      keys.map(key => key[0] as DriverValue),
      options,
    )
  const { layout, match, order = [] } = lookup
  const groups = new Map<unknown, Row[]>()
  const wanted: { key: DriverValue[]; rows: Row[] }[] = []
  const found = keys.map(key => {
    if (key.includes(null)) return []
    const identity = keyIdentity(key)
    let rows = groups.get(identity)
    if (!rows) {
      groups.set(identity, (rows = []))
      wanted.push({ key, rows })
    }
    return rows
  })

  const { maxValues, valuesTables } = layout.dialect
  const room = Math.floor((maxValues - VALUES_KEPT_FOR_CRITERIA) / match.length)
  const size = Math.max(1, valuesTables ? room : Math.min(room, MOST_UNION_BRANCHES))
  const width = layout.columns.length
  for (const part of chunks(wanted, size)) {
    const piece = byJoin(
      lookup,
      part.map(({ key }) => key),
    )
    const bound = layout.bind(addOrder(piece, layout, order))
    const { columns = [], rows = [] } = await session.send(bound, options)
    rowsOf({ columns: columns.slice(0, width), rows }, bound.statement, layout).forEach((row, index) =>
      part[Number(rows[index]![width])]!.rows.push(row),
    )
  }
  return found
}

/** Reads back rows that were just written, by values of their key in any form that fits it. */
export async function reload(
  session: Session,
  layout: Layout,
  match: Column[],
  keys: unknown[][],
  { signal }: CallOptions,
): Promise<Row[]> {
  const fitted = keys.map(key => key.map((value, index) => match[index]!.fit(value)))
  const seen = new Set<Row>()
  return (await lookUp(session, { layout, match }, fitted, { signal })).map(rows => {
    if (rows.length !== 1) throw notOneRow(rows.length, 'reloaded')
    return seen.size < seen.add(rows[0]!).size ? rows[0]! : { ...rows[0] }
  })
}

/** Values of these kinds are stored exactly as they were given. */
export function isStoredExactly({ type, stored }: Column): boolean {
  return (
    !type.array &&
    stored?.generated !== 'expression' &&
    /^(?:integer|text|boolean|date|binary)$/.test(type.kind ?? '')
  )
}

/** Without a key or RETURNING, a written row can be found only by its content, and only if its likes are all the same. */
export async function reloadByContent(
  session: Session,
  layout: Layout,
  known: [Column, unknown][],
  { signal }: CallOptions,
): Promise<Row> {
  const terms = known.map(([column, value]) =>
    value === null
      ? new Piece(`${column.qualified} IS NULL`)
      : new Piece(`${column.qualified} = `).bind(column.fit(value)),
  )
  const bound = layout.bind(
    addWhere(new Piece(`SELECT ${layout.selectAll}\nFROM ${layout.quoted}`), layout, undefined, terms),
  )
  const result = await session.send(bound, { signal })
  if (new Set(result.rows!.map(keyIdentity)).size === 1) return rowsOf(result, bound.statement, layout)[0]!
  throw new UnexpectedRowCount(
    `The written row of the ${layout.name} table cannot be told from others, so nothing was written. ` +
      'Give the table a primary key, give its value, or do not reload.',
  )
}
