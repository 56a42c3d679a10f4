import { ColumnValidationError } from '../errors.js'
import type { Session } from '../execution/session.js'
import type { Column } from '../model/column.js'
import { AllOf, pinnedValue, pinsOneRow } from '../model/criteria.js'
import type { Guard } from '../model/guard.js'
import { updateStamps } from '../model/written-data.js'
import type { ResolvedTable, Returning } from '../model/resolved-table.js'
import type { Sender } from '../query/confirm.js'
import { sendFitted } from '../query/fit-values.js'
import { reload, reloadByContent } from '../relations/lookup.js'
import type { Bound } from '../sql/bound.js'
import { Piece } from '../sql/piece.js'
import { SqlSource } from '../sql/source.js'
import type { Delete, Update } from '../statement/nodes.js'
import { andThen, type MaybePromise } from '../support/maybe-promise.js'
import { notOneRow } from '../support/messages.js'
import { isOwn, type Row } from '../support/objects.js'
import { bindAndPlan, bindPlanned, callPlans, walkCriteria } from './call-plans.js'
import { deletedRows, updatedRows } from './changed-rows.js'
import { criteriaOf } from './select.js'
import { dataOf } from './insert/drafts.js'
import { wantsRows, type CriteriaOptions, type DeleteOptions, type WriteOptions } from '../model/options.js'

/** What a table's update or delete gives. */
export interface ChangeResult {
  /** The rows that the criteria matched. */
  changes: number
}

interface Change {
  set: Row
  where: unknown
}

const WHERE = Symbol('where')

function changeOf(
  table: ResolvedTable,
  set: unknown,
  where: unknown,
  options: CriteriaOptions,
  guard: Guard | undefined,
): Change {
  return { set: dataOf(table, set, options.pick), where: criteriaOf(table, where, options, guard) }
}

function assignments(table: ResolvedTable, set: Row): Map<Column, unknown> {
  const given = Object.entries(set).filter(([, value]) => value !== undefined)
  if (given.length === 0)
    throw new ColumnValidationError(`The update of the ${table.name} table has nothing to set`)
  return new Map(given.map(([name, value]) => [table.toWrite(name, true), value]))
}

export function fittedOrSql(table: ResolvedTable, column: Column, value: unknown): unknown {
  return value instanceof SqlSource ? value.renderNested(table.context, 1) : column.fit.written(value)
}

export function assignmentsOf(table: ResolvedTable, set: Row): { column: Column; value: unknown }[] {
  return [...assignments(table, set)].map(([column, value]) => ({
    column,
    value: fittedOrSql(table, column, value),
  }))
}

function updateOf(table: ResolvedTable, change: Change, returns: Returning): Update {
  const set = assignmentsOf(table, change.set)
  const returning = table.returned(table.columnsFor(returns))
  return { verb: 'update', target: table.source, set, where: table.tests(change.where), returning }
}

function bindUpdate(table: ResolvedTable, change: Change, returns: Returning): Bound {
  const { set, where } = change
  const values: unknown[] = []
  let start = callPlans(table).step('update').step(returns)
  let hasSql = false
  for (const name in set) {
    const value = isOwn(set, name) ? set[name] : undefined
    if (value === undefined) continue
    start = start.step(name)
    values.push(value)
    hasSql ||= value instanceof SqlSource
  }
  const node = hasSql ? undefined : walkCriteria(start.step(WHERE), where, values)
  return (
    bindPlanned(table, node, values) ?? bindAndPlan(table, updateOf(table, change, returns), node, values)
  )
}

function sender(session: Session, bound: Bound, options: CriteriaOptions): Sender<ChangeResult> {
  return () => andThen(sendFitted(session, bound, options), ({ changes = 0 }) => ({ changes }))
}

function updateMany(
  session: Session,
  table: ResolvedTable,
  change: Change,
  options: WriteOptions,
): Sender<ChangeResult | Row[]> {
  return wantsRows(options)
    ? updatedRows(session, table, updateOf(table, change, 'nothing'), options)
    : sender(session, bindUpdate(table, change, 'nothing'), options)
}

export function updateAll(
  session: Session,
  table: ResolvedTable,
  call: { set: unknown; where: unknown },
  options: WriteOptions,
  guard: Guard | undefined,
): Sender<ChangeResult | Row[]> {
  return updateMany(session, table, changeOf(table, call.set, call.where, options, guard), options)
}

