import { BuilderScope } from '../builder/scope.js'
import type { CatalogueTable } from '../engine/catalogue.js'
import { QueryBuilderError } from '../errors.js'
import type { CatalogueCache } from '../execution/catalogue-cache.js'
import type { Executor } from '../execution/executor.js'
import type { Session } from '../execution/session.js'
import { Library } from '../sql/library.js'
import { Deferred, Piece, type Reach } from '../sql/piece.js'
import type { ColumnRef, NameScope, Selected } from '../statement/nodes.js'
import { BoundedCache } from '../support/bounded-cache.js'
import { andThen, type MaybePromise } from '../support/maybe-promise.js'
import { setOwn, type Row } from '../support/objects.js'
import { Column, unknownColumn } from './column.js'
import { parseDefinition, type DeclaredTable } from './declared-table.js'
import { checkReach, Guard } from './guard.js'
import { rulesOf, type TableRules } from './rules.js'
import { ResolvedTable, unknownTable } from './resolved-table.js'
import { parseRelations, type Relation } from './relation.js'

/** A database's tables, as far as they are defined. */
export interface Definitions {
  find(name: string): SharedTable | undefined
}

/** What every handle's instance of one table shares: its definition, its queries and its compiled statements. */
export class SharedTable {
  readonly declared: DeclaredTable
  readonly relations: ReadonlyMap<string, Relation>
  readonly rules: TableRules | undefined
  /** The condition that the rules put on rows, if any. It is asked for each time that its statement runs. */
  readonly limits: Piece | undefined
  readonly library: Library
  readonly scope: BuilderScope
  /** The definition's columns, as they are known without the catalogue. */
  readonly #declaredColumns: Column[] | undefined
  readonly #renamed: Column[]
  readonly #catalogue: CatalogueCache
  /** As the latest caller saw it, with that caller's namespace and the catalogue's version. */
  #resolved: ResolvedTable | undefined
  #namespace = ''
  #version = -1
  readonly #byNamespace = new BoundedCache<{ stored: CatalogueTable | undefined; resolved: ResolvedTable }>()

