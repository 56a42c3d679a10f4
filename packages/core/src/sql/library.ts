import type { Dialect } from '../engine/dialect.js'
import { ConfigError, QueryBuilderError } from '../errors.js'
import { LIMITS } from '../limits.js'
import { BoundedCache } from '../support/bounded-cache.js'
import { describe, suggestion } from '../support/messages.js'
import { isDataObject } from '../support/objects.js'
import { CompiledSql, type CompileOptions } from './compiled-sql.js'
import { Names } from './names.js'
import { checkSqlText, parseText, type TextPart } from './placeholders.js'
import { Piece } from './piece.js'
import { isCondition, sqlOrValue, SqlSource, type SqlContext } from './source.js'
import { isTypedQuery, sourceOf, TypedSource, type TypedQuery } from './typed-source.js'

/** SQL text, the name of a named query, a `sql` template or a builder. */
export type QuerySource = string | SqlSource

type NamedQuery = QuerySource | ((owner: never) => QuerySource | TypedQuery)
type Fragment = QuerySource | (() => Piece)

/** To users it is a `QueryBuilderError` like any other. */
export class UnknownFragment extends QueryBuilderError {}

function definitionsOf(definitions: unknown, what: 'query' | 'fragment'): [string, never][] {
  if (!isDataObject(definitions)) {
    throw new ConfigError(`Expected an object of ${what} definitions, got ${describe(definitions)}`)
  }
  const entries = Object.entries(definitions)
  for (const [name, value] of entries) {
    if (
      typeof value !== 'string' &&
      !(value instanceof SqlSource) &&
      !(what === 'query' && (typeof value === 'function' || isTypedQuery(value)))
    ) {
      throw new ConfigError(
        `The ${what} "${name}" must be SQL text, a template or a builder, got ${describe(value)}`,
      )
    }
  }
  return entries as [string, never][]
}

/** The named queries and fragments of a database or table, and the SQL that has been compiled with them. */
export class Library implements SqlContext {
  readonly names: Names
  readonly #parent: Library | undefined
  readonly #options: CompileOptions | undefined
  readonly #queries = new Map<string, NamedQuery>()
  readonly #fragments = new Map<string, Fragment>()
  readonly #parsed: BoundedCache<TextPart[]>
  readonly #expanded = new BoundedCache<Piece>()
  readonly #compiled = new BoundedCache<CompiledSql>()
  readonly #expandedFragments = new Map<string, Piece>()
  readonly #chain: string[] = []
  /** Shared with the parent, whose fragments this library's expansions may hold. */
  readonly #edits: { count: number }
  #editsSeen = 0

  constructor(
    readonly dialect: Dialect,
    parent?: Library,
    options?: CompileOptions,
  ) {
    this.#parent = parent
    this.#options = options
    this.names = parent ? parent.names : new Names(dialect)
    this.#parsed = parent ? parent.#parsed : new BoundedCache()
    this.#edits = parent ? parent.#edits : { count: 0 }
  }

  addQueries(queries: unknown): void {
    for (const [name, query] of definitionsOf(queries, 'query'))
      this.#queries.set(name, isTypedQuery(query) ? new TypedSource(query, name) : query)
  }

  addFragments(fragments: unknown): void {
    for (const [name, fragment] of definitionsOf(fragments, 'fragment')) this.setFragment(name, fragment)
  }

  hasFragment(name: string): boolean {
    return this.#fragments.has(name)
  }

  setFragment(name: string, fragment: Fragment): void {
    this.#fragments.set(name, fragment)
    this.forgetExpansions()
  }

  forgetExpansions(): void {
    this.#edits.count++
  }

  /** The names of this library's own queries. */
  get queryNames(): string[] {
    return [...this.#queries.keys()]
  }

  #named(name: string): NamedQuery | undefined {
    return this.#queries.get(name) ?? (this.#parent && this.#parent.#named(name))
  }

