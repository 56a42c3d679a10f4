import { countOf, orderTerms, renderOrder, type OrderTerm } from '../builder/ordering.js'
import { namesOf } from '../builder/scope.js'
import type { DriverResult } from '../engine/driver.js'
import { ConfigError } from '../errors.js'
import type { Bound } from '../sql/bind.js'
import type { CompiledSql } from '../sql/compiled-sql.js'
import { Piece } from '../sql/piece.js'
import { isList, type Row } from '../support/objects.js'
import {
  addWhere,
  bindAndPlan,
  bindOneEquality,
  bindPlan,
  pickedCriteria,
  pinsOneRow,
  walkCriteria,
  type Plan,
} from './criteria.js'
import type { Layout } from './layout.js'
import { NO_OPTIONS, type FetchOptions } from './options.js'
import type { Shape } from './shapes.js'

/** What a SELECT is for. These are also the first steps of its shape. */
export type Purpose = 'all' | 'first' | 'count' | 'exists'

export function tableOrder(layout: Layout, order: unknown): OrderTerm[] {
  const isPair =
    isList(order) && order.length === 2 && typeof order[1] === 'string' && /^(?:asc|desc)$/i.test(order[1])
  return (isList(order) && !isPair ? order : [order]).flatMap(item =>
    orderTerms('order', item, layout.library),
  )
}

export function addOrder(out: Piece, layout: Layout, terms: OrderTerm[]): Piece {
  if (terms.length === 0) return out
  const mayBeNull = (name: string): boolean => layout.column(name).stored?.nullable ?? true
  return out
    .write('\nORDER BY ')
    .add(renderOrder(terms, layout.dialect, name => layout.column(name).qualified, mayBeNull))
}

function selectList(layout: Layout, purpose: Purpose, columns: unknown): string {
  if (purpose === 'count') return `COUNT(*) AS ${layout.library.names.quotePart('count')}`
  if (purpose === 'exists') return '1'
  if (columns === undefined) return layout.selectAll
  return [...new Set(namesOf('columns', columns, layout.library))]
    .map(name => layout.column(name).fetched)
    .join(', ')
}

function writeSelect(layout: Layout, purpose: Purpose, where: unknown, options: FetchOptions): Piece {
  const out = addWhere(
    new Piece(`SELECT ${selectList(layout, purpose, options.columns)}\nFROM ${layout.quoted}`),
    layout,
    where,
  )
  if (options.order !== undefined && options.orderBy !== undefined)
    throw new ConfigError('Give "order" or "orderBy", not both')
  const order = options.order ?? options.orderBy
  if (order !== undefined) addOrder(out, layout, tableOrder(layout, order))
  let limit = options.limit === undefined ? undefined : countOf('limit', options.limit)
  const offset = options.offset === undefined ? undefined : countOf('offset', options.offset)
  if (purpose === 'exists' || (purpose === 'first' && !pinsOneRow(layout, where)))
    limit = Math.min(limit ?? 1, 1)
  return limit === undefined && offset === undefined
    ? out
    : out.write(`\n${layout.dialect.limit(limit, offset)}`)
}

const LIST_END = Symbol('end of list')
const LIST = Symbol('list')
const OPTIONS = Symbol('options')

function walkOption(shape: Shape<Plan> | undefined, value: unknown): Shape<Plan> | undefined {
  if (!shape || typeof value !== 'object') return shape?.step(value)
  if (!isList(value) || value.some(item => typeof item !== 'string')) return undefined
  return value.reduce<Shape<Plan>>((at, item) => at.step(item), shape.step(LIST)).step(LIST_END)
}

function walkOptions(shape: Shape<Plan>, options: FetchOptions): Shape<Plan> | undefined {
  if (options === NO_OPTIONS) return shape
  const listed = walkOption(shape.step(OPTIONS), options.columns)
  const ordered = walkOption(walkOption(listed, options.order), options.orderBy)
  return walkOption(walkOption(ordered, options.limit), options.offset)
}

function bindByShape(layout: Layout, purpose: Purpose, where: unknown, options: FetchOptions): Bound {
  if (options.pick) where = pickedCriteria(layout, where)
  const values: unknown[] = []
  const start = walkOptions(layout.plans.root.step(purpose), options)
  const shape = start && walkCriteria(start, where, values)
  return (
    (shape?.plan && bindPlan(shape.plan, values, layout)) ??
    bindAndPlan(layout, writeSelect(layout, purpose, where, options), shape, {
      values,
      where,
      firstRowOnly: purpose !== 'all' || pinsOneRow(layout, where),
    })
  )
}

/** A table's SELECT. After the first call of a shape, this only collects values. */
export function bindSelect(layout: Layout, purpose: Purpose, where: unknown, options: FetchOptions): Bound {
  const bound =
    (options === NO_OPTIONS ? bindOneEquality(layout.plans.root.step(purpose), where) : undefined) ??
    bindByShape(layout, purpose, where, options)
  bound.replica = true
  if (purpose === 'all' && !bound.statement.firstRowOnly)
    bound.shaperFor = bound.statement.shaperFor(layout.reading)
  return bound
}

export function rowsOf(result: DriverResult, statement: CompiledSql, layout: Layout): Row[] {
  const { columns, rows = [], shaped } = result
  if (shaped) return shaped as Row[]
  return rows.length === 0 ? [] : rows.map(statement.shaper(columns!, layout.reading))
}
