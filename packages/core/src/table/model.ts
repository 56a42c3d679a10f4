import type { Selection } from '../builder/forms.js'
import { BuilderScope } from '../builder/scope.js'
import { QueryBuilderError } from '../errors.js'
import type { CatalogueCache } from '../execution/catalogue-cache.js'
import type { Executor } from '../execution/executor.js'
import type { Session } from '../execution/session.js'
import { Library } from '../sql/library.js'
import { Piece } from '../sql/piece.js'
import { andThen, type MaybePromise } from '../support/maybe-promise.js'
import type { Row } from '../support/objects.js'
import { Column } from './column.js'
import { parseDefinition, type Definition } from './definition.js'
import { Layout, unknownTable } from './layout.js'
import { parseRelations, type Relation } from './relation-definition.js'

/** What every handle's instance of one table shares: its definition, its queries and its compiled statements. */
export class TableModel {
  readonly definition: Definition
  readonly relations: ReadonlyMap<string, Relation>
  readonly library: Library
  readonly scope: BuilderScope
  /** The definition's columns, as they are known without the catalogue. */
  readonly #declared: Column[] | undefined
  readonly #catalogue: CatalogueCache
  #layout: Layout | undefined
  #version = -1

  constructor(
    name: string,
    readonly config: Row,
    executor: Executor,
    isSubclass: boolean,
  ) {
    this.#catalogue = executor.catalogue
    const definition = (this.definition = parseDefinition(name, config, isSubclass))
    const columns = (this.#declared = definition.columns?.map(
      flags => new Column(flags, undefined, definition, executor.library),
    ))
    const hints = new Map(columns?.filter(({ type }) => type.kind).map(({ name, type }) => [name, type]))
    const library = (this.library = new Library(executor.dialect, executor.library, { hints }))
    const renamed = columns
      ?.filter(({ flags }) => flags.column)
      .map(({ name, qualified }) => [name, qualified] as const)
    this.scope = new BuilderScope(library, new Map(renamed))
    this.relations = parseRelations(name, config.relations)
    library.setFragment('table', () => new Piece(library.names.quoteParts(definition.table)))
    library.setFragment('columns', () => new Piece(this.columns.map(column => column.selected).join(', ')))
    library.addFragments(config.fragments ?? {})
    library.addQueries(config.queries ?? {})
  }

  /** The columns as far as they are known now. */
  get columns(): Column[] {
    const columns = this.#declared ?? this.#layout?.columns
    if (columns) return columns
    throw new QueryBuilderError(
      `The columns of the ${this.definition.name} table are not known: define them, or create the table first`,
    )
  }

  /** A name in a builder's select list: qualified if it is one of this table's columns, so that a join cannot blur it. */
  selection(name: string): Selection {
    const column = (this.#declared ?? this.#layout?.columns)?.find(known => known.name === name)
    return column ? { sql: column.selected } : name
  }

  /** The layout, unless it must be read from the catalogue first. */
  get knownLayout(): Layout | undefined {
    return this.#version === this.#catalogue.version ? this.#layout : undefined
  }

  /** The layout, which is read from the catalogue on first use and again after DDL. */
  layout(session: Session): MaybePromise<Layout> {
    const known = this.knownLayout
    if (known) return known
    return andThen(this.#learn(session), layout => {
      if (layout) return layout
      // Another process may yet create the table.
      session.executor.catalogue.forget()
      throw unknownTable(this.definition.name, this.library.dialect)
    })
  }

  /** Learns the columns that the definition leaves to the catalogue, if the table exists by now. */
  ready(session: Session): MaybePromise<unknown> {
    return this.#declared || this.knownLayout ? true : this.#learn(session)
  }

  #learn(session: Session): MaybePromise<Layout | undefined> {
    const { catalogue, reading } = session.executor
    const { version } = catalogue
    return andThen(session.capabilities(), can =>
      andThen(session.catalogueTable(this.definition.table), stored => {
        if (!stored && !this.#declared) return undefined
        // Reading again mostly finds the table as it was, and then its compiled statements are kept.
        if (!this.#layout || JSON.stringify(this.#layout.stored) !== JSON.stringify(stored)) {
          this.#layout = new Layout(this.definition, stored, can, this.library, reading)
          if (!this.#declared) this.library.forgetExpansions()
        }
        this.#version = version
        return this.#layout
      }),
    )
  }
}
