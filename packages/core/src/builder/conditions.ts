import { isPlainObject } from '@badger-sql/utils/data'
import { QueryBuilderError, ValueError } from '../errors.js'
import { LIMITS } from '../limits.js'
import type { Library } from '../sql/library.js'
import { Piece, SqlSource } from '../sql/piece.js'
import { describe } from '../support/messages.js'
import { chunks, isDataObject, isList } from '../support/objects.js'
import { NotData } from '../values/wrappers.js'
import { compare, LATER, operatorOf, type Operand } from './comparison.js'
import { Combination, Comparison } from './operators.js'

/** Where a condition stands: in a builder, or in a table's criteria. */
export interface ConditionScope {
  readonly library: Library
  /** Values may be left to come later. */
  readonly allowsLater: boolean
  operand(name: string): Operand
}

/** A condition that needs brackets when it stands beside others. */
class LoosePiece extends Piece {}

function later(left: Operand, scope: ConditionScope): typeof LATER {
  if (scope.allowsLater) return LATER
  throw new ValueError(`The condition on "${left.name}" has no value`)
}

/** What stands against a column: a value, a helper, or `[operator, value]`. */
function columnCondition(left: Operand, test: unknown, scope: ConditionScope): Piece {
  if (test instanceof Comparison) return compare(left, test.operator, test.value, scope.library)
  if (!isList(test)) return compare(left, '=', test, scope.library)
  const operator = operatorOf(test[0], left.name)
  const isRange = test.length === 3 && operator.endsWith('between')
  if (test.length > 2 && !isRange) {
    throw new QueryBuilderError(
      `The condition on "${left.name}" must be [operator, value], with any list in an array of its own`,
    )
  }
  return compare(
    left,
    operator,
    isRange ? test.slice(1) : test.length === 1 ? later(left, scope) : test[1],
    scope.library,
  )
}

function listCondition([column, ...rest]: readonly unknown[], scope: ConditionScope): Piece {
  if (rest.length === 0 || (typeof column !== 'string' && !(column instanceof SqlSource))) {
    throw new QueryBuilderError(
      'A condition in an array must be [column, value] or [column, operator, value]',
    )
  }
  const left =
    typeof column === 'string'
      ? scope.operand(column)
      : { name: 'expression', piece: column.renderNested(scope.library, 1) }
  if (rest.at(-1) === undefined && scope.allowsLater) rest = rest.length === 1 ? [['=']] : [rest.slice(0, -1)]
  return columnCondition(left, rest.length === 1 ? rest[0] : rest, scope)
}

function combine({ kind, conditions }: Combination, scope: ConditionScope, depth: number): Piece {
  if (depth >= LIMITS.conditionDepth) {
    throw new QueryBuilderError(`Conditions are nested more than ${LIMITS.conditionDepth} deep`)
  }
  if (kind === 'exists') {
    const [subquery] = conditions
    if (!(subquery instanceof SqlSource))
      throw new QueryBuilderError('exists() takes a builder or a sql template')
    return new Piece('EXISTS (').add(subquery.render(scope.library, 1)).write(')')
  }
  if (kind === 'or' && conditions.length === 0) return new Piece('1 = 0')
  const groups = conditions.map(condition => addConditions([], condition, scope, depth + 1))
  if (groups.length === 0 || groups.some(terms => terms.length === 0)) {
    throw new QueryBuilderError(`${kind}() was given an empty condition, which would be true of every row`)
  }
  if (kind === 'not') return new Piece('NOT (').add(allOf(groups.flat())).write(')')
  if (kind === 'and') return join(groups.flat(), ' AND ', new LoosePiece())
  return join(
    groups.map(terms => join(terms, ' AND ', new LoosePiece())),
    ' OR ',
    new LoosePiece(),
  )
}

/** Longer chains are bracketed in groups, as each AND or OR counts towards an engine's limit on depth. */
const LONGEST_CHAIN = 100

function join(terms: readonly Piece[], separator: string, out: Piece): Piece {
  if (terms.length === 1) return terms[0]!
  if (terms.length > LONGEST_CHAIN) {
    const chains = chunks(terms, LONGEST_CHAIN).map(chain => join(chain, separator, new LoosePiece()))
    return join(chains, separator, out)
  }
  terms.forEach((term, index) => {
    if (index > 0) out.write(separator)
    if (term instanceof LoosePiece) out.write('(').add(term).write(')')
    else out.add(term)
  })
  return out
}

export function allOf(terms: readonly Piece[]): Piece {
  return join(terms, ' AND ', new Piece())
}

/** Only `{}` means every row: not a Map, an instance with getters, or an object keyed by symbols. */
export function isEmptyCondition(condition: unknown): boolean {
  return isPlainObject(condition) && Reflect.ownKeys(condition).length === 0
}

/** Adds the terms of one condition, in any of its forms, to `terms`. */
export function addConditions(terms: Piece[], condition: unknown, scope: ConditionScope, depth = 0): Piece[] {
  if (condition instanceof SqlSource) {
    terms.push(new LoosePiece().add(condition.renderNested(scope.library, 1)))
  } else if (condition instanceof Combination) {
    terms.push(combine(condition, scope, depth))
  } else if (isList(condition)) {
    terms.push(listCondition(condition, scope))
  } else if (
    typeof condition === 'string' &&
    scope.allowsLater &&
    scope.library.names.split(condition).length > 0
  ) {
    for (const name of scope.library.names.split(condition))
      terms.push(compare(scope.operand(name), '=', LATER, scope.library))
  } else {
    const names = isDataObject(condition) && !(condition instanceof NotData) ? Object.keys(condition) : []
    if (names.length === 0 && !isEmptyCondition(condition)) {
      throw new QueryBuilderError(
        `Expected a condition, such as an object of columns and values; got ${condition === '' ? 'an empty string' : describe(condition)}`,
      )
    }
    for (const name of names)
      terms.push(columnCondition(scope.operand(name), (condition as Record<string, unknown>)[name], scope))
  }
  return terms
}
