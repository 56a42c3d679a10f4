import type { Session } from '../../../execution/session.js'
import type { ResolvedTable } from '../../../model/resolved-table.js'
import { boundOf } from '../../../sql/bound.js'
import type { Draft } from '../drafts.js'

/** Moves the counter past ids that were given by hand, on an engine that would later hand them out again. */
export async function advanceCounter(
  session: Session,
  table: ResolvedTable,
  drafts: Draft[],
  signal?: AbortSignal,
): Promise<void> {
  let highest: number | bigint = 0
  for (const { plan, values } of drafts) {
    const id = plan.counterAt < 0 ? undefined : values[plan.counterAt]
    if ((typeof id === 'number' || typeof id === 'bigint') && id > highest) highest = id
  }
  if (highest === 0) return
  const { sql, values } = table.dialect.advanceCounter!(table.quoted, table.counter!.stored!.name, highest)
  const statement = table.compile(table.context.expand(sql).text, { internal: true, keepsSchema: true })
  await session.send(boundOf(statement, values), { signal })
}