  /** Follows query names, and the functions behind them, to SQL text, a template or a builder. */
  resolve(query: unknown, owner: unknown): QuerySource {
    for (let steps = 0; typeof query === 'string'; steps++) {
      const named = this.#named(query)
      if (named === undefined || named === query) return query
      if (steps > LIMITS.fragmentDepth)
        throw new QueryBuilderError(`The named query "${query}" leads back to itself`)
      query = typeof named === 'function' ? named(owner as never) : named
    }
    if (query instanceof SqlSource) return query
    if (isTypedQuery(query)) return sourceOf(query)
    throw new QueryBuilderError(
      `Expected SQL, a query's name, a template or a builder, got ${describe(query)}`,
    )
  }

  /** Expands a whole statement's text, once. */
  statementText(text: string): Piece {
    this.#dropStaleExpansions()
    const known = this.#expanded.get(text)
    if (known) return known
    if (!text.trim()) throw new QueryBuilderError('The SQL is empty')
    if (
      /^[\w.-]+$/.test(text) &&
      !/^(?:begin|commit|rollback|end|abort|vacuum|analy[sz]e|checkpoint|reindex)$/i.test(text)
    ) {
      const names = [...this.queryNames, ...(this.#parent?.queryNames ?? [])]
      throw new QueryBuilderError(`Unknown named query "${text}".${suggestion(text, names)}`)
    }
    const piece = this.expand(checkSqlText(text))
    return piece.text.length > LIMITS.reusableSqlLength ? piece : this.#expanded.set(text, piece)
  }

  expand(source: string, values: readonly unknown[] = [], depth = 0): Piece {
    if (source.length > LIMITS.sqlLength) {
      throw new QueryBuilderError(`The SQL is longer than the limit of ${LIMITS.sqlLength} characters`)
    }
    const parts = this.#parsed.get(source) ?? this.#parsed.set(source, parseText(source, this.dialect.syntax))
    if (parts.length === 1) return parts[0] as Piece
    const out = new Piece()
    for (const part of parts) {
      if (part instanceof Piece) {
        out.add(part)
      } else if ('fragment' in part) {
        out.add(this.#fragment(part.fragment, depth))
      } else {
        const value = values[part.interpolation]
        if (part.quoted && !(value instanceof SqlSource && value.verbatim !== undefined)) {
          throw new QueryBuilderError(
            'A template has a value inside a string, quoted name or comment, where it cannot be bound. Remove the quotes.',
          )
        }
        out.put(isCondition(value) ? value.renderCondition(this) : sqlOrValue(value, this, depth))
      }
    }
    return out
  }

  #dropStaleExpansions(): void {
    if (this.#editsSeen === this.#edits.count) return
    this.#editsSeen = this.#edits.count
    this.#expanded.clear()
    this.#expandedFragments.clear()
  }

  #fragment(name: string, depth: number): Piece {
    this.#dropStaleExpansions()
    const known = this.#expandedFragments.get(name)
    if (known) return known

    const inherited = this.#parent ? this.#parent.#fragments : new Map<string, Fragment>()
    const fragment = this.#fragments.get(name) ?? inherited.get(name)
    const chain = (): string => [...this.#chain, name].map(link => `<${link}>`).join(' -> ')
    if (fragment === undefined) {
      const hint = suggestion(name, [...this.#fragments.keys(), ...inherited.keys()])
      throw new UnknownFragment(
        `Unknown fragment: ${chain()}.${hint} If it is a comparison, put spaces around < and >.`,
      )
    }
    if (this.#chain.includes(name)) throw new QueryBuilderError(`A fragment includes itself: ${chain()}`)
    if (this.#chain.length >= LIMITS.fragmentDepth) {
      throw new QueryBuilderError(`Fragments are nested more than ${LIMITS.fragmentDepth} deep: ${chain()}`)
    }
    this.#chain.push(name)
    try {
      const piece =
        typeof fragment === 'function'
          ? fragment()
          : typeof fragment === 'string'
            ? this.expand(checkSqlText(fragment), [], depth)
            : fragment.render(this, depth + 1)
      this.#expandedFragments.set(name, piece)
      return piece
    } finally {
      this.#chain.pop()
    }
  }

  compile(text: string): CompiledSql {
    const known = this.#compiled.get(text)
    if (known) return known
    const compiled = new CompiledSql(text, this.dialect, this.#options)
    return compiled.reusable ? this.#compiled.set(text, compiled) : compiled
  }
}
