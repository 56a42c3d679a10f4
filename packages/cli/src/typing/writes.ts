import type { Assignment, Expression, Write } from '../reader/tree.js'
import { evaluate, passing } from './expressions.js'
import { resolve, sameName, scopeOver, UNKNOWN_RELATION, type Relation, type Scope } from './scope.js'
import { itemsRelation } from './selects.js'
import { beside, readFrom, sourcesOf } from './sources.js'

/** `stored` has only the tables that are written to. */
function assign({ targets, value }: Assignment, stored: Scope, scope: Scope): void {
  evaluate(value, scope)
  const values = targets.length > 1 && value.is === 'row' ? value.args : targets.length > 1 ? [] : [value]
  values.forEach((each, at) => {
    const target = targets[at]
    const column = target && resolve(target, stored) ? evaluate(target, stored) : undefined
    scope.context.parameters.written(each, column)
  })
}

/** Notes what a write says of its placeholders, and gives the columns of its RETURNING. */
export function writeRelation(write: Write, order: Expression[], outer: Scope): Relation {
  const { context } = outer
  const table = write.target.is === 'table' ? context.table(write.target.table) : UNKNOWN_RELATION
  // A common table never hides the table that is written to.
  const target = readFrom(write.target, write.target.is === 'table' ? { ...outer, commonTables: [] } : outer)
  if (write.rows) {
    const named = write.columns?.map(name =>
      table.columns.find(column => sameName(context, column.name, name)),
    )
    context.query(write.rows, outer, named ?? table.columns)
  }
  const read = beside(target, readFrom(write.from, outer, target))
  const given =
    write.rowAlias === undefined ? read : beside(read, { ...sourcesOf(table, write.rowAlias), visible: [] })
  const scope = scopeOver(given, outer)
  for (const assignment of write.assignments) assign(assignment, scopeOver(target, outer), scope)
  const matched = write.conditions.reduce((passed, condition) => passing(condition, passed), scope)
  for (const expression of order) evaluate(expression, scope)
  // WHERE says nothing of a row once it has been changed, and a view's trigger may return anything.
  const returned = write.is === 'delete' ? matched : scopeOver(read, outer)
  return itemsRelation(write.returning, { ...returned, blanksColumns: table.isView })
}
