import { isSign } from '../builder/comparison.js'
import { addConditions, allOf, isEmptyCondition } from '../builder/conditions.js'
import { Comparison } from '../builder/operators.js'
import type { DriverValue } from '../engine/driver.js'
import { ColumnValidationError } from '../errors.js'
import { bindCompiled, boundOf, type Bound } from '../sql/bind.js'
import type { CompiledSql } from '../sql/compiled-sql.js'
import type { Piece } from '../sql/piece.js'
import { isDataObject, isList, isOwn, type Row } from '../support/objects.js'
import { NotData } from '../values/wrappers.js'
import type { Column } from './column.js'
import type { Layout } from './layout.js'
import type { Shape } from './shapes.js'

/** A shape of call, compiled: a statement, and the column and operator for each of its values. */
export interface Plan {
  statement: CompiledSql
  columns: Column[]
  /** `undefined` for a value that is written. */
  operators: (string | undefined)[]
}

const IS_NULL = Symbol('is null')
/** Steps that can never be taken for a column's name. */
const SIGN_STEPS = new Map(['=', '!=', '<>', '<', '<=', '>', '>='].map(sign => [sign, Symbol(sign)]))

function isScalar(value: unknown): boolean {
  return typeof value === 'object'
    ? value instanceof Date || value instanceof Uint8Array
    : value !== undefined
}

function isCriteriaObject(where: unknown): where is Row {
  return isDataObject(where) && !(where instanceof NotData) && !isList(where)
}

/** `[operator, value]` if the test is a sign and one plain value, in either spelling. */
function simpleTest(test: unknown): readonly unknown[] | undefined {
  const pair = test instanceof Comparison ? [test.operator, test.value] : test
  return isList(pair) && pair.length === 2 && isSign(pair[0]) && isScalar(pair[1]) ? pair : undefined
}

/** Walks simple criteria, collecting their values. Others, whose SQL depends on their values, give `undefined`. */
export function walkCriteria(shape: Shape<Plan>, where: unknown, values: unknown[]): Shape<Plan> | undefined {
  if (where === undefined) return shape
  if (!isCriteriaObject(where)) return undefined
  const start = shape
  for (const name in where) {
    if (!isOwn(where, name)) continue
    const test = where[name]
    shape = shape.step(name)
    if (isScalar(test)) {
      values.push(test)
    } else if (test === null) {
      shape = shape.step(IS_NULL)
    } else {
      const pair = simpleTest(test)
      if (!pair) return undefined
      shape = shape.step(SIGN_STEPS.get(pair[0] as string))
      values.push(pair[1])
    }
  }
  return shape !== start || isEmptyCondition(where) ? shape : undefined
}

/** The column and operator of each value that `walkCriteria` collects. */
function comparisons(layout: Layout, where: unknown): [Column, string][] {
  if (!isCriteriaObject(where)) return []
  return Object.entries(where).flatMap(([name, test]): [Column, string][] => {
    const operator = isScalar(test) ? '=' : (simpleTest(test)?.[0] as string | undefined)
    return operator ? [[layout.column(name), operator]] : []
  })
}

/** The criteria fix every column of a unique key, so at most one row can match. */
export function pinsOneRow(layout: Layout, where: unknown): boolean {
  if (!isCriteriaObject(where)) return false
  const isFixed = (column: Column): boolean => {
    const test =
      Object.hasOwn(where, column.name) && layout.columns.includes(column) ? where[column.name] : undefined
    return column.typed && (isScalar(test) || simpleTest(test)?.[0] === '=')
  }
  return layout.uniqueKeys.some(key => key.every(isFixed))
}

/** Gives `undefined` if a value needs SQL of its own after all. */
export function bindPlan(
  { statement, columns, operators }: Plan,
  shown: unknown[],
  layout: Layout,
): Bound | undefined {
  let values = shown as DriverValue[]
  for (let index = 0; index < shown.length; index++) {
    const column = columns[index]!
    const value = shown[index]
    if (column.takesAsItIs(value)) continue
    if (values === shown) values = values.slice()
    const operator = operators[index]
    if (operator === undefined) values[index] = column.fitWritten(value)
    else if (column.isTooWide((values[index] = column.fitCompared(value, operator)))) return undefined
  }
  if (statement.typed) return boundOf(statement, values, shown)
  return { ...bindCompiled(statement, values, layout.dialect), shown }
}

/** `walkCriteria` and `bindPlan` in one short step, for the commonest criteria: one column equal to a plain value. */
export function bindOneEquality(start: Shape<Plan>, where: unknown): Bound | undefined {
  if (typeof where !== 'object' || where?.constructor !== Object) return undefined
  let column: string | undefined
  let value: unknown
  for (const name in where) {
    if (column !== undefined || !isOwn(where, name)) return undefined
    column = name
    value = (where as Row)[name]
  }
  const plan = column === undefined ? undefined : start.step(column).plan
  return plan?.statement.typed && plan.columns[0]!.takesAsItIs(value)
    ? boundOf(plan.statement, [value])
    : undefined
}

/** Binds a statement that was written in full, and keeps it as the plan of its shape if it has one. */
export function bindAndPlan(
  layout: Layout,
  piece: Piece,
  shape: Shape<Plan> | undefined,
  call: { values: unknown[]; written?: Column[]; where: unknown; firstRowOnly?: boolean },
): Bound {
  const bound = layout.bind(piece)
  if (!shape || shape.plan) return bound
  const { written = [], where, firstRowOnly } = call
  const compared = comparisons(layout, where)
  const columns = [...written, ...compared.map(([column]) => column)]
  if (
    compared.some(([column], index) => column.isTooWide(piece.values[written.length + index] as DriverValue))
  )
    return bound
  const statement = layout.compile(piece.text, { typed: columns.every(column => column.typed), firstRowOnly })
  shape.plan = {
    statement,
    columns,
    operators: [...written.map(() => undefined), ...compared.map(([, sign]) => sign)],
  }
  return bindPlan(shape.plan, call.values, layout)!
}

export function addWhere(out: Piece, layout: Layout, where: unknown, terms: Piece[] = []): Piece {
  if (where !== undefined) addConditions(terms, where, layout)
  return terms.length > 0 ? out.write('\nWHERE ').add(allOf(terms)) : out
}

/** Leaves out the keys that are not columns. */
export function picked(layout: Layout, data: unknown): unknown {
  if (!isDataObject(data) || data instanceof NotData) return data
  return Object.fromEntries(Object.entries(data).filter(([name]) => layout.has(name)))
}

export function pickedCriteria(layout: Layout, where: unknown): unknown {
  const kept = picked(layout, where)
  if (kept === where || Object.keys(kept as Row).length > 0) return kept
  if (Object.keys(where as Row).length === 0) return where
  throw new ColumnValidationError(
    `None of the criteria is a column of the ${layout.name} table, so with "pick" they would match every row`,
  )
}
