import { ColumnValidationError } from '../errors.js'
import type { Session } from '../execution/session.js'
import type { Bound } from '../sql/bind.js'
import { addValue, Piece, SqlSource } from '../sql/piece.js'
import { andThen, type MaybePromise } from '../support/maybe-promise.js'
import { notOneRow } from '../support/messages.js'
import { isOwn, type Row } from '../support/objects.js'
import type { Column } from './column.js'
import { addWhere, bindAndPlan, bindPlan, pickedCriteria, pinsOneRow, walkCriteria } from './criteria.js'
import { dataOf } from './drafts.js'
import { returning } from './insert-statement.js'
import { wantsRows } from './insert.js'
import type { Layout } from './layout.js'
import { isStoredExactly, reload, reloadByContent } from './lookup.js'
import type { CriteriaOptions, WriteOptions } from './options.js'
import { rowsOf } from './select.js'

/** What a table's update or delete gives. */
export interface ChangeResult {
  /** The rows that the criteria matched. */
  changes: number
}

interface Change {
  set: Row
  where: unknown
}

type Returning = 'nothing' | 'identity' | 'row'

const WHERE = Symbol('where')

function changeOf(layout: Layout, set: unknown, where: unknown, { pick }: CriteriaOptions): Change {
  return { set: dataOf(layout, set, pick), where: pick ? pickedCriteria(layout, where) : where }
}

function assignments(layout: Layout, set: Row): Map<Column, unknown> {
  const given = Object.entries(set).filter(([, value]) => value !== undefined)
  if (given.length === 0)
    throw new ColumnValidationError(`The update of the ${layout.name} table has nothing to set`)
  return new Map(given.map(([name, value]) => [layout.writable(name, true), value]))
}

function bindUpdate(layout: Layout, { set, where }: Change, returns: Returning): Bound {
  const values: unknown[] = []
  let start = layout.plans.root.step('update').step(returns)
  let hasSql = false
  for (const name in set) {
    const value = isOwn(set, name) ? set[name] : undefined
    if (value === undefined) continue
    start = start.step(name)
    values.push(value)
    hasSql ||= value instanceof SqlSource
  }
  const shape = hasSql ? undefined : walkCriteria(start.step(WHERE), where, values)
  const planned = shape?.plan && bindPlan(shape.plan, values, layout)
  if (planned) return planned

  const written = assignments(layout, set)
  const pieces = [...written].map(([column, value]) =>
    addValue(
      new Piece(`${column.quoted} = `),
      value instanceof SqlSource ? value : column.fitWritten(value),
      layout.library,
    ),
  )
  const piece = addWhere(new Piece(`UPDATE ${layout.quoted}\nSET `).addAll(pieces, ', '), layout, where)
  piece.write(returning(returns === 'row' ? layout.columns : returns === 'identity' ? layout.identity : []))
  return bindAndPlan(layout, piece, shape, { values, written: [...written.keys()], where })
}

function send(session: Session, bound: Bound, options: CriteriaOptions): MaybePromise<ChangeResult> {
  return andThen(session.send(bound, options), ({ changes = 0 }) => ({ changes }))
}

export function updateAll(
  session: Session,
  layout: Layout,
  set: unknown,
  where: unknown,
  options: CriteriaOptions,
): MaybePromise<ChangeResult> {
  return send(session, bindUpdate(layout, changeOf(layout, set, where, options), 'nothing'), options)
}

export function deleteAll(
  session: Session,
  layout: Layout,
  given: unknown,
  options: CriteriaOptions,
): MaybePromise<ChangeResult> {
  const where = options.pick ? pickedCriteria(layout, given) : given
  const values: unknown[] = []
  const shape = walkCriteria(layout.plans.root.step('delete'), where, values)
  const bound =
    (shape?.plan && bindPlan(shape.plan, values, layout)) ??
    bindAndPlan(layout, addWhere(new Piece(`DELETE FROM ${layout.quoted}`), layout, where), shape, {
      values,
      where,
    })
  return send(session, bound, options)
}

/** Without RETURNING, the row is locked and read first, to know how to find it afterwards. */
async function updateLocked(
  session: Session,
  layout: Layout,
  change: Change,
  update: () => MaybePromise<number>,
  options: CriteriaOptions,
): Promise<Row | undefined> {
  const written = assignments(layout, change.set)
  const marks = layout.identity.length > 0 ? layout.identity : layout.columns.filter(isStoredExactly)
  const afterUpdate = marks.map(column => {
    const value = written.get(column)
    return value instanceof SqlSource ? addValue(new Piece(), value, layout.library) : column.piece
  })
  const select = new Piece('SELECT ')
    .addAll([...afterUpdate, new Piece('1')], ', ')
    .write(`\nFROM ${layout.quoted}`)
  addWhere(select, layout, change.where).write(
    `\n${layout.dialect.limit(2, undefined)}${layout.can.forUpdate ? '\nFOR UPDATE' : ''}`,
  )
  const [before] = (await session.send(layout.bind(select), options)).rows!
  if ((await update()) === 0) return undefined
  // A row that came between the two statements cannot be found again.
  if (!before) throw notOneRow(0, 'reloaded')
  const key = marks.map((column, index) =>
    written.has(column) && !(written.get(column) instanceof SqlSource) ? written.get(column) : before[index],
  )
  if (layout.identity.length > 0) return (await reload(session, layout, marks, [key], options))[0]
  return await reloadByContent(
    session,
    layout,
    marks.map((column, index) => [column, key[index]]),
    options,
  )
}

/** Updates one row, or with `allowsNone` at most one. If it throws, nothing has changed. */
export function updateSingle(
  session: Session,
  layout: Layout,
  call: { set: unknown; where: unknown; allowsNone: boolean },
  options: WriteOptions,
): MaybePromise<Row | ChangeResult | undefined> {
  const change = changeOf(layout, call.set, call.where, options)
  const reloads = wantsRows(options)
  const returns =
    !reloads || !layout.can.updateReturning ? 'nothing' : layout.trustsReturning ? 'row' : 'identity'
  const bound = bindUpdate(layout, change, returns)
  const counted = (count = 0): number => {
    if (count > 1 || (count === 0 && !call.allowsNone)) throw notOneRow(count, 'updated')
    return count
  }
  const work = (inner: Session): MaybePromise<Row | ChangeResult | undefined> => {
    if (reloads && returns === 'nothing') {
      const update = (): MaybePromise<number> =>
        andThen(inner.send(bound, options), result => counted(result.changes))
      return updateLocked(inner, layout, change, update, options)
    }
    return andThen(inner.send(bound, options), (result): MaybePromise<Row | ChangeResult | undefined> => {
      const changes = counted(result.rows?.length ?? result.changes)
      if (!reloads) return { changes }
      if (returns === 'row' || changes === 0) return rowsOf(result, bound.statement, layout)[0]
      return reload(inner, layout, layout.identity, result.rows!, options).then(([row]) => row)
    })
  }
  const isOneSafeStatement = (!reloads || returns === 'row') && pinsOneRow(layout, change.where)
  return isOneSafeStatement ? work(session) : session.atomically(work, options.signal)
}
