// The columns that names can mean at one place in a query, and what is known there of NULL.
import type { Dialect, TypingRules } from '@badger-sql/core/engine'
import type { Expression, ExpressionOf, Query, TableName, Window } from '../reader/tree.js'
import type { Parameters } from './parameters.js'
import type { SqlType, Value } from './sql-type.js'

export interface Column extends Value {
  /** Absent where the engine makes one up. */
  name?: string
  /** The expression as it was written. */
  text?: string
}

/** The rows of a table or a query. */
export interface Relation {
  columns: Column[]
  /** It may have other columns too, or have these in another order. */
  partial?: boolean
  /** It is sure to have a row. */
  hasRow?: boolean
  isView?: boolean
}

export const UNKNOWN_RELATION: Relation = { columns: [], partial: true }

/**
 * Something that may hold of a row: a field is not NULL, or the optional side of an outer join is
 * present. One that holds makes those that it `implies` hold too.
 */
export interface Presence {
  implies: Fact[]
}

/** A column of one source in FROM. */
export interface Field extends Presence {
  name: string | undefined
  type: SqlType
}

/** An expression that is not NULL is a fact too, as its node or as a text that stands for its like. */
export type Fact = Presence | Expression | string
export type Facts = ReadonlySet<Fact>

/** `known`, with `more` and all that follows from those. */
export function including(known: Facts, more: Iterable<Fact>): Facts {
  const facts = new Set(known)
  const pending = [...more]
  for (let fact; (fact = pending.pop());) {
    if (facts.has(fact)) continue
    facts.add(fact)
    if (typeof fact === 'object' && 'implies' in fact) pending.push(...fact.implies)
  }
  return facts
}

/** What a FROM clause, or a part of one, gives. */
export interface Sources {
  tables: { alias: string | undefined; fields: Field[]; partial: boolean }[]
  /** The fields that `*` and bare names stand for. */
  visible: Field[]
  /** USING has merged columns, which engines put in different places. */
  merged: boolean
  /** What holds of each of its rows. */
  facts: Facts
}

export const NO_SOURCES: Sources = { tables: [], visible: [], merged: false, facts: new Set() }

/** What stays the same throughout a statement. */
export interface Context {
  dialect: Dialect
  rules: TypingRules
  parameters: Parameters
  table(name: TableName): Relation
  /** Expressions hold queries, which hold expressions: this closes that circle. `targets` are columns that it fills. */
  query(query: Query, outer: Scope, targets?: (Value | undefined)[]): Relation
}

/** What all the clauses of one SELECT share. */
export interface Level {
  sources: Sources
  outer?: Scope
  /** What holds of each row that an aggregate is given, and of each that a window is. */
  rowFacts: Facts
  windowFacts: Facts
  /** Every group has a row. */
  hasGroups?: boolean
  windows?: ReadonlyMap<string, Window>
  /** Set on meeting an aggregate of its rows. */
  aggregates?: boolean
}

export interface Scope {
  context: Context
  level: Level
  commonTables: readonly { name: string; relation: () => Relation }[]
  facts: Facts
  /** Any column may be NULL here: in a total's row, or beside an aggregate of no rows. */
  blanksColumns?: boolean
  /** The select list's names, in the clauses that may use them. */
  aliases?: readonly { alias: string; expression: Expression }[]
  /** An alias may be meant even where a column has its name. */
  prefersAliases?: boolean
}

export function sameName({ dialect }: Context, a: string | undefined, b: string): boolean {
  return a === b || (!dialect.syntax.lowerCaseNames && a?.toLowerCase() === b.toLowerCase())
}

/** A scope for the clauses that read `sources`, inside `outer`. */
export function scopeOver(sources: Sources, outer: Scope): Scope {
  const facts = including(outer.facts, sources.facts)
  const level = { sources, outer, rowFacts: facts, windowFacts: facts }
  return { context: outer.context, commonTables: outer.commonTables, level, facts }
}

export function assuming(scope: Scope, facts: Iterable<Fact>): Scope {
  return { ...scope, facts: including(scope.facts, facts) }
}

export type Meaning = { field: Field; owner: Scope } | { expression: Expression; owner: Scope }

/** What a name stands for, or `undefined` if that is in any doubt. */
export function resolve(column: ExpressionOf<'column'>, scope: Scope | undefined): Meaning | undefined {
  if (!scope) return undefined
  const { context, level } = scope
  const { name, table } = column
  const tables = level.sources.tables.filter(
    ({ alias }) => table === undefined || sameName(context, alias, table),
  )
  const candidates = table === undefined ? level.sources.visible : tables.flatMap(({ fields }) => fields)
  const [field, rival] = candidates.filter(each => sameName(context, each.name, name))
  const aliased =
    table === undefined ? scope.aliases?.find(({ alias }) => sameName(context, alias, name)) : undefined
  if (field) return rival || (aliased && scope.prefersAliases) ? undefined : { field, owner: scope }
  const mayHide = tables.some(
    ({ partial, fields }) => partial || fields.some(each => each.name === undefined),
  )
  if (mayHide || (table !== undefined && tables.length > 0)) return undefined
  const further = resolve(column, level.outer)
  if (!aliased) return further
  return further ? undefined : { expression: aliased.expression, owner: { ...scope, aliases: undefined } }
}
