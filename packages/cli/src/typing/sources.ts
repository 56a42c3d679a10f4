// The fields of a FROM clause, and which of them its joins can make NULL.
import type { Join, Source, TableName } from '../reader/tree.js'
import { evaluate, passing } from './expressions.js'
import { including, NO_SOURCES, sameName, scopeOver, UNKNOWN_RELATION } from './scope.js'
import type { Column, Context, Fact, Facts, Field, Relation, Scope, Sources } from './scope.js'
import { allNotNull, isNumber, unify } from './sql-type.js'

/** A relation with the names that a list after its alias gives to its columns. */
export function renamed(relation: Relation, names: string[] | undefined): Relation {
  if (!names) return relation
  if (relation.partial) return { columns: names.map(name => ({ name, notNull: false })), partial: true }
  return {
    ...relation,
    columns: relation.columns.map((column, at) => ({ ...column, name: names[at] ?? column.name })),
  }
}

export function sourcesOf({ columns, partial = false }: Relation, alias: string | undefined): Sources {
  const fields = columns.map((column): Field => ({ name: column.name, type: unify([column]), implies: [] }))
  const facts = new Set(fields.filter((_, at) => columns[at]!.notNull))
  return { tables: [{ alias, fields, partial }], visible: fields, merged: false, facts }
}

/** The rows of both, in every combination. */
export function beside(left: Sources, right: Sources): Sources {
  return {
    tables: [...left.tables, ...right.tables],
    visible: [...left.visible, ...right.visible],
    merged: left.merged || right.merged,
    facts: new Set([...left.facts, ...right.facts]),
  }
}

function relationNamed(table: TableName, { context, commonTables }: Scope): Relation {
  const common =
    table.schema === undefined && commonTables.findLast(({ name }) => sameName(context, name, table.name))
  return common ? common.relation() : context.table(table)
}

function functionRelation({ call, alias, numbered }: Source & { is: 'function' }, scope: Scope): Relation {
  evaluate(call, scope)
  if (call.is !== 'call' || !scope.context.rules.strictTypes) return UNKNOWN_RELATION
  const values = call.args.map(arg => evaluate(arg, scope))
  let columns: Column[]
  if (call.name === 'GENERATE_SERIES') {
    if (!values.some(({ kind }) => kind && !isNumber({ kind })))
      for (const arg of call.args) scope.context.parameters.expect(arg, { kind: 'integer' }, false)
    columns = [{ ...unify(values.slice(0, 2)), notNull: allNotNull(values) }]
  } else if (call.name === 'UNNEST' && values.every(({ kind, array }) => kind && array)) {
    columns = values.map(({ kind, members }) => ({ kind, members, notNull: false }))
  } else return UNKNOWN_RELATION
  if (columns.length === 1) columns[0]!.name = alias ?? call.name.toLowerCase()
  return {
    columns: numbered ? [...columns, { name: 'ordinality', kind: 'integer', notNull: true }] : columns,
  }
}

/** Makes a side optional: any of its fields that is not NULL shows that it is there, and then `facts` hold. */
function makeOptional({ tables, visible }: Sources, facts: Iterable<Fact>): void {
  const side = { implies: [...facts] }
  for (const field of new Set([...visible, ...tables.flatMap(({ fields }) => fields)]))
    field.implies.push(side)
}

type Pair = [left: Field | undefined, right: Field | undefined, name: string]

function pairsOf({ using = [] }: Join, left: Sources, right: Sources, context: Context): Pair[] {
  const find = ({ visible }: Sources, name: string): Field | undefined =>
    visible.find(field => sameName(context, field.name, name))
  const names =
    using === 'natural'
      ? left.visible.flatMap(({ name }) => (name && find(right, name) ? [name] : []))
      : using
  return names.map(name => [find(left, name), find(right, name), name])
}

function joined(join: Join, outer: Scope, before: Sources): Sources {
  const { type } = join
  const left = readFrom(join.left, outer, before)
  const right = readFrom(join.right, outer, beside(before, left))
  const both = beside(left, right)
  const pairs = pairsOf(join, left, right, outer.context)
  const paired = pairs.flatMap(([a, b]) => [a, b].filter(field => field !== undefined))
  const matched = including(passing(join.on, scopeOver(both, outer)).facts, paired)
  const kept: Record<Join['type'], Facts> = {
    INNER: matched,
    LEFT: left.facts,
    RIGHT: right.facts,
    FULL: new Set(),
  }
  const facts = new Set(kept[type])
  if (type === 'LEFT' || type === 'FULL') makeOptional(right, type === 'FULL' ? right.facts : matched)
  if (type === 'RIGHT' || type === 'FULL') makeOptional(left, type === 'FULL' ? left.facts : matched)

  const shared = pairs.map(([a, b, name]): Field => {
    const source = type === 'RIGHT' ? b : a
    if (source && type !== 'FULL') return source
    const field = { name, type: a && b ? unify([a.type, b.type]) : {}, implies: [] }
    if (a && b && left.facts.has(a) && right.facts.has(b)) facts.add(field)
    return field
  })
  // Which columns a natural join merges depends on those that are not known.
  const isDoubtful = join.using === 'natural' && both.tables.some(({ partial }) => partial)
  const visible = isDoubtful ? [] : [...shared, ...both.visible.filter(field => !paired.includes(field))]
  return { tables: both.tables, visible, merged: both.merged || join.using !== undefined, facts }
}

/** `before` is what stands to its left, which a lateral source can read. */
export function readFrom(source: Source | undefined, outer: Scope, before = NO_SOURCES): Sources {
  if (!source) return NO_SOURCES
  if (source.is === 'join') return joined(source, outer, before)
  const relation =
    source.is === 'table'
      ? relationNamed(source.table, outer)
      : source.is === 'function'
        ? functionRelation(source, scopeOver(before, outer))
        : outer.context.query(source.query, source.lateral ? scopeOver(before, outer) : outer)
  const ownName = source.is === 'table' ? source.table.name : undefined
  return sourcesOf(renamed(relation, source.columns), source.alias ?? ownName)
}
