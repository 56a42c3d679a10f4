import { ColumnValidationError } from '../errors.js'
import type { Session } from '../execution/session.js'
import type { Column } from '../model/column.js'
import { pickedCriteria, pinsOneRow } from '../model/criteria.js'
import type { ResolvedTable, Returning } from '../model/resolved-table.js'
import type { Sender } from '../query/confirm.js'
import { sendFitted } from '../query/fit-values.js'
import { reload, reloadByContent } from '../relations/lookup.js'
import type { Bound } from '../sql/bound.js'
import { Piece } from '../sql/piece.js'
import { SqlSource } from '../sql/source.js'
import type { Update } from '../statement/nodes.js'
import { andThen, type MaybePromise } from '../support/maybe-promise.js'
import { notOneRow } from '../support/messages.js'
import { isOwn, type Row } from '../support/objects.js'
import { bindAndPlan, bindPlanned, callPlans, walkCriteria } from './call-plans.js'
import { dataOf } from './insert/drafts.js'
import { wantsRows, type CriteriaOptions, type WriteOptions } from '../model/options.js'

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

function changeOf(table: ResolvedTable, set: unknown, where: unknown, { pick }: CriteriaOptions): Change {
  return { set: dataOf(table, set, pick), where: pick ? pickedCriteria(table, where) : where }
}

function assignments(table: ResolvedTable, set: Row): Map<Column, unknown> {
  const given = Object.entries(set).filter(([, value]) => value !== undefined)
  if (given.length === 0)
    throw new ColumnValidationError(`The update of the ${table.name} table has nothing to set`)
  return new Map(given.map(([name, value]) => [table.writable(name, true), value]))
}

function updateOf(table: ResolvedTable, change: Change, returns: Returning): Update {
  const set = [...assignments(table, change.set)].map(([column, value]) => ({
    column,
    value: value instanceof SqlSource ? value.renderNested(table.context, 1) : column.fit.written(value),
  }))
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

export function updateAll(
  session: Session,
  table: ResolvedTable,
  set: unknown,
  where: unknown,
  options: CriteriaOptions,
): Sender<ChangeResult> {
  return sender(session, bindUpdate(table, changeOf(table, set, where, options), 'nothing'), options)
}

export function deleteAll(
  session: Session,
  table: ResolvedTable,
  given: unknown,
  options: CriteriaOptions,
): Sender<ChangeResult> {
  const where = options.pick ? pickedCriteria(table, given) : given
  const values: unknown[] = []
  const node = walkCriteria(callPlans(table).step('delete'), where, values)
  const bound =
    bindPlanned(table, node, values) ??
    bindAndPlan(table, { verb: 'delete', target: table.source, where: table.tests(where) }, node, values)
  return sender(session, bound, options)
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
  const select = table.bindSelect({
    columns: [...afterUpdate, { term: new Piece('1') }],
    where: table.tests(change.where),
    limit: 2,
    lock: table.can.forUpdate ? {} : undefined,
  })
  const [before] = (await sendFitted(session, select, options)).rows!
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
): Sender<Row | ChangeResult | undefined> {
  const change = changeOf(table, call.set, call.where, options)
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
