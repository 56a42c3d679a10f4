// Whole queries: common tables, unions and limits.
import type { Dialect } from '@badger-sql/core/engine'
import type { Body, Expression, Query } from '../reader/tree.js'
import { evaluate } from './expressions.js'
import { compare } from './operations.js'
import type { Parameters } from './parameters.js'
import { NO_SOURCES, scopeOver, UNKNOWN_RELATION } from './scope.js'
import type { Column, Context, Relation, Scope } from './scope.js'
import { selectRelation } from './selects.js'
import { renamed } from './sources.js'
import { either, unify, UNKNOWN, type Value } from './sql-type.js'
import { writeRelation } from './writes.js'

type Targets = (Value | undefined)[] | undefined

/** Gives the placeholders that a side of a union selects the types of the whole. */
function expectColumns(body: Body, columns: Column[], scope: Scope): void {
  if (body.is === 'combination')
    for (const side of [body.left, body.right]) expectColumns(side, columns, scope)
  if (body.is !== 'select' || body.items.length !== columns.length) return
  body.items.forEach(
    (item, at) => 'star' in item || scope.context.parameters.expect(item.expression, columns[at]!, false),
  )
}

function combined(operator: string, left: Relation, right: Relation): Relation {
  const linesUp = !left.partial && !right.partial && left.columns.length === right.columns.length
  const columns = left.columns.map((column, at): Column => {
    const other = linesUp ? right.columns[at]! : UNKNOWN
    const notNull =
      operator === 'UNION'
        ? column.notNull && other.notNull
        : column.notNull || (operator === 'INTERSECT' && other.notNull)
    return { ...unify([column, other]), name: column.name, text: column.text, notNull }
  })
  return { columns, partial: left.partial }
}

function valuesRelation(rows: Expression[][], outer: Scope, targets: Targets): Relation {
  const scope = scopeOver(NO_SOURCES, outer)
  const { context } = scope
  const columns = rows[0]!.map((_, at): Column => {
    const cells = rows.flatMap(row => row[at] ?? [])
    const values = cells.map(cell => evaluate(cell, scope))
    if (targets) for (const cell of cells) context.parameters.written(cell, targets[at])
    else compare(cells, values, context)
    return { ...either(values), name: context.dialect.valuesTables ? `column${at + 1}` : undefined }
  })
  return { columns, hasRow: true }
}

function bodyRelation(body: Body, order: Expression[], scope: Scope, targets: Targets): Relation {
  switch (body.is) {
    case 'select':
      return selectRelation(body, order, scope, targets)
    case 'values':
      return valuesRelation(body.rows, scope, targets)
    case 'nested':
      return queryRelation({ ...body.query, order: [...body.query.order, ...order] }, scope, targets)
    case 'combination': {
      const [left, right] = [body.left, body.right].map(side => bodyRelation(side, [], scope, targets))
      const relation = combined(body.operator, left!, right!)
      expectColumns(body, relation.columns, scope)
      return relation
    }
    case 'unknown':
      for (const part of body.parts) evaluate(part, scope)
      return UNKNOWN_RELATION
    default:
      return writeRelation(body, order, scope)
  }
}

const outline = ({ columns }: Relation): string =>
  JSON.stringify(
    columns.map(({ kind, array, scale, members, notNull }) => [
      kind,
      Boolean(array),
      scale,
      members,
      notNull,
    ]),
  )

/** A recursive table starts as its first SELECT, and is widened until another round would add nothing. */
function settle(
  query: Query,
  read: (query: Query) => Relation,
  assume: (relation: Relation) => void,
): Relation {
  let first = query.body
  while (first.is === 'combination') first = first.left
  let assumed = read({ ...query, body: first })
  for (let rounds = assumed.columns.length * 4 + 2; rounds > 0; rounds--) {
    assume(assumed)
    const next = combined('UNION', assumed, read(query))
    // A product gains places with every round.
    next.columns.forEach(
      (column, at) => column.scale !== (assumed.columns[at]!.scale ?? column.scale) && delete column.scale,
    )
    if (outline(next) === outline(assumed)) return next
    assumed = next
  }
  return UNKNOWN_RELATION
}

function withCommonTables({ commonTables, recursive }: Query, outer: Scope): Scope {
  const relations = commonTables.map(() => UNKNOWN_RELATION)
  const used = new Set<number>()
  const entries = commonTables.map(({ name }, at) => ({
    name,
    relation: () => (used.add(at), relations[at]!),
  }))
  const seeing = (count: number): Scope => ({
    ...outer,
    commonTables: [...outer.commonTables, ...entries.slice(0, count)],
  })
  const seesAll = recursive || outer.context.rules.alwaysRecursive
  commonTables.forEach(({ query, columns }, at) => {
    const read = (part: Query): Relation =>
      renamed(queryRelation(part, seeing(seesAll ? entries.length : at)), columns)
    used.delete(at)
    const plain = read(query)
    relations[at] = used.has(at) ? settle(query, read, relation => (relations[at] = relation)) : plain
  })
  return seeing(entries.length)
}

function queryRelation(query: Query, outer: Scope, targets?: Targets): Relation {
  const scope = withCommonTables(query, outer)
  const relation = bodyRelation(query.body, query.order, scope, targets)
  const { limits } = query
  for (const limit of limits) {
    evaluate(limit, scope)
    scope.context.parameters.expect(limit, { kind: 'integer' })
  }
  const keepsFirst =
    limits.length < 2 && limits.every(limit => limit.is === 'constant' && Number(limit.text) >= 1)
  return { ...relation, hasRow: relation.hasRow && keepsFirst }
}

/** The columns of a statement. What it says of its placeholders is noted in `parameters`. */
export function statementRelation(
  query: Query,
  dialect: Dialect,
  table: Context['table'],
  parameters: Parameters,
): Relation {
  const context: Context = { dialect, rules: dialect.typing ?? {}, parameters, table, query: queryRelation }
  const { facts } = NO_SOURCES
  const level = { sources: NO_SOURCES, rowFacts: facts, windowFacts: facts }
  return queryRelation(query, { context, level, commonTables: [], facts })
}
