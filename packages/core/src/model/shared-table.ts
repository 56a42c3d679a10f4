import { BuilderScope } from '../builder/scope.js'
import { QueryBuilderError } from '../errors.js'
import type { CatalogueCache } from '../execution/catalogue-cache.js'
import type { Executor } from '../execution/executor.js'
import type { Session } from '../execution/session.js'
import { Library } from '../sql/library.js'
import { Piece } from '../sql/piece.js'
import type { Selected } from '../statement/nodes.js'
import { andThen, type MaybePromise } from '../support/maybe-promise.js'
import type { Row } from '../support/objects.js'
import { Column } from './column.js'
import { parseDefinition, type DeclaredTable } from './declared-table.js'
import { ResolvedTable, unknownTable } from './resolved-table.js'
import { parseRelations, type Relation } from './relation.js'

/** What every handle's instance of one table shares: its definition, its queries and its compiled statements. */
export class SharedTable {
  readonly declared: DeclaredTable
  readonly relations: ReadonlyMap<string, Relation>
  readonly library: Library
  readonly scope: BuilderScope
  /** The definition's columns, as they are known without the catalogue. */
  readonly #declaredColumns: Column[] | undefined
  readonly #catalogue: CatalogueCache
  #resolved: ResolvedTable | undefined
  #version = -1

  constructor(
    name: string,
    readonly config: Row,
    executor: Executor,
    isSubclass: boolean,
  ) {
    this.#catalogue = executor.catalogue
    const declared = (this.declared = parseDefinition(name, config, isSubclass))
    const columns = (this.#declaredColumns = declared.columns?.map(
      flags => new Column(flags, undefined, declared, executor.library),
    ))
    const hints = new Map(columns?.filter(({ flags }) => flags.type).map(({ name, fit }) => [name, fit.type]))
    const library = (this.library = new Library(executor.dialect, executor.library, { hints }))
    const renamed = columns
      ?.filter(({ flags }) => flags.column)
      .map(column => [column.name, { ...column, fit: undefined }] as const)
    this.scope = new BuilderScope(library, new Map(renamed))
    this.relations = parseRelations(name, config.relations)
    const selectedText = ({ qualified, alias }: Column): string =>
      alias === undefined ? qualified : `${qualified} AS ${library.names.quotePart(alias)}`
    library.setFragment('table', () => new Piece(library.names.quoteParts(declared.table)))
    library.setFragment('columns', () => new Piece(this.columns.map(selectedText).join(', ')))
    library.addFragments(config.fragments ?? {})
    library.addQueries(config.queries ?? {})
  }

  /** The columns as far as they are known now. */
  get columns(): Column[] {
    const columns = this.#declaredColumns ?? this.#resolved?.columns
    if (columns) return columns
    throw new QueryBuilderError(
      `The columns of the ${this.declared.name} table are not known: define them, or create the table first`,
    )
  }

  /** Adds names to a builder's select list: qualified if they are this table's columns, so that a join cannot blur them. */
  selected(names: string): Selected[] {
    const columns = this.#declaredColumns ?? this.#resolved?.columns
    return this.library.names
      .split(names)
      .map(name => ({ term: columns?.find(known => known.name === name) ?? name }))
  }

  /** What `resolve` gives, unless the catalogue must be read first. */
  get known(): ResolvedTable | undefined {
    return this.#version === this.#catalogue.version ? this.#resolved : undefined
  }

  /** Joins the definition with the catalogue, which is read on first use and again after DDL. */
  resolve(session: Session): MaybePromise<ResolvedTable> {
    const known = this.known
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
    return this.#declaredColumns || this.known ? true : this.#learn(session)
  }

  #learn(session: Session): MaybePromise<ResolvedTable | undefined> {
    const { catalogue, reading } = session.executor
    const { version } = catalogue
    return andThen(session.capabilities(), can =>
      andThen(session.catalogueTable(this.declared.table), stored => {
        if (!stored && !this.#declaredColumns) return undefined
        // Reading again mostly finds the table as it was, and then its compiled statements are kept.
        if (!this.#resolved || JSON.stringify(this.#resolved.stored) !== JSON.stringify(stored)) {
          this.#resolved = new ResolvedTable(this.declared, stored, can, this.library, reading)
          if (!this.#declaredColumns) this.library.forgetExpansions()
        }
        this.#version = version
        return this.#resolved
      }),
    )
  }
}
