// Inserts the rows that clash with no unique key, and says which those were.
import type { DriverValue } from '../../engine/driver.js'
import { UniqueViolationError } from '../../errors.js'
import type { CallOptions } from '../../execution/call-options.js'
import type { Session } from '../../execution/session.js'
import type { ResolvedTable } from '../../model/resolved-table.js'
import { keyIdentity, lookUp } from '../../relations/lookup.js'
import type { Batch } from './batch.js'
import { givenValue, type Draft } from './drafts.js'
import { UnpairedRows } from './ids/pairing.js'
import { isRerouted } from './rerouted.js'
import { insertSome, sendSkipping } from './skipping.js'
import type { Written } from './send-batch.js'

/** The database can skip unique clashes, and only those, and can show which rows it kept. */
export function ignoresNatively(table: ResolvedTable): boolean {
  const { dialect, stored, returning } = table
  return (
    Boolean(dialect.onConflict) && returning.insert !== 'nothing' && !stored?.excludes && !isRerouted(table)
  )
}

/** The rows whose value of some unique key is stored already. */
async function clashingWithStored(
  session: Session,
  table: ResolvedTable,
  drafts: Draft[],
  options: CallOptions,
): Promise<Set<Draft>> {
  const clashing = new Set<Draft>()
  for (const match of table.stored?.restricted ? [] : table.uniqueKeys) {
    const keys = drafts.map(draft => match.map(column => (givenValue(draft, column) ?? null) as DriverValue))
    const found = await lookUp(session, { table, match, columns: match }, keys, options)
    found.forEach((rows, index) => rows.length > 0 && clashing.add(drafts[index]!))
  }
  return clashing
}

/** Those that are left once the plain clashes, with stored rows and with earlier ones here, are taken out. */
async function likelyNew(
  session: Session,
  table: ResolvedTable,
  drafts: Draft[],
  options: CallOptions,
): Promise<Draft[]> {
  const clashing = await clashingWithStored(session, table, drafts, options)
  const taken = table.uniqueKeys.map(() => new Set<unknown>())
  return drafts.filter(draft => {
    const keys = table.uniqueKeys.map(key => key.map(column => givenValue(draft, column) ?? null))
    const identities = keys.map(key => (key.includes(null) ? undefined : keyIdentity(key)))
    if (clashing.has(draft) || identities.some((identity, at) => taken[at]!.has(identity))) return false
    identities.forEach((identity, at) => identity !== undefined && taken[at]!.add(identity))
    return true
  })
}

export async function insertIgnoring(
  session: Session,
  table: ResolvedTable,
  batch: Batch,
  wantsRows: boolean,
  { signal }: CallOptions,
): Promise<Written> {
  const { drafts, size } = batch
  if (ignoresNatively(table)) {
    const witnesses = batch.columns.filter(
      column => column.isStoredExactly && drafts.every(draft => givenValue(draft, column) !== undefined),
    )
    const written = await sendSkipping(session, table, batch, {
      ending: { upsert: 'ignore' },
      witnesses,
      wantsRows,
      signal,
    })
    if (!written) throw new UnpairedRows()
    return written
  }
  // A row alone is simply tried. If many still clash, the database has seen what we could not, and each goes alone.
  const fresh = size === 1 ? drafts : await likelyNew(session, table, drafts, { signal })
  const written = await insertSome(session, table, drafts, fresh, wantsRows, signal)
  if (!(written instanceof UniqueViolationError)) return written
  if (size > 1) throw new UnpairedRows()
  return { changes: 0, ids: [], rows: wantsRows ? [] : undefined }
}
