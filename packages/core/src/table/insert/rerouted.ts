// A rule or a trigger may put a new row into another table, which is read through this one. The INSERT then
// tells nothing of it, so each row goes alone, and is looked for afterwards.
import type { DriverValue } from '../../engine/driver.js'
import type { CallOptions } from '../../execution/call-options.js'
import type { Session } from '../../execution/session.js'
import type { Column } from '../../model/column.js'
import type { ResolvedTable } from '../../model/resolved-table.js'
import { sendFitted } from '../../query/fit-values.js'
import { lookUp } from '../../relations/lookup.js'
import { notOneRow } from '../../support/messages.js'
import type { Row } from '../../support/objects.js'
import { Batch } from './batch.js'
import { givenValue, type Draft } from './drafts.js'
import { UnpairedRows } from './ids/pairing.js'
import { reloadInserted, type Written } from './send-batch.js'
import { bindInsert } from './statement.js'

export function isRerouted({ stored }: ResolvedTable): boolean {
  return stored?.diversions?.insert === 'routing' || stored?.diversions?.insert === 'rules'
}

async function counterValue(
  session: Session,
  table: ResolvedTable,
  which: 'next' | 'latest',
  signal?: AbortSignal,
): Promise<unknown> {
  const { dialect, quoted, counter } = table
  const sql = dialect.counterValue?.(quoted, counter!.real, which)
  const [row] = sql ? await session.internalQueries(signal)<object>(sql) : []
  return Object.values(row ?? {})[0] ?? undefined
}

export async function insertRerouted(
  session: Session,
  table: ResolvedTable,
  batch: Batch,
  wantsRow: boolean,
  { signal }: CallOptions,
): Promise<Written> {
  if (batch.size > 1) throw new UnpairedRows()
  const { counter, identity, id } = table
  let draft: Draft = batch.first
  // The row is given its id here. A rule may ignore that and take the next, which is then the latest.
  const next =
    counter && draft.plan.counterAt < 0 ? await counterValue(session, table, 'next', signal) : undefined
  if (next !== undefined) {
    const plan = { ...draft.plan, columns: [...draft.plan.columns, counter!], latest: undefined }
    draft = { ...draft, plan, values: [...draft.values, next] }
  }
  const { changes = 0 } = await sendFitted(session, bindInsert(table, new Batch(draft)), { signal })
  const latest =
    next === undefined || changes > 0 ? next : await counterValue(session, table, 'latest', signal)
  const valueOf = (column: Column): unknown =>
    column === counter && latest !== undefined ? latest : givenValue(draft, column)

  const match = latest === undefined ? identity : [counter!]
  const key = match.map(valueOf)
  let rows: Row[] | undefined
  if (
    match.length > 0 &&
    !key.includes(undefined) &&
    !table.stored!.restricted &&
    (wantsRow || changes === 0)
  ) {
    const fitted = key.map((value, at): DriverValue => match[at]!.fit.asStored(value))
    rows = (await lookUp(session, { table, match }, [fitted], { signal }))[0]
  } else if (wantsRow) {
    rows = await reloadInserted(session, table, [draft], column => [valueOf(column)], { signal })
  }
  if (wantsRow && rows!.length !== 1) throw notOneRow(rows!.length, 'inserted')
  const isStored = changes > 0 || rows?.length === 1
  return {
    changes: Number(isStored),
    ids: [isStored && id ? valueOf(id) : undefined],
    rows: wantsRow ? rows : undefined,
  }
}
