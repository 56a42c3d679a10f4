import type { DriverResult, DriverValue } from '../engine/driver.js'
import type { CallOptions } from '../execution/call-options.js'
import type { Session } from '../execution/session.js'
import { CompiledSql } from '../sql/compiled-sql.js'
import { notOneRow } from '../support/messages.js'
import type { Row } from '../support/objects.js'
import type { Batch } from './batch.js'
import type { Column } from './column.js'
import { givenValue, type Draft } from './drafts.js'
import { bindInsert, returning } from './insert-statement.js'
import type { Layout } from './layout.js'
import { isStoredExactly, keyIdentity, reload, reloadByContent } from './lookup.js'
import { readBackIds } from './read-back-ids.js'
import { rowsOf } from './select.js'

/** What became of each row of a batch, in its order. */
export interface Written {
  changes: number
  /** In the driver's form; `undefined` where there is none. */
  ids: unknown[]
  rows?: Row[]
}

/** The database's answer could not be paired with the rows beyond doubt. They must go in a surer way. */
export class UnpairedRows extends Error {}

/** Where an insert's id comes from, when the row does not give it. */
export function idSource(layout: Layout): 'driver' | 'returning' | undefined {
  const { id, counter, stored, dialect, can } = layout
  if (dialect.reportsInsertId && (!stored || (id !== undefined && id === counter))) return 'driver'
  return id && can.insertReturning && !stored?.restricted ? 'returning' : undefined
}

/** Moves the counter past ids that were given by hand, on an engine that would later hand them out again. */
export async function advanceCounter(
  session: Session,
  layout: Layout,
  drafts: Draft[],
  signal?: AbortSignal,
): Promise<void> {
  let highest: number | bigint = 0
  for (const { shape, values } of drafts) {
    const id = shape.counterAt < 0 ? undefined : values[shape.counterAt]
    if ((typeof id === 'number' || typeof id === 'bigint') && id > highest) highest = id
  }
  if (highest === 0) return
  const { sql, values } = layout.dialect.advanceCounter!(layout.quoted, layout.counter!.stored!.name, highest)
  const statement = new CompiledSql(layout.library.expand(sql).text, layout.dialect, { internal: true })
  await session.send({ statement, values, shown: values }, { signal })
}

export function isMonotonic(ids: unknown[]): boolean {
  const exact = (id: unknown): number | bigint => {
    const number = Number(id)
    return Number.isSafeInteger(number) ? number : BigInt(id as string)
  }
  let previous = exact(ids[0])
  const rises = previous < exact(ids[1])
  for (let index = 1; index < ids.length; index++) {
    const id = exact(ids[index])
    if (!(rises ? id > previous : id < previous)) return false
    previous = id
  }
  return true
}

/**
 * No engine promises the order of RETURNING. It is believed only if something else bears it out: a
 * counter that runs one way, or given values that come back in the same places.
 */
function witnessesOf(layout: Layout, { size, columns }: Batch): Column[] {
  if (size === 1) return []
  if (layout.counter && !columns.includes(layout.counter)) return [layout.counter]
  const key = layout.uniqueKeys.find(key =>
    key.every(column => columns.includes(column) && isStoredExactly(column)),
  )
  return key ?? columns.filter(isStoredExactly)
}

function checkOrder(
  layout: Layout,
  batch: Batch,
  witnesses: Column[],
  valuesOf: (column: Column) => unknown[],
): void {
  for (const column of witnesses) {
    const returned = valuesOf(column)
    const agrees = (draft: Draft, index: number): boolean => {
      const given = givenValue(draft, column)
      return given === undefined || keyIdentity([given]) === keyIdentity([column.fit(returned[index])])
    }
    const counted = column === layout.counter && !batch.columns.includes(column)
    if (!(counted ? isMonotonic(returned) : batch.drafts.every(agrees))) throw new UnpairedRows()
  }
}

async function reloadInserted(
  session: Session,
  layout: Layout,
  drafts: Draft[],
  valuesOf: (column: Column) => unknown[],
  options: CallOptions,
): Promise<Row[]> {
  const parts = layout.identity.map(valuesOf)
  const keys = drafts.map((_, index) => parts.map(values => values[index]))
  if (parts.length > 0 && keys.every(key => !key.includes(undefined)))
    return await reload(session, layout, layout.identity, keys, options)
  const rows: Row[] = []
  for (const draft of drafts) {
    const known = draft.shape.columns
      .filter(isStoredExactly)
      .map((column): [Column, unknown] => [column, givenValue(draft, column)])
    rows.push(
      await reloadByContent(
        session,
        layout,
        known.filter(([, value]) => value !== undefined),
        options,
      ),
    )
  }
  return rows
}

/** Inserts a batch, and finds each row's id and, if asked, the row as it was stored. */
export async function insertBatch(
  session: Session,
  layout: Layout,
  batch: Batch,
  wantsRows: boolean,
  { signal }: CallOptions,
): Promise<Written> {
  const { size } = batch
  const { id, can } = layout
  const givesId =
    id !== undefined &&
    batch.columns.includes(id) &&
    batch.drafts.every(draft => givenValue(draft, id) !== undefined)
  const source = givesId ? undefined : idSource(layout)
  const canReturn = can.insertReturning && !layout.stored?.restricted
  const returnsRows = wantsRows && canReturn && layout.trustsReturning

  const needed = new Set(returnsRows ? layout.columns : wantsRows && canReturn ? layout.identity : [])
  if (id && canReturn && (source === 'returning' || (source && (size > 1 || needed.size > 0)))) needed.add(id)
  const witnesses = needed.size > 0 ? witnessesOf(layout, batch) : []
  const returned = [...new Set([...needed, ...witnesses])]

  const bound = bindInsert(layout, batch, returning(returned))
  const result: DriverResult = await session.send(bound, { signal })
  const changes = result.rows?.length ?? result.changes ?? size
  if (changes !== size) {
    // A trigger or a conflict rule has skipped rows.
    if (size > 1) throw new UnpairedRows()
    if (wantsRows) throw notOneRow(changes, 'inserted')
    return { changes, ids: [undefined] }
  }
  let counted: unknown[] | undefined
  if (source === 'driver' && !returned.includes(id!)) {
    counted = await readBackIds(session, layout, result.insertId, changes, signal)
    if (!counted) throw new UnpairedRows()
  }
  const valuesOf = (column: Column): unknown[] => {
    const at = returned.indexOf(column)
    if (at >= 0) return result.rows!.map(row => row[at] as DriverValue)
    return column === id && counted ? counted : batch.drafts.map(draft => givenValue(draft, column))
  }
  checkOrder(layout, batch, witnesses, valuesOf)

  const ids = counted ?? (id ? valuesOf(id) : [])
  if (!wantsRows) return { changes: 1, ids }
  const rows = returnsRows
    ? rowsOf(
        { columns: result.columns!.slice(0, layout.columns.length), rows: result.rows },
        bound.statement,
        layout,
      )
    : await reloadInserted(session, layout, batch.drafts, valuesOf, { signal })
  return { changes: 1, ids, rows }
}
