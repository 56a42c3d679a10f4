import { ConfigError } from '../errors.js'
import { pickedCriteria, pinsOneRow } from '../model/criteria.js'
import type { ResolvedTable } from '../model/resolved-table.js'
import type { Bound } from '../sql/bound.js'
import { Piece } from '../sql/piece.js'
import { narrowed, type Guard } from '../model/guard.js'
import { checkFeatures } from '../query/runner.js'
import { lockOf, namesOf } from '../statement/arguments.js'
import type { Select, Selected } from '../statement/nodes.js'
import { countOf, orderOption } from '../statement/ordering.js'
import { isList } from '../support/objects.js'
import { bindAndPlan, bindPlanned, callPlans, walkCriteria, type CallNode } from './call-plans.js'
import { NO_OPTIONS, type CriteriaOptions, type FetchOptions } from '../model/options.js'

/** What a SELECT is for. This is also the first step to its plan. */
export type Purpose = 'all' | 'first' | 'count' | 'exists'

export function selectList(table: ResolvedTable, purpose: Purpose, columns: unknown): readonly Selected[] {
  if (purpose === 'count') return [{ term: new Piece('COUNT(*)'), alias: 'count' }]
  if (purpose === 'exists') return [{ term: new Piece('1') }]
  if (columns === undefined) return table.fetched
  return [...new Set(namesOf('columns', columns, table.context))].map(name => table.column(name).fetched)
}

export function orderIn({ order, orderBy }: FetchOptions): unknown {
  if (order !== undefined && orderBy !== undefined)
    throw new ConfigError('Give "order" or "orderBy", not both')
  return order ?? orderBy
}

function lockIn(table: ResolvedTable, { forUpdate = false }: FetchOptions): Select['lock'] {
  if (forUpdate === false) return undefined
  const lock = lockOf(forUpdate === true ? {} : forUpdate)
  const features = (['skipLocked', 'noWait'] as const).filter(feature => lock[feature])
  if (!table.dialect.locksDatabase) checkFeatures(['forUpdate', ...features], table.can)
  return lock
}

function selectOf(table: ResolvedTable, purpose: Purpose, where: unknown, options: FetchOptions): Select {
  const order = orderIn(options)
  const limit = options.limit === undefined ? undefined : countOf('limit', options.limit)
  const wantsOne = purpose === 'exists' || (purpose === 'first' && !pinsOneRow(table, where))
  return {
    verb: 'select',
    columns: selectList(table, purpose, options.columns),
    from: [table.source],
    where: table.tests(where),
    order: order === undefined ? undefined : orderOption(order, table.context),
    limit: wantsOne ? Math.min(limit ?? 1, 1) : limit,
    offset: options.offset === undefined ? undefined : countOf('offset', options.offset),
    lock: lockIn(table, options),
  }
}

const LIST_END = Symbol('end of list')
const LIST = Symbol('list')
const OPTIONS = Symbol('options')

function walkOption(node: CallNode | undefined, value: unknown): CallNode | undefined {
  if (!node || typeof value !== 'object') return node?.step(value)
  if (!isList(value) || value.some(item => typeof item !== 'string')) return undefined
  return value.reduce<CallNode>((at, item) => at.step(item), node.step(LIST)).step(LIST_END)
}

function walkOptions(node: CallNode, options: FetchOptions): CallNode | undefined {
  if (options === NO_OPTIONS) return node
  const listed = walkOption(node.step(OPTIONS), options.columns)
  const ordered = walkOption(walkOption(listed, options.order), options.orderBy)
  return walkOption(walkOption(walkOption(ordered, options.limit), options.offset), options.forUpdate)
}

/** A call's criteria, less what `pick` leaves out, and with what the table's rules add. */
export function criteriaOf(
  table: ResolvedTable,
  where: unknown,
  { pick }: CriteriaOptions,
  guard: Guard | undefined,
): unknown {
  return narrowed(pick ? pickedCriteria(table, where) : where, guard)
}

/** A table's SELECT. After the first call of a shape, this only collects values. */
export function bindSelect(
  table: ResolvedTable,
  purpose: Purpose,
  where: unknown,
  options: FetchOptions,
  guard: Guard | undefined,
): Bound {
  where = criteriaOf(table, where, options, guard)
  const values: unknown[] = []
  const start = walkOptions(callPlans(table).step(purpose), options)
  const node = start && walkCriteria(start, where, values)
  const bound =
    bindPlanned(table, node, values) ??
    bindAndPlan(
      table,
      selectOf(table, purpose, where, options),
      node,
      values,
      purpose !== 'all' || pinsOneRow(table, where),
    )
  bound.replica = !options.forUpdate
  if (purpose === 'all' && !bound.statement.firstRowOnly)
    bound.shaperFor = bound.statement.shaperFor(table.reading)
  return bound
}
