// A table's selects, updates and deletes are compiled once for each shape of call.
import type { DriverValue } from '../engine/driver.js'
import { AllOf, isColumnsObject, isScalar, simpleTest } from '../model/criteria.js'
import type { ResolvedTable } from '../model/resolved-table.js'
import { bindCompiled } from '../sql/bind.js'
import { boundOf, type Bound } from '../sql/bound.js'
import type { CompiledSql } from '../sql/compiled-sql.js'
import type { Place } from '../sql/places.js'
import { SIGNS } from '../statement/comparison.js'
import { compile } from '../statement/compile.js'
import { isEmptyCondition } from '../statement/conditions.js'
import type { StatementNode } from '../statement/nodes.js'
import { isOwn } from '../support/objects.js'
import type { ColumnFit } from '../values/column-fit.js'
import { planTrees, type PlanNode } from './plan-tree.js'

/** A shape of call, compiled: a statement, and where each of its values stands. */
interface CallPlan {
  statement: CompiledSql
  places: Place[]
  /** The fit of each place's column. */
  fits: ColumnFit[]
}

export type CallNode = PlanNode<CallPlan>

export const callPlans = planTrees<CallPlan>()

const IS_NULL = Symbol('is null')
/** Steps that can never be taken for a column's name. */
const SIGN_STEPS = new Map([...SIGNS].map(sign => [sign, Symbol(sign as string)]))

/** Walks simple criteria, collecting their values. Others, whose SQL depends on their values, give `undefined`. */
export function walkCriteria(start: CallNode, where: unknown, values: unknown[]): CallNode | undefined {
  if (where === undefined) return start
  if (!isColumnsObject(where)) return where instanceof AllOf ? walkParts(start, where, values) : undefined
  let node = start
  for (const name in where) {
    if (!isOwn(where, name)) continue
    const test = where[name]
    node = node.step(name)
    if (isScalar(test)) {
      values.push(test)
    } else if (test === null) {
      node = node.step(IS_NULL)
    } else {
      const pair = simpleTest(test)
      if (!pair) return undefined
      node = node.step(SIGN_STEPS.get(pair[0]))
      values.push(pair[1])
    }
  }
  return node !== start || isEmptyCondition(where) ? node : undefined
}

function walkParts(start: CallNode, { parts }: AllOf, values: unknown[]): CallNode | undefined {
  let node: CallNode | undefined = start
  for (const part of parts) node &&= walkCriteria(node, part, values)
  return node
}

/** Binds a call by its plan. Gives `undefined` if there is none yet, or if a value needs SQL of its own after all. */
export function bindPlanned(
  table: ResolvedTable,
  node: CallNode | undefined,
  shown: unknown[],
): Bound | undefined {
  if (!node?.plan) return undefined
  const { statement, places, fits } = node.plan
  let values = shown as DriverValue[]
  for (let index = 0; index < shown.length; index++) {
    const fit = fits[index]!
    const value = shown[index]
    if (fit.takesAsItIs(value)) continue
    if (values === shown) values = values.slice()
    const { operator } = places[index]!
    if (operator === undefined) values[index] = fit.written(value)
    else if (fit.isTooWide((values[index] = fit.compared(value, operator)))) return undefined
  }
  if (statement.typed) return boundOf(statement, values, shown)
  const known = { places, outlines: undefined, handWritten: false }
  return { ...bindCompiled(statement, values, known, table.dialect), shown }
}

/** Compiles a call, and keeps that as the plan of its shape, if it has one and the SQL suits any values. */
export function bindAndPlan(
  table: ResolvedTable,
  call: StatementNode,
  node: CallNode | undefined,
  values: unknown[],
  firstRowOnly = false,
): Bound {
  const piece = compile(call, table)
  const places = (piece.places ?? []) as Place[]
  const isCast = ({ column, operator }: Place, index: number): boolean =>
    operator !== undefined && column!.fit!.isTooWide(piece.values[index] as DriverValue)
  if (!node || node.plan || places.some(isCast)) return table.bind(piece)
  const fits = places.map(({ column }) => column!.fit!)
  const statement = table.compile(piece.text, { typed: fits.every(fit => fit.typed), firstRowOnly })
  node.plan = { statement, places, fits }
  return bindPlanned(table, node, values)!
}
