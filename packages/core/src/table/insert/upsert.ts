import { splitToList } from '@badger-sql/utils/data'
import { ColumnValidationError, QueryBuilderError } from '../../errors.js'
import type { Session } from '../../execution/session.js'
import type { Column } from '../../model/column.js'
import type { ResolvedTable } from '../../model/resolved-table.js'
import type { Sender } from '../../query/confirm.js'
import { sendFitted } from '../../query/fit-values.js'
import { keyIdentity, reload } from '../../relations/lookup.js'
import { Lexer } from '../../sql/lexer.js'
import { Piece } from '../../sql/piece.js'
import { sqlOrValue } from '../../sql/source.js'
import { compile } from '../../statement/compile.js'
import { doubtKeys } from '../../values/doubts.js'
import { getOwn, type Row } from '../../support/objects.js'
import { wantsRows, type UpsertOptions } from '../../model/options.js'
import { batchesOf, type Batch } from './batch.js'
import { draftOf, givenValue, type Draft } from './drafts.js'
import { agreeOnIds, listOfRows, writeAll } from './insert.js'
import { insertBatch, type Written } from './send-batch.js'
import { bindInsert } from './statement.js'

function conflictKey(table: ResolvedTable, names: UpsertOptions['on']): Column[] {
  const on = names === undefined ? table.keys : splitToList(names).map(name => table.column(name))
  const isUnique = table.uniqueKeys.some(
    key => key.length === on.length && key.every(column => on.includes(column)),
  )
  if (on.length === 0 || (table.stored && !isUnique)) {
    // Another program may have added the key.
    doubtKeys(table.home)
    throw new ColumnValidationError(
      `upsert() on the ${table.name} table needs "on" to name the columns of a primary or unique key` +
        (on.length > 0 ? `, which (${on.map(column => column.name).join(', ')}) is not` : ''),
    )
  }
  return on
}

/** The row's values for the key; `undefined` if it cannot clash, because they are null or yet to be generated. */
function keyOf(table: ResolvedTable, on: Column[], draft: Draft): unknown[] | undefined {
  const key = on.map(column => givenValue(draft, column))
  const missing = on.find(
    (column, index) => key[index] === undefined && (column !== table.counter || draft.plan.counterAt >= 0),
  )
  if (missing)
    throw new ColumnValidationError(
      `upsert() on the ${table.name} table needs a value for "${missing.name}" in every row`,
    )
  return key.some(value => value === undefined || value === null) ? undefined : key
}

function overwritten(
  table: ResolvedTable,
  on: Column[],
  { columns }: Batch,
  names: UpsertOptions['update'],
): Column[] {
  const isKey = (column: Column): boolean =>
    table.stored?.primaryKey.includes(column.real) === true || table.keys.includes(column)
  if (names === undefined)
    return columns.filter(column => !on.includes(column) && !column.flags.fixed && !isKey(column))
  return splitToList(names).map(name => {
    const column = table.writable(name, true)
    if (columns.includes(column)) return column
    throw new ColumnValidationError(
      `upsert() is to update "${name}" in the ${table.name} table, but a row does not give it`,
    )
  })
}

/** Has the database refuse a row's SQL that names a column, as in `hits + 1`, which would overwrite the stored value. */
async function refuseColumnNames(
  session: Session,
  table: ResolvedTable,
  batch: Batch,
  { signal }: UpsertOptions,
): Promise<void> {
  const names = new Set(table.stored?.columns.map(({ name }) => name.toLowerCase()))
  const namesColumn = ({ text }: Piece): boolean => {
    for (const lexer = new Lexer(text, table.dialect.syntax); lexer.nextCode();)
      if (names.has(lexer.name?.toLowerCase() ?? '')) return true
    return false
  }
  const cells = batch.drafts.flatMap(({ values }) => values.map(value => sqlOrValue(value, table.context)))
  const suspects = new Map(
    cells
      .filter(cell => cell instanceof Piece)
      .filter(namesColumn)
      .map(term => [term.text, { term }]),
  )
  if (suspects.size === 0) return
  // With no table to select from, only a name that the SQL itself brings in is known.
  const select = compile({ verb: 'select', columns: [...suspects.values()], limit: 0 }, table)
  await session.send(table.bind(select), { signal })
}

export function upsertAll(
  session: Session,
  table: ResolvedTable,
  rows: unknown,
  options: UpsertOptions,
): Sender<Row[]> {
  const { dialect, id } = table
  if (!dialect.upsert) throw new QueryBuilderError('This engine does not declare upserts')
  const on = conflictKey(table, options.on)
  // Spreading turns a hole into `undefined`, which is refused.
  const drafts = [...listOfRows(table, rows)].map(row => draftOf(table, row, options.pick))
  const keys = new Map(drafts.map(draft => [draft, keyOf(table, on, draft)]))
  const keysInBatch = new WeakMap<Batch, Set<unknown>>()
  const reloads = wantsRows(options)
  const returnsRow = reloads ? table.returning.insert === 'row' : table.returning.insert !== 'nothing'

  // The rows of one statement must set the same columns, and one engine refuses to change a row twice in it.
  const joins = (batch: Batch, draft: Draft): boolean => {
    const [firstKey, key] = [keys.get(batch.first), keys.get(draft)]
    if (!key || !firstKey) return !key && !firstKey && agreeOnIds(batch, draft)
    const { columns } = draft.plan
    if (columns.length !== batch.columns.length || !columns.every(column => batch.columns.includes(column)))
      return false
    const seen = keysInBatch.get(batch) ?? new Set([keyIdentity(firstKey)])
    keysInBatch.set(batch, seen)
    return seen.size < seen.add(keyIdentity(key)).size
  }

  // In a transaction of our own the first read comes after the write, and so sees it without a lock.
  const locks = dialect.skipsUnchangedRows && session.transaction !== undefined

  const write = async (inner: Session, batch: Batch): Promise<Written> => {
    const update = overwritten(table, on, batch, options.update)
    if (!keyOf(table, on, batch.first)) return await insertBatch(inner, table, batch, reloads, options)
    if (batch.hasSql && dialect.valuesSeeColumns) await refuseColumnNames(inner, table, batch, options)
    const returned = returnsRow && batch.size === 1 ? table.columns : []
    const bound = bindInsert(table, batch, { upsert: { on, update }, returning: returned })
    const result = await sendFitted(inner, bound, { signal: options.signal })
    const batchKeys = batch.drafts.map(draft => keyOf(table, on, draft)!)
    if (!reloads && (!id || on.includes(id)))
      return { changes: 1, ids: batchKeys.map(key => key[on.indexOf(id!)]) }
    const stored =
      returned.length > 0
        ? table.rowsOf(result, bound.statement)
        : await reload(inner, table, on, batchKeys, { ...options, locks })
    return {
      changes: 1,
      ids: stored.map(row => id && getOwn(row, id.name)),
      rows: reloads ? stored : undefined,
    }
  }
  const batches = batchesOf(table, drafts, draft => draft, joins)
  return () =>
    session.executor.track(
      writeAll(session, table, batches, options, { isOneStatement: returnsRow, wantsOnlyIds: false, write }),
    )
}
