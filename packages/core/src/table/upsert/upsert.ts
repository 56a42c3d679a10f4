import { QueryBuilderError, UniqueViolationError } from '../../errors.js'
import type { Session } from '../../execution/session.js'
import type { Column } from '../../model/column.js'
import { AllOf } from '../../model/criteria.js'
import type { Guard } from '../../model/guard.js'
import { wantsRows, type FullUpsertOptions } from '../../model/options.js'
import type { ResolvedTable } from '../../model/resolved-table.js'
import type { Sender } from '../../query/confirm.js'
import { sendFitted } from '../../query/fit-values.js'
import { keyIdentity, reload } from '../../relations/lookup.js'
import { Piece } from '../../sql/piece.js'
import { sqlOrValue } from '../../sql/source.js'
import { TestCompiler } from '../../statement/compile-tests.js'
import { compile } from '../../statement/compile.js'
import type { Upsert } from '../../statement/nodes.js'
import { getOwn, type Row } from '../../support/objects.js'
import { agreeOnIds, batchesOf, type Batch } from '../insert/batch.js'
import { atRow, draftOf, type Draft, type InsertPlan } from '../insert/drafts.js'
import { UnpairedRows } from '../insert/ids/pairing.js'
import { writeAll } from '../insert/insert.js'
import { insertBatch, type Written } from '../insert/send-batch.js'
import { sendSkipping } from '../insert/skipping.js'
import { bindInsert } from '../insert/statement.js'
import { changeOf, isEntangled, namesIn, withSides, type Change } from './change.js'
import { withRows } from './row-values.js'
import { overwritten, type UpsertRow } from './rows.js'
import { upsertStepwise, type Upserting } from './stepwise.js'
import { keyOf, targetOf } from './target.js'

