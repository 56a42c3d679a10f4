import type { CatalogueTable } from '../engine/catalogue.js'
import type { Dialect } from '../engine/dialect.js'
import type { MaybePromise } from '../support/maybe-promise.js'
import { NotData } from '../values/wrappers.js'
import type { Bound } from './bound.js'
import type { CompiledSql } from './compiled-sql.js'
import type { Names } from './names.js'
import type { Piece } from './piece.js'

/** What SQL is written with: a dialect, and the fragments of one database or table. */
export interface SqlContext {
  readonly dialect: Dialect
  readonly names: Names
  /** Expands the fragments in SQL, and puts a template's values in its slots. */
  expand(source: string, values?: readonly unknown[], depth?: number): Piece
  /** The statement for text whose values are all slots, compiled once. */
  compile(text: string): CompiledSql
}

export interface TableLookup {
  catalogueTable(parts: readonly string[]): MaybePromise<CatalogueTable | undefined>
}

/** Anything that can be written as SQL: a template or a builder. */
export abstract class SqlSource extends NotData {
  /** Keeps the type apart from a condition's, once the internal members have been stripped. */
  declare private readonly isSource: true

  /** @internal Set for `sql.raw()`, the one interpolation that may stand inside quotes. */
  declare readonly verbatim?: string

  /** @internal */
  abstract render(context: SqlContext, depth: number): Piece

  /** @internal Makes it ready to send as a whole statement. */
  abstract bind(context: SqlContext, values: unknown, tables: TableLookup): MaybePromise<Bound>

  /** @internal The form it takes between the brackets after IN. */
  renderList(context: SqlContext): Piece {
    return this.render(context, 1)
  }

  /** @internal The form it takes inside other SQL. */
  renderNested(context: SqlContext, depth: number): Piece {
    return this.render(context, depth)
  }
}

/** A condition made by `and`, `or`, `not` or `exists`, which can be part of a template but is no query. */
interface SqlCondition {
  renderCondition(context: SqlContext): Piece
}

export function isCondition(value: unknown): value is SqlCondition {
  return value instanceof NotData && 'renderCondition' in value
}

/** The SQL of a template or subquery that stands in place of a value; any other value as it is. */
export function sqlOrValue(value: unknown, context: SqlContext, depth = 0): unknown {
  return value instanceof SqlSource ? value.renderNested(context, depth + 1) : value
}
