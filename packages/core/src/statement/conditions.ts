// Reads a condition, in any of its forms, into tests.
import { isPlainObject } from '@badger-sql/utils/data'
import { QueryBuilderError, ValueError } from '../errors.js'
import { LIMITS } from '../limits.js'
import type { Piece } from '../sql/piece.js'
import { SqlSource, type SqlContext } from '../sql/source.js'
import { countParts } from '../sql/tree-size.js'
import { describe } from '../support/messages.js'
import { isDataObject, isList, type Row } from '../support/objects.js'
import { NotData } from '../values/wrappers.js'
import { compare, labelOf, operatorOf } from './comparison.js'
import { TestCompiler } from './compile-tests.js'
import { WrittenNames } from './name-scope.js'
import type { Test } from './nodes.js'

/** An operator with its value, to stand where a column's value does: `{ age: gt(18) }`. */
export class Comparison<Value = unknown> extends NotData {
  /** For the compiler only: what it is compared with. */
  declare readonly '~value'?: Value

  /** @internal */
  constructor(
    readonly operator: string,
    readonly value: Value | readonly Value[] | SqlSource,
  ) {
    super()
  }
}

/** Conditions combined by `and`, `or` or `not`, or the test that `exists` makes. */
export class Combination<Checked = unknown> extends NotData {
  /** For the compiler only: the criteria that the conditions were checked as. */
  declare readonly '~checked'?: Checked
  /** @internal */
  readonly parts: number

  /** @internal */
  constructor(
    readonly kind: 'and' | 'or' | 'not' | 'exists',
    readonly conditions: readonly unknown[],
  ) {
    super()
    this.parts = countParts(conditions, Combination, 'condition')
  }

  /** @internal */
  renderCondition(context: SqlContext): Piece {
    const test = combine(this, { context, allowsLater: false }, 0)
    return new TestCompiler(new WrittenNames(context)).enclosed(test)
  }
}

interface Reading {
  context: SqlContext
  /** Values may be left to come when the query runs. */
  allowsLater: boolean
}

function later(left: string | Piece, operator: string, { context, allowsLater }: Reading): Test {
  if (!allowsLater) throw new ValueError(`The condition on "${labelOf(left)}" has no value`)
  return { kind: 'later', left, operator, complete: value => compare(left, operator, value, context) }
}

/** What stands against a column: a value, a helper, or `[operator, value]`. */
function columnTest(left: string | Piece, test: unknown, reading: Reading): Test {
  if (test instanceof Comparison) return compare(left, test.operator, test.value, reading.context)
  if (!isList(test)) return compare(left, '=', test, reading.context)
  const operator = operatorOf(test[0], left)
  if (test.length === 1) return later(left, operator, reading)
  const isRange = test.length === 3 && operator.endsWith('between')
  if (test.length > 2 && !isRange) {
    throw new QueryBuilderError(
      `The condition on "${labelOf(left)}" must be [operator, value], with any list in an array of its own`,
    )
  }
  return compare(left, operator, isRange ? test.slice(1) : test[1], reading.context)
}

function listTest([column, ...rest]: readonly unknown[], reading: Reading): Test {
  if (rest.length === 0 || (typeof column !== 'string' && !(column instanceof SqlSource))) {
    throw new QueryBuilderError(
      'A condition in an array must be [column, value] or [column, operator, value]',
    )
  }
  const left = typeof column === 'string' ? column : column.renderNested(reading.context, 1)
  if (rest.at(-1) === undefined && reading.allowsLater)
    rest = rest.length === 1 ? [['=']] : [rest.slice(0, -1)]
  return columnTest(left, rest.length === 1 ? rest[0] : rest, reading)
}

function combine({ kind, conditions }: Combination, reading: Reading, depth: number): Test {
  if (depth >= LIMITS.conditionDepth) {
    throw new QueryBuilderError(`Conditions are nested more than ${LIMITS.conditionDepth} deep`)
  }
  if (kind === 'exists') {
    const [subquery] = conditions
    if (subquery instanceof SqlSource) return { kind, sql: subquery.render(reading.context, 1) }
    throw new QueryBuilderError('exists() takes a builder or a sql template')
  }
  const groups = conditions.map(condition => testsOf(condition, reading, depth + 1))
  if ((groups.length === 0 && kind !== 'or') || groups.some(tests => tests.length === 0)) {
    throw new QueryBuilderError(`${kind}() was given an empty condition, which would be true of every row`)
  }
  return { kind, tests: kind === 'or' ? groups.map(tests => ({ kind: 'and', tests })) : groups.flat() }
}

/** Only `{}` means every row: not a Map, an instance with getters, or an object keyed by symbols. */
export function isEmptyCondition(condition: unknown): boolean {
  return isPlainObject(condition) && Reflect.ownKeys(condition).length === 0
}

/** The tests that one condition is made of, all of which must hold. */
export function testsOf(condition: unknown, reading: Reading, depth = 0): Test[] {
  const { context, allowsLater } = reading
  if (condition instanceof SqlSource) return [{ kind: 'sql', sql: condition.renderNested(context, 1) }]
  if (condition instanceof Combination) return [combine(condition, reading, depth)]
  if (isList(condition)) return [listTest(condition, reading)]
  if (typeof condition === 'string' && allowsLater && context.names.split(condition).length > 0)
    return context.names.split(condition).map(name => later(name, '=', reading))

  const names = isDataObject(condition) && !(condition instanceof NotData) ? Object.keys(condition) : []
  if (names.length === 0 && !isEmptyCondition(condition)) {
    throw new QueryBuilderError(
      `Expected a condition, such as an object of columns and values; got ${condition === '' ? 'an empty string' : describe(condition)}`,
    )
  }
  return names.map(name => columnTest(name, (condition as Row)[name], reading))
}
