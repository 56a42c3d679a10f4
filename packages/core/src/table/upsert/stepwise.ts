// An upsert as a read, an update and an insert, where one statement could not test the stored row, or would
// let an assignment see what an earlier one wrote. It runs in a transaction.
import type { DriverValue } from '../../engine/driver.js'
import { UniqueViolationError } from '../../errors.js'
import type { Session } from '../../execution/session.js'
import type { Column } from '../../model/column.js'
import type { ResolvedTable } from '../../model/resolved-table.js'
import { sendFitted } from '../../query/fit-values.js'
import { keyIdentity, lookUp, reload } from '../../relations/lookup.js'
import { Piece } from '../../sql/piece.js'
import { sqlOrValue } from '../../sql/source.js'
import { joinKeys, keysPerJoin } from '../../statement/key-table.js'
import { chunks } from '../../support/objects.js'
import type { Batch } from '../insert/batch.js'
import type { Draft } from '../insert/drafts.js'
import { UnpairedRows } from '../insert/ids/pairing.js'
import type { Written } from '../insert/send-batch.js'
import { insertSome } from '../insert/skipping.js'
import { bindChanges, type KeyedChange } from '../update-each.js'
import { withSides, type Change } from './change.js'
import { keyOf } from './target.js'

export interface Upserting {
  on: Column[]
  change: Change
  /** What the stored row must meet. */
  condition: Piece | undefined
  wantsRows: boolean
  signal: AbortSignal | undefined
}

/** A stored row that has been locked, with its new values unless it fails the condition. */
interface Met {
  id: unknown
  update: KeyedChange | undefined
}

function cellOf(table: ResolvedTable, { plan, values }: Draft, column: Column): unknown {
  return sqlOrValue(values[plan.columns.indexOf(column)], table.context)
}

/** Locks the stored rows, and has the database work out the condition and the new values from them as they are. */
async function lockStored(
  session: Session,
  table: ResolvedTable,
  drafts: Draft[],
  upserting: Upserting,
): Promise<Map<Draft, Met>> {
  const { on, change, condition, signal } = upserting
  const met = new Map<Draft, Met>()
  const seen = new Set<unknown>()
  const given = drafts[0]?.plan.columns ?? []
  const worked = change.computed.filter(({ value }) => value instanceof Piece)
  const asked = [condition ?? new Piece('1 = 1'), ...worked.map(({ value }) => value as Piece)]
  const carried: Column[] = []
  for (const sql of drafts.length > 0 ? asked : [])
    withSides(table, sql, given, column => (carried.includes(column) || carried.push(column), new Piece()))

  for (const part of chunks(drafts, keysPerJoin(table.dialect, on.length + carried.length))) {
    const keys = part.map(draft => keyOf(table, on, draft) as DriverValue[])
    const rows = part.map((draft, at) => [
      ...keys[at]!,
      ...carried.map(column => cellOf(table, draft, column)),
    ])
    const joined = joinKeys(on, rows, table.context, carried, true)
    const [test, ...values] = asked.map(sql =>
      withSides(table, sql, given, column => joined.carried[carried.indexOf(column)]!),
    )
    const passes = new Piece('CASE WHEN ').add(test!).write(' THEN 1 ELSE 0 END')
    // A row that fails the condition must not fail the statement by what would have been written to it.
    const guarded = values.map(value =>
      condition ? new Piece('CASE WHEN ').add(test!).write(' THEN ').add(value).write(' END') : value,
    )
    const terms = [joined.number, passes, table.id ?? new Piece('NULL'), ...guarded, ...on]
    const select = {
      columns: terms.map(term => ({ term })),
      joins: [joined.join],
      lock: table.can.forUpdate ? {} : undefined,
    }
    const result = await sendFitted(session, table.bindSelect(select), { signal })
    for (const [number, passed, id, ...rest] of result.rows!) {
      // Keys that only the database takes as equal must each see what the one before has written.
      if (seen.size === seen.add(keyIdentity(rest.slice(worked.length))).size) throw new UnpairedRows()
      const draft = part[Number(number)]!
      const computed = change.computed.map(item =>
        worked.includes(item) ? rest[worked.indexOf(item)] : item.value,
      )
      const update = {
        key: keys[Number(number)]!,
        columns: [...change.copied, ...change.computed.map(({ column }) => column)],
        values: [...change.copied.map(column => cellOf(table, draft, column)), ...computed],
      }
      met.set(draft, { id, update: Number(passed) === 1 ? update : undefined })
    }
  }
  return met
}

export async function upsertStepwise(
  session: Session,
  table: ResolvedTable,
  batch: Batch,
  upserting: Upserting,
): Promise<Written> {
  const { on, wantsRows, signal } = upserting
  const { drafts } = batch
  // Locking a key that has no row would lock the gap where it belongs, and deadlock those who insert there.
  const keys = drafts.map(draft => keyOf(table, on, draft) as DriverValue[])
  const found = await lookUp(session, { table, match: on, columns: on }, keys, { signal })
  let met = await lockStored(
    session,
    table,
    drafts.filter((_, at) => found[at]!.length > 0),
    upserting,
  )

  const update = async (): Promise<void> => {
    const changes = [...met.values()].flatMap(({ update }) => (update?.columns.length ? [update] : []))
    for (const bound of bindChanges(table, on, changes)) await sendFitted(session, bound, { signal })
  }
  await update()
  let written = await insertSome(
    session,
    table,
    drafts,
    drafts.filter(draft => !met.has(draft)),
    wantsRows,
    signal,
  )
  if (written instanceof UniqueViolationError) {
    if (drafts.length > 1) throw new UnpairedRows()
    // Either the row has come since it was looked for, or the clash is with another key.
    met = await lockStored(session, table, drafts, upserting)
    if (met.size === 0) throw written
    await update()
    written = { changes: [0], ids: [], rows: wantsRows ? [] : undefined }
  }

  const updated = drafts.flatMap((draft, at) => (met.get(draft)?.update ? [at] : []))
  const rows = wantsRows
    ? await reload(
        session,
        table,
        on,
        updated.map(at => keys[at]!),
        { signal, locks: table.dialect.skipsUnchangedRows },
      )
    : []
  for (const [index, at] of updated.entries()) {
    written.changes[at] = 1
    written.ids[at] = met.get(drafts[at]!)!.id
    if (written.rows) written.rows[at] = rows[index]
  }
  return written
}
