import { ValueError } from '../errors.js'
import { isOpen } from '../sql/bind.js'
import { SqlSource, type Piece } from '../sql/piece.js'
import { describe } from '../support/messages.js'
import { isList } from '../support/objects.js'
import type { ArrangeValues, Clauses } from './clauses.js'
import { insertsRows, valuesInOrder, verbOf } from './compile.js'
import { insertRows } from './insert-rows.js'

export function heldIn(pieces: readonly Piece[] = []): unknown[] {
  return pieces.flatMap(piece => piece.values).filter(value => !isOpen(value))
}

export function heldToSet(clauses: Clauses): unknown[] {
  const given = insertsRows(clauses) ? insertRows(clauses).cells : valuesInOrder(clauses)
  return [...heldIn(clauses.set), ...given.filter(value => !isOpen(value) && !(value instanceof SqlSource))]
}

/** The whole list of values, as the user's function arranges it. */
export function arranged(clauses: Clauses, arrange: ArrangeValues): readonly unknown[] {
  const [where, having] = [heldIn(clauses.where), heldIn(clauses.having)]
  const isShortForm = verbOf(clauses) === 'select' && arrange.length === 2
  const values = isShortForm ? arrange(where, having, []) : arrange(heldToSet(clauses), where, having)
  if (!isList(values))
    throw new ValueError(`A function in place of values must return an array, got ${describe(values)}`)
  return values
}
