import { ValueError } from '../errors.js'
import { Deferred, isOpen, Piece } from '../sql/piece.js'
import { SqlSource } from '../sql/source.js'
import { TestCompiler } from '../statement/compile-tests.js'
import type { NameScope, Test } from '../statement/nodes.js'
import { describe } from '../support/messages.js'
import { isList } from '../support/objects.js'
import type { ArrangeValues, Clauses } from './clauses.js'
import { insertRows } from './insert-rows.js'
import { insertsRows, valuesInOrder, verbOf } from './to-statement.js'

export const heldIn = (piece: Piece): unknown[] =>
  piece.values.filter(value => !isOpen(value) && !(value instanceof Deferred))

export function heldToTest(tests: readonly Test[] = [], scope: NameScope): unknown[] {
  return heldIn(new TestCompiler(scope).tests(tests))
}

export function heldToSet(clauses: Clauses): unknown[] {
  const assigned = (clauses.set ?? []).flatMap(item =>
    heldIn(new Piece().put(item instanceof Piece ? item : item.value)),
  )
  const given = insertsRows(clauses) ? insertRows(clauses).cells : valuesInOrder(clauses)
  return [...assigned, ...given.filter(value => !isOpen(value) && !(value instanceof SqlSource))]
}

/** The whole list of values, as the user's function arranges it. */
export function arranged(clauses: Clauses, arrange: ArrangeValues, scope: NameScope): unknown[] {
  const [where, having] = [heldToTest(clauses.where, scope), heldToTest(clauses.having, scope)]
  const isShortForm = verbOf(clauses) === 'select' && arrange.length === 2
  const values = isShortForm ? arrange(where, having, []) : arrange(heldToSet(clauses), where, having)
  if (isList(values)) return [...values]
  throw new ValueError(`A function in place of values must return an array, got ${describe(values)}`)
}
