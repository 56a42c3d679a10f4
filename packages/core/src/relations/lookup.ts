import type { DriverValue } from '../engine/driver.js'
import { UnexpectedRowCount } from '../errors.js'
import type { CallOptions } from '../execution/call-options.js'
import type { Session } from '../execution/session.js'
import type { Column } from '../model/column.js'
import type { ResolvedTable } from '../model/resolved-table.js'
import { joinKeys, keysPerJoin } from '../statement/key-table.js'
import type { Test } from '../statement/nodes.js'
import { notOneRow } from '../support/messages.js'
import { chunks, type Row } from '../support/objects.js'
import { toHex } from '../values/encode.js'
import { hasIntegerKey, lookUpIntegers } from './integer-lookup.js'
import { selectMarked, type Lookup } from './lookup-select.js'

/** Equal for equal keys, as a Map compares. */
export function keyIdentity(key: readonly unknown[]): unknown {
  if (key.length === 1 && typeof key[0] === 'number') return key[0]
  return JSON.stringify(key.map(part => (part instanceof Uint8Array ? [toHex(part)] : String(part))))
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
  // Only the database knows which texts its collation takes as equal, so it says which key each row matched.
  const { table, match } = lookup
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

  for (const part of chunks(wanted, keysPerJoin(table.dialect, match.length))) {
    const { join, number } = joinKeys(
      match,
      part.map(({ key }) => key),
      table.context,
    )
    const [rows, markAt] = await selectMarked(session, lookup, { mark: number, join }, options)
    rows.forEach((row, index) => part[Number(markAt(index))]!.rows.push(row))
  }
  return found
}

/** With `locks`, the rows are read as they now are, even where the transaction has an older snapshot. */
type Rereading = CallOptions & { locks?: boolean }

/** Reads back rows that were just written, by values of their key in any form that fits it. */
export async function reload(
  session: Session,
  table: ResolvedTable,
  match: Column[],
  keys: unknown[][],
  { signal, locks }: Rereading,
): Promise<Row[]> {
  const fitted = keys.map(key => key.map((value, index) => match[index]!.fit.asStored(value)))
  const seen = new Set<Row>()
  return (await lookUp(session, { table, match, lock: locks ? {} : undefined }, fitted, { signal })).map(
    rows => {
      if (rows.length !== 1) {
        // Another program may have changed how the key is stored.
        table.home?.forget()
        throw notOneRow(rows.length, 'reloaded')
      }
      return seen.size < seen.add(rows[0]!).size ? rows[0]! : { ...rows[0] }
    },
  )
}

/** Without a key or RETURNING, a written row can be found only by its content, and only if its likes are all the same. */
export async function reloadByContent(
  session: Session,
  table: ResolvedTable,
  known: [Column, unknown][],
  { signal, locks }: Rereading,
): Promise<Row> {
  const where = known.map(([left, value]): Test => ({ kind: 'compare', left, operator: '=', value }))
  const bound = table.bindSelect({ columns: table.fetched, where, lock: locks ? {} : undefined })
  const result = await session.send(bound, { signal })
  if (new Set(result.rows!.map(keyIdentity)).size === 1) return table.rowsOf(result, bound.statement)[0]!
  throw new UnexpectedRowCount(
    `The written row of the ${table.name} table cannot be told from others, so nothing was written. ` +
      'Give the table a primary key, give its value, or do not reload.',
    { count: result.rows!.length },
  )
}
