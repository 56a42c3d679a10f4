import type { Expression, Item, Select } from '../reader/tree.js'
import { checkWindow } from './calls.js'
import { evaluate, passing } from './expressions.js'
import { resolve, sameName, scopeOver, type Column, type Relation, type Scope } from './scope.js'
import { readFrom } from './sources.js'
import type { Value } from './sql-type.js'

function starColumns(table: string | undefined, scope: Scope): Relation {
  const { level, context } = scope
  const { sources } = level
  const tables = sources.tables.filter(({ alias }) => table === undefined || sameName(context, alias, table))
  const fields = table === undefined ? sources.visible : tables.length === 1 ? tables[0]!.fields : []
  return {
    columns: fields.map(field => ({
      ...field.type,
      name: field.name,
      notNull: !scope.blanksColumns && scope.facts.has(field),
    })),
    partial:
      fields.length === 0 || tables.some(({ partial }) => partial) || (table === undefined && sources.merged),
  }
}

/** The columns of a select list, or of RETURNING. */
export function itemsRelation(items: Item[], scope: Scope): Relation {
  const parts = items.map((item): Relation => {
    if ('star' in item) return starColumns(item.table, scope)
    const { expression, alias, text } = item
    const name = alias ?? (expression.is === 'column' ? expression.name : undefined)
    return { columns: [{ ...evaluate(expression, scope), name, text }] }
  })
  return { columns: parts.flatMap(({ columns }) => columns), partial: parts.some(({ partial }) => partial) }
}

function aliasesOf({ items }: Select, { context }: Scope): NonNullable<Scope['aliases']> {
  return items.flatMap(item => {
    if ('star' in item || item.alias === undefined) return []
    const { alias, expression } = item
    const isOwnName =
      expression.is === 'column' &&
      expression.table === undefined &&
      sameName(context, alias, expression.name)
    return isOwnName ? [] : [{ alias, expression }]
  })
}

/** In a total's row a key is NULL whatever it is made of, so only keys that are columns can be followed. */
function hasPlainKeys({ groups }: Select, scope: Scope): boolean {
  return groups.every(key => key.is === 'column' && 'field' in (resolve(key, scope) ?? {}))
}

/** `order` is the query's ORDER BY, and `targets` are the columns that it is inserted into. */
export function selectRelation(
  select: Select,
  order: Expression[],
  outer: Scope,
  targets?: (Value | undefined)[],
): Relation {
  const { items, groups, rollsUp, having } = select
  const start = scopeOver(readFrom(select.from, outer), outer)
  const { level, context } = start
  const aliases = aliasesOf(select, start)
  const rows = passing(select.where, { ...start, aliases })
  Object.assign(level, {
    rowFacts: rows.facts,
    hasGroups: groups.length > 0 && !rollsUp,
    windows: select.windows,
  })
  const named = { ...rows, prefersAliases: true }
  const { facts } = passing(having, named)
  level.windowFacts = facts
  for (const expression of [...groups, ...order, ...select.distinctOn]) evaluate(expression, rows)
  for (const window of select.windows.values()) checkWindow(window, rows, evaluate)

  let relation = itemsRelation(items, { ...start, facts, blanksColumns: rollsUp })
  const isTotal = groups.length === 0 && level.aggregates === true
  // Only now is it known that there is a row even if nothing matched.
  if (isTotal) {
    level.windowFacts = new Set()
    const ofTotals = passing(having, { ...named, facts: new Set() }).facts
    relation = itemsRelation(items, { ...start, facts: ofTotals, blanksColumns: true })
  }
  if (rollsUp && !hasPlainKeys(select, named)) {
    const isCount = ({ text }: Column): boolean => /^COUNT\s*\([^()]*\)$/i.test(text ?? '')
    relation.columns = relation.columns.map(column => ({
      ...column,
      notNull: column.notNull && isCount(column),
    }))
  }
  if (targets && !items.some(item => 'star' in item))
    items.forEach((item, at) => 'star' in item || context.parameters.written(item.expression, targets[at]))
  return { ...relation, hasRow: !having && !rollsUp && (isTotal || (!select.from && !select.where)) }
}
