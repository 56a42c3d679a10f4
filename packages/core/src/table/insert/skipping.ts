// The two ways to write a batch of which some rows may be left out.
import { UniqueViolationError } from '../../errors.js'
import { Session } from '../../execution/session.js'
import type { Column } from '../../model/column.js'
import type { ResolvedTable } from '../../model/resolved-table.js'
import { sendFitted } from '../../query/fit-values.js'
import { reload } from '../../relations/lookup.js'
import type { Row } from '../../support/objects.js'
import { agreeOnIds, batchesOf, type Batch } from './batch.js'
import type { Draft } from './drafts.js'
import { insertRerouted, isRerouted } from './rerouted.js'
import { pairReturned } from './returned.js'
import { insertBatch, type Written } from './send-batch.js'
import { bindInsert, type Ending } from './statement.js'

interface Skipping {
  ending: Ending
  /** The columns by which the rows that come back are told apart. */
  witnesses: Column[]
  wantsRows: boolean
  signal: AbortSignal | undefined
}

/** Sends an INSERT that RETURNING reports on. Gives `undefined` if its rows cannot be paired with those given. */
export async function sendSkipping(
  session: Session,
  table: ResolvedTable,
  batch: Batch,
  { ending, witnesses, wantsRows, signal }: Skipping,
): Promise<Written | undefined> {
  const { id, identity } = table
  const returns = wantsRows ? table.returning.insert : 'nothing'
  const returned = [
    ...new Set([...table.columnsFor(returns), ...(id ? [id] : []), ...(batch.size > 1 ? witnesses : [])]),
  ]
  const bound = bindInsert(table, batch, { ...ending, returning: returned })
  const result = await sendFitted(session, bound, { signal })
  const raw = result.rows ?? []
  const valuesAt = (index: number, columns: Column[]): unknown[] =>
    columns.map(column => raw[index]![returned.indexOf(column)])
  const paired = pairReturned(batch.drafts, witnesses, result.rows?.length ?? result.changes ?? 0, index =>
    valuesAt(index, witnesses),
  )
  if (!paired) return undefined

  let stored: Row[] | undefined
  if (returns === 'row') stored = table.rowsOf(result, bound.statement, table.columns.length)
  else if (wantsRows)
    stored = await reload(
      session,
      table,
      identity,
      raw.map((_, index) => valuesAt(index, identity)),
      { signal },
    )
  return {
    changes: paired.map(at => Number(at !== undefined)),
    ids: paired.map(at => (at === undefined || !id ? undefined : valuesAt(at, [id])[0])),
    rows: stored && paired.map(at => (at === undefined ? undefined : stored[at])),
  }
}

/**
 * Inserts `some` of the rows, and reports on all. If one clashes with a unique key, none is stored, the
 * transaction can go on, and the error is given instead.
 */
export async function insertSome(
  session: Session,
  table: ResolvedTable,
  drafts: Draft[],
  some: Draft[],
  wantsRows: boolean,
  signal: AbortSignal | undefined,
): Promise<(Written & { changes: number[] }) | UniqueViolationError> {
  const all = {
    changes: drafts.map(() => 0),
    ids: [] as unknown[],
    rows: wantsRows ? ([] as (Row | undefined)[]) : undefined,
  }
  if (some.length === 0) return all
  const places = new Map(drafts.map((draft, index) => [draft, index]))
  const savepoint = await session.begin({}, signal)
  try {
    const inner = new Session(session.executor, savepoint)
    let done = 0
    for (const batch of batchesOf(table, some, draft => draft, agreeOnIds)) {
      const written = await (isRerouted(table) ? insertRerouted : insertBatch)(
        inner,
        table,
        batch,
        wantsRows,
        { signal },
      )
      for (let index = 0; index < batch.size; index++) {
        const at = places.get(some[done++]!)!
        all.changes[at] = written.changes as number
        all.ids[at] = written.ids[index]
        if (all.rows) all.rows[at] = written.rows![index]
      }
    }
    await savepoint.commit()
    return all
  } catch (error) {
    const { failure, parent } = savepoint
    const rollingBack = savepoint.rollback()
    if (failure && !(error instanceof UniqueViolationError)) parent?.doom(failure.error)
    await rollingBack
    if (error instanceof UniqueViolationError) return error
    throw error
  }
}
