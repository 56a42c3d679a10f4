import { splitToList } from '@badger-sql/utils/data'
import { ColumnValidationError, QueryBuilderError } from '../errors.js'
import type { Session } from '../execution/session.js'
import { getOwn, type Row } from '../support/objects.js'
import { batchesOf, type Batch } from './batch.js'
import type { Column } from './column.js'
import { draftOf, givenValue, type Draft } from './drafts.js'
import { insertBatch, type Written } from './insert-batch.js'
import { bindInsert, returning } from './insert-statement.js'
import { agreeOnIds, listOfRows, wantsRows, writeAll } from './insert.js'
import type { Layout } from './layout.js'
import { keyIdentity, reload } from './lookup.js'
import type { UpsertOptions } from './options.js'
import { rowsOf } from './select.js'

function conflictKey(layout: Layout, names: UpsertOptions['on']): Column[] {
  const on = names === undefined ? layout.keys : splitToList(names).map(name => layout.column(name))
  const isUnique = layout.uniqueKeys.some(
    key => key.length === on.length && key.every(column => on.includes(column)),
  )
  if (on.length === 0 || (layout.stored && !isUnique)) {
    throw new ColumnValidationError(
      `upsert() on the ${layout.name} table needs "on" to name the columns of a primary or unique key` +
        (on.length > 0 ? `, which (${on.map(column => column.name).join(', ')}) is not` : ''),
    )
  }
  return on
}

/** The row's values for the key; `undefined` if it cannot clash, because they are null or yet to be generated. */
function keyOf(layout: Layout, on: Column[], draft: Draft): unknown[] | undefined {
  const key = on.map(column => givenValue(draft, column))
  const missing = on.find(
    (column, index) => key[index] === undefined && (column !== layout.counter || draft.shape.counterAt >= 0),
  )
  if (missing)
    throw new ColumnValidationError(
      `upsert() on the ${layout.name} table needs a value for "${missing.name}" in every row`,
    )
  return key.some(value => value === undefined || value === null) ? undefined : key
}

function overwritten(
  layout: Layout,
  on: Column[],
  { columns }: Batch,
  names: UpsertOptions['update'],
): Column[] {
  if (names === undefined) return columns.filter(column => !on.includes(column) && !column.flags.fixed)
  return splitToList(names).map(name => {
    const column = layout.writable(name, true)
    if (columns.includes(column)) return column
    throw new ColumnValidationError(
      `upsert() is to update "${name}" in the ${layout.name} table, but a row does not give it`,
    )
  })
}

export function upsertAll(
  session: Session,
  layout: Layout,
  rows: unknown,
  options: UpsertOptions,
): Promise<Row[]> {
  const { dialect, id } = layout
  if (!dialect.upsert) throw new QueryBuilderError('This engine does not declare upserts')
  const on = conflictKey(layout, options.on)
  // Spreading turns a hole into `undefined`, which is refused.
  const drafts = [...listOfRows(layout, rows)].map(row => draftOf(layout, row, options.pick))
  const keys = new Map(drafts.map(draft => [draft, keyOf(layout, on, draft)]))
  const keysInBatch = new WeakMap<Batch, Set<unknown>>()
  const reloads = wantsRows(options)
  const returnsRow =
    layout.can.insertReturning && !layout.stored?.restricted && (layout.trustsReturning || !reloads)

  // The rows of one statement must set the same columns, and one engine refuses to change a row twice in it.
  const joins = (batch: Batch, draft: Draft): boolean => {
    const [firstKey, key] = [keys.get(batch.first), keys.get(draft)]
    if (!key || !firstKey) return !key && !firstKey && agreeOnIds(batch, draft)
    const { columns } = draft.shape
    if (columns.length !== batch.columns.length || !columns.every(column => batch.columns.includes(column)))
      return false
    const seen = keysInBatch.get(batch) ?? new Set([keyIdentity(firstKey)])
    keysInBatch.set(batch, seen)
    return seen.size < seen.add(keyIdentity(key)).size
  }

  const write = async (inner: Session, batch: Batch): Promise<Written> => {
    const update = overwritten(layout, on, batch, options.update)
    if (!keyOf(layout, on, batch.first)) return await insertBatch(inner, layout, batch, reloads, options)
    const clause = `\n${dialect.upsert!(
      on.map(column => column.quoted),
      update.map(column => column.quoted),
    )}`
    const returned = returnsRow && batch.size === 1 ? layout.columns : []
    const bound = bindInsert(layout, batch, clause + returning(returned))
    const result = await inner.send(bound, { signal: options.signal })
    const batchKeys = batch.drafts.map(draft => keyOf(layout, on, draft)!)
    if (!reloads && (!id || on.includes(id)))
      return { changes: 1, ids: batchKeys.map(key => key[on.indexOf(id!)]) }
    const stored =
      returned.length > 0
        ? rowsOf(result, bound.statement, layout)
        : await reload(inner, layout, on, batchKeys, options)
    return {
      changes: 1,
      ids: stored.map(row => id && getOwn(row, id.name)),
      rows: reloads ? stored : undefined,
    }
  }
  const batches = batchesOf(layout, drafts, draft => draft, joins)
  return session.executor.track(
    writeAll(session, layout, batches, options, { isOneStatement: returnsRow, wantsOnlyIds: false, write }),
  )
}