export function deleteAll(
  session: Session,
  table: ResolvedTable,
  given: unknown,
  options: DeleteOptions,
  guard: Guard | undefined,
): Sender<ChangeResult | Row[]> {
  const where = criteriaOf(table, given, options, guard)
  const mark = options.hard ? undefined : guard?.rules.deleted
  if (mark !== undefined) {
    const set = Object.fromEntries([...updateStamps(guard!), [mark, guard!.now]])
    // A row that is marked already keeps its time.
    return updateMany(
      session,
      table,
      { set, where: options.deleted ? new AllOf([where, { [mark]: null }]) : where },
      options,
    )
  }
  const deleteOf = (): Delete => ({ verb: 'delete', target: table.source, where: table.tests(where) })
  if (wantsRows(options)) return deletedRows(session, table, deleteOf(), options)
  const values: unknown[] = []
  const node = walkCriteria(callPlans(table).step('delete'), where, values)
  return sender(
    session,
    bindPlanned(table, node, values) ?? bindAndPlan(table, deleteOf(), node, values),
    options,
  )
}

/** Without RETURNING, the row is locked and read first, to know how to find it afterwards. */
async function updateLocked(
  session: Session,
  table: ResolvedTable,
  change: Change,
  update: () => MaybePromise<number>,
  options: CriteriaOptions,
): Promise<Row | undefined> {
  const written = assignments(table, change.set)
  const marks =
    table.identity.length > 0 ? table.identity : table.columns.filter(column => column.isStoredExactly)
  const afterUpdate = marks.map(column => {
    const value = written.get(column)
    return { term: value instanceof SqlSource ? value.renderNested(table.context, 1) : column }
  })
  const read = async (): Promise<unknown[] | undefined> => {
    const select = table.bindSelect({
      columns: [...afterUpdate, { term: new Piece('1') }],
      where: table.tests(change.where),
      limit: 2,
      lock: table.can.forUpdate ? {} : undefined,
    })
    return (await sendFitted(session, select, options)).rows![0]
  }
  // Criteria that give the key spare that read.
  const pinned = table.identity.map(column =>
    written.get(column) instanceof SqlSource ? undefined : pinnedValue(table, change.where, column),
  )
  const before = pinned.length > 0 && !pinned.includes(undefined) ? pinned : await read()
  if ((await update()) === 0) return undefined
  // A row that came between the two statements cannot be found again.
  if (!before) throw notOneRow(0, 'reloaded')
  const key = marks.map((column, index) =>
    written.has(column) && !(written.get(column) instanceof SqlSource) ? written.get(column) : before[index],
  )
  const rereading = { ...options, locks: table.dialect.skipsUnchangedRows }
  if (table.identity.length > 0) return (await reload(session, table, marks, [key], rereading))[0]
  return await reloadByContent(
    session,
    table,
    marks.map((column, index) => [column, key[index]]),
    rereading,
  )
}

/** Updates one row, or with `allowsNone` at most one. If it throws, nothing has changed. */
export function updateSingle(
  session: Session,
  table: ResolvedTable,
  call: { set: unknown; where: unknown; allowsNone: boolean },
  options: WriteOptions,
  guard: Guard | undefined,
): Sender<Row | ChangeResult | undefined> {
  const change = changeOf(table, call.set, call.where, options, guard)
  const reloads = wantsRows(options)
  const returns = reloads ? table.returning.update : 'nothing'
  const bound = bindUpdate(table, change, returns)
  const counted = (count = 0): number => {
    if (count > 1 || (count === 0 && !call.allowsNone)) throw notOneRow(count, 'updated')
    return count
  }
  const work = (inner: Session): MaybePromise<Row | ChangeResult | undefined> => {
    if (reloads && returns === 'nothing') {
      const update = (): MaybePromise<number> =>
        andThen(sendFitted(inner, bound, options), result => counted(result.changes))
      return updateLocked(inner, table, change, update, options)
    }
    return andThen(
      sendFitted(inner, bound, options),
      (result): MaybePromise<Row | ChangeResult | undefined> => {
        const changes = counted(result.rows?.length ?? result.changes)
        if (!reloads) return { changes }
        if (returns === 'row' || changes === 0) return table.rowsOf(result, bound.statement)[0]
        return reload(inner, table, table.identity, result.rows!, options).then(([row]) => row)
      },
    )
  }
  const isOneSafeStatement =
    (!reloads || returns === 'row') && !table.stored?.diversions?.update && pinsOneRow(table, change.where)
  return () => (isOneSafeStatement ? work(session) : session.atomically(work, options.signal))
}