/** Has the database refuse a row's SQL that names a column, as in `hits + 1`, which would overwrite the stored value. */
async function refuseColumnNames(
  session: Session,
  table: ResolvedTable,
  batch: Batch,
  signal?: AbortSignal,
): Promise<void> {
  const namesColumn = (sql: Piece): boolean => {
    const names = namesIn(table, sql)
    return table.stored?.columns.some(({ name }) => names.has(name.toLowerCase())) === true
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

/** What a stored row must meet to be updated: the call's `where`, and the scope, unless the key implies that. */
function conditionOf(
  table: ResolvedTable,
  on: Column[],
  { where }: FullUpsertOptions,
  guard: Guard | undefined,
): Piece | undefined {
  const isImplied = guard?.scopeTests.length === on.filter(({ name }) => guard?.equalities.has(name)).length
  const own = withRows(where)
  if (own === undefined && where !== undefined)
    throw new QueryBuilderError('The "where" function of upsert() must return a condition')
  const tests = table.tests(new AllOf([own, isImplied ? undefined : guard?.scope]))
  return tests.length > 0 ? new TestCompiler(table).enclosed({ kind: 'and', tests }) : undefined
}

/** The rows as drafts. Those that are set alike share a plan, by which a batch finds what to set. */
function draftsOf(
  table: ResolvedTable,
  on: Column[],
  rows: UpsertRow[],
  { pick }: FullUpsertOptions,
): [Draft[], Map<InsertPlan, Change>] {
  const changes = new Map<InsertPlan, Change>()
  const known = new Map<Row, { change: Change; plans: Map<InsertPlan, InsertPlan> }>()
  const toDraft = ({ data, set }: UpsertRow): Draft => {
    const draft = draftOf(table, data, pick)
    keyOf(table, on, draft)
    if (!set) return draft
    if (!known.has(set)) known.set(set, { change: changeOf(table, on, set, pick), plans: new Map() })
    const { change, plans } = known.get(set)!
    const plan = plans.get(draft.plan) ?? { ...draft.plan, latest: undefined }
    plans.set(draft.plan, plan)
    changes.set(plan, change)
    return { ...draft, plan }
  }
  return [rows.map((row, index) => atRow(index, () => toDraft(row))), changes]
}

function clauseOf(
  table: ResolvedTable,
  { columns }: Batch,
  { on, change, condition }: Upserting,
  predicate?: string,
): Upsert {
  const written = (sql: Piece): Piece =>
    withSides(table, sql, columns, column => new Piece(table.dialect.upsertedValue!(column.quoted)))
  const set = change.computed.map(({ column, value }) => ({
    column,
    value: value instanceof Piece ? written(value) : value,
  }))
  return { on, update: change.copied, predicate, set, where: condition && written(condition) }
}

export function upsertAll(
  session: Session,
  table: ResolvedTable,
  rows: UpsertRow[],
  options: FullUpsertOptions,
  guard: Guard | undefined,
): Sender<(Row | undefined)[]> {
  const { dialect, id } = table
  const { signal } = options
  if (!dialect.upsert) throw new QueryBuilderError('This engine does not declare upserts')
  const { on, predicate } = targetOf(table, options.on)
  const condition = conditionOf(table, on, options, guard)
  const [drafts, changes] = draftsOf(table, on, rows, options)
  const keysInBatch = new WeakMap<Batch, Set<unknown>>()
  const reloads = wantsRows(options)
  const canReturn = table.returning.insert !== 'nothing'
  const returnsRow = reloads ? table.returning.insert === 'row' : canReturn

  // The rows of one statement must set the same columns, and one engine refuses to change a row twice in it.
  const joins = (batch: Batch, draft: Draft): boolean => {
    const [firstKey, key] = [keyOf(table, on, batch.first), keyOf(table, on, draft)]
    if (!key || !firstKey) return !key && !firstKey && agreeOnIds(batch, draft)
    const { columns } = draft.plan
    if (columns.length !== batch.columns.length || !columns.every(column => batch.columns.includes(column)))
      return false
    if (changes.get(draft.plan) !== changes.get(batch.first.plan)) return false
    const seen = keysInBatch.get(batch) ?? new Set([keyIdentity(firstKey)])
    keysInBatch.set(batch, seen)
    return seen.size < seen.add(keyIdentity(key)).size
  }

  const needsSteps = (change: Change | undefined): boolean =>
    dialect.onConflict
      ? !canReturn && condition !== undefined
      : condition !== undefined ||
        Boolean(change?.computed.length && (!dialect.upsertedValue || isEntangled(table, change)))
  // In a transaction of our own the first read comes after the write, and so sees it without a lock.
  const locks = dialect.skipsUnchangedRows && session.transaction !== undefined

  const writeBatch = async (inner: Session, batch: Batch): Promise<Written> => {
    const change = changes.get(batch.first.plan) ?? {
      copied: overwritten(table, on, batch.columns, options.update),
      computed: [],
    }
    if (!keyOf(table, on, batch.first)) return await insertBatch(inner, table, batch, reloads, options)
    const upserting = { on, change, condition, wantsRows: reloads, signal }
    if (batch.hasSql && (dialect.valuesSeeColumns || needsSteps(change)))
      await refuseColumnNames(inner, table, batch, signal)
    if (needsSteps(change)) return await upsertStepwise(inner, table, batch, upserting)

    const upsert = clauseOf(table, batch, upserting, predicate)
    const keys = batch.drafts.map(draft => keyOf(table, on, draft)!)
    const knowsIds = !reloads && (!id || on.includes(id))
    // The key of a row that was skipped, or that a partial index does not cover, may find another row.
    const mustBeTold = condition !== undefined || (predicate !== undefined && !knowsIds)
    const asksAgain = !mustBeTold && (knowsIds || batch.size === 1 || !dialect.onConflict || !returnsRow)
    const returned = asksAgain && returnsRow && batch.size === 1 ? table.columns : []
    let stored: Row[] | undefined
    if (asksAgain || !canReturn) {
      const bound = bindInsert(table, batch, { upsert, returning: returned })
      const result = await sendFitted(inner, bound, { signal })
      if (knowsIds) return { changes: 1, ids: keys.map(key => key[on.indexOf(id!)]) }
      if (returned.length > 0) stored = table.rowsOf(result, bound.statement)
    } else {
      const written = await sendSkipping(inner, table, batch, {
        ending: { upsert },
        witnesses: on,
        wantsRows: reloads,
        signal,
      })
      if (written) return written
      if (mustBeTold) throw new UnpairedRows()
    }
    stored ??= await reload(inner, table, on, keys, { signal, locks })
    return {
      changes: 1,
      ids: stored.map(row => id && getOwn(row, id.name)),
      rows: reloads ? stored : undefined,
    }
  }

  const write = async (inner: Session, batch: Batch): Promise<Written> => {
    const written = await writeBatch(inner, batch)
    if (!reloads || options.where !== undefined || [written.changes].flat().every(Boolean)) return written
    throw new UniqueViolationError(
      `A row of the ${table.name} table outside its scope has the same key, so there is no row to give`,
      {
        table: table.realName,
        columns: on.map(column => column.real),
      },
    )
  }
  const batches = batchesOf(table, drafts, draft => draft, joins)
  const isOneStatement = returnsRow && !needsSteps(changes.get(drafts[0]?.plan as InsertPlan))
  return () =>
    session.executor.track(
      writeAll(session, table, batches, options, { isOneStatement, wantsOnlyIds: false, write }),
    )
}