  constructor(
    name: string,
    readonly config: Row,
    readonly definitions: Definitions,
    executor: Executor,
    isSubclass: boolean,
  ) {
    this.#catalogue = executor.catalogue
    const declared = (this.declared = parseDefinition(name, config, isSubclass))
    // A class's `configure` may have added formats, which hand-written SQL must now follow too.
    if (isSubclass && declared.columns?.some(({ format }) => format)) executor.catalogue.forget()
    const columns = (this.#declaredColumns = declared.columns?.map(
      flags => new Column(flags, undefined, declared, executor.library),
    ))
    const typed = columns?.filter(({ flags }) => flags.type) ?? []
    const hints = new Map([
      ...typed.map(({ real, fit }) => [real, fit] as const),
      ...typed.map(({ name, fit }) => [name, fit] as const),
    ])
    for (const { name, flags } of columns ?? []) if (!flags.type) hints.delete(name)
    const library = (this.library = new Library(executor.dialect, executor.library, { hints, name }))
    this.#renamed = columns?.filter(({ alias }) => alias !== undefined) ?? []
    const prefixes = ['', `${declared.table.at(-1)}.`, `${declared.table.join('.')}.`]
    const refs = this.#renamed.flatMap(column =>
      prefixes.map(prefix => [prefix + column.name, { ...column, fit: undefined }] as const),
    )
    this.scope = new BuilderScope(library, new Map(refs))
    this.relations = parseRelations(name, config.relations)
    const selectedText = ({ qualified, alias }: Column): string =>
      alias === undefined ? qualified : `${qualified} AS ${library.names.quotePart(alias)}`
    library.setFragment('table', () => new Piece(library.names.quoteParts(declared.table)))
    library.setFragment('columns', () => new Piece(this.columns.map(selectedText).join(', ')))
    this.rules = rulesOf(declared, config, isSubclass)
    if (this.rules?.scope || this.rules?.deleted)
      this.limits = new Piece().defer(new Deferred(reach => this.#limitsNow(reach)))
    // A fragment of that name for the whole database still serves a table that has no scope.
    if (this.limits || !executor.library.hasFragment('scope'))
      library.setFragment('scope', () => this.limits ?? new Piece('1 = 1'))
    library.addFragments(config.fragments ?? {})
    library.addQueries(config.queries ?? {})
  }

  /** The table's rules for one call, if it has any. */
  guard(reach: Reach): Guard | undefined {
    return this.rules && new Guard(this.rules, this.library, reach)
  }

  #limitsNow(reach: Reach): Piece {
    const { library: context, declared } = this
    const column = (name: string): ColumnRef => {
      const known = this.#declaredColumns?.find(own => own.name === name)
      if (!known && this.#declaredColumns) throw unknownColumn(name, declared.name)
      return { ...(known ?? new Column({ name }, undefined, declared, context)), fit: undefined }
    }
    const names: NameScope = { context, afterVerb: ' ', column }
    checkReach(reach)
    const sql = this.guard(reach)!.sql(names)
    return sql.text ? sql : new Piece('1 = 1')
  }

  /** The columns as far as they are known now. */
  get columns(): Column[] {
    const columns = this.#declaredColumns ?? this.#resolved?.columns
    if (columns) return columns
    throw new QueryBuilderError(
      `The columns of the ${this.declared.name} table are not known: define them, or create the table first`,
    )
  }

  /** Makes `columns` those of the session's namespace, without asking the database. False if they are not known. */
  turnTo(session: Session): boolean {
    const { namespace } = session
    if (this.#declaredColumns || namespace === this.#namespace) return true
    const earlier = this.#byNamespace.get(namespace)
    if (earlier) this.#use(earlier.resolved, namespace, -1)
    return earlier !== undefined
  }

  #use(resolved: ResolvedTable, namespace: string, version: number): ResolvedTable {
    if (resolved !== this.#resolved && !this.#declaredColumns) this.library.forgetExpansions()
    this.#namespace = namespace
    this.#version = version
    return (this.#resolved = resolved)
  }

  /** Adds names to a builder's select list: qualified if they are this table's columns, so that a join cannot blur them. */
  selected(names: string): Selected[] {
    const columns = this.#declaredColumns ?? this.#resolved?.columns
    return this.library.names
      .split(names)
      .map(name => ({ term: columns?.find(known => known.name === name) ?? name }))
  }

  /** Gives a row of hand-written SQL each renamed column under its defined name too. */
  withDefinedNames(row: Row): Row {
    for (const { name, real } of this.#renamed)
      if (Object.hasOwn(row, real) && !Object.hasOwn(row, name)) setOwn(row, name, row[real])
    return row
  }

  /** What `resolve` gives, unless the catalogue must be read first. */
  #known(session: Session): ResolvedTable | undefined {
    return this.#version === this.#catalogue.version && this.#namespace === session.namespace
      ? this.#resolved
      : undefined
  }

  /** Joins the definition with the catalogue, which is read on first use and again after DDL. */
  resolve(session: Session): MaybePromise<ResolvedTable> {
    const known = this.#known(session)
    if (known) return known
    return andThen(this.#learn(session), resolved => {
      if (resolved) return resolved
      // Another process may yet create the table.
      session.executor.catalogue.forget()
      throw unknownTable(this.declared.name, this.library.dialect)
    })
  }

  /** Learns the columns that the definition leaves to the catalogue, if the table exists by now. */
  ready(session: Session): MaybePromise<unknown> {
    return this.#declaredColumns || this.#known(session) ? true : this.#learn(session)
  }

  #learn(session: Session): MaybePromise<ResolvedTable | undefined> {
    const { catalogue, reading } = session.executor
    const { version } = catalogue
    const { namespace } = session
    const parts = this.declared.table
    const forget = (): void => catalogue.forgetTable(parts)
    return andThen(session.capabilities(), can =>
      andThen(session.catalogueTable(parts), stored => {
        if (!stored && !this.#declaredColumns) return undefined
        const earlier = this.#byNamespace.get(namespace)
        let resolved = earlier?.resolved ?? this.#resolved
        if (!earlier || earlier.stored !== stored) {
          // Reading again mostly finds the table as it was, and then its compiled statements are kept.
          if (!resolved || JSON.stringify(resolved.stored) !== JSON.stringify(stored))
            resolved = new ResolvedTable(
              this.declared,
              this.rules !== undefined,
              stored && { parts, stored, forget },
              can,
              this.library,
              reading,
            )
          this.#byNamespace.set(namespace, { stored, resolved })
        }
        return this.#use(resolved!, namespace, version)
      }),
    )
  }
}
