import type { ConditionScope } from '../builder/conditions.js'
import type { CatalogueColumn, CatalogueTable } from '../engine/catalogue.js'
import type { Capabilities, Dialect } from '../engine/dialect.js'
import { ColumnValidationError, ConfigError, SQLParseError } from '../errors.js'
import { bind, type Bound } from '../sql/bind.js'
import { CompiledSql, type CompileOptions } from '../sql/compiled-sql.js'
import { Library } from '../sql/library.js'
import type { Piece } from '../sql/piece.js'
import { readerOf, type Reader, type ReadSettings } from '../values/read.js'
import type { TypeHints } from '../values/shape.js'
import { Column } from './column.js'
import type { Plan } from './criteria.js'
import type { ColumnDefinition, Definition } from './definition.js'
import type { RowShape } from './drafts.js'
import { Shapes } from './shapes.js'

export function unknownTable(name: string, dialect: Dialect, hint = ''): Error {
  if (!dialect.catalogue) {
    return new ConfigError(
      `Define the columns of the ${name} table: this engine declares no catalogue to read them from.${hint}`,
    )
  }
  return new SQLParseError(
    `Unknown table "${name}": it has no columns defined, and the database has no such table.${hint}`,
  )
}

function storedColumn(
  table: CatalogueTable | undefined,
  name: string,
  dialect: Dialect,
): CatalogueColumn | undefined {
  const exact = table?.columns.find(column => column.name === name)
  if (exact || dialect.syntax.lowerCaseNames) return exact
  return table?.columns.find(column => column.name.toLowerCase() === name.toLowerCase())
}

/** A table's definition joined with the catalogue, and the statements compiled for it. DDL makes a new one. */
export class Layout implements ConditionScope {
  readonly allowsLater = false
  readonly name: string
  /** Without any schema. */
  readonly realName: string
  readonly schema: string | undefined
  readonly dialect: Dialect
  readonly quoted: string
  /** The columns that rows have. */
  readonly columns: Column[]
  readonly selectAll: string
  /** What a record is found by. */
  readonly keys: Column[]
  /** The column that an insert reports, which the definition may leave out. */
  readonly id: Column | undefined
  readonly counter: Column | undefined
  readonly uniqueKeys: Column[][]
  /** The surest way to find a written row again; empty if there is none. */
  readonly identity: Column[]
  readonly readId: Reader
  readonly plans = new Shapes<Plan>()
  readonly rowShapes = new Shapes<RowShape>()
  readonly #byName: Map<string, Column>
  readonly #hints: TypeHints
  readonly #statements: Library
  readonly #typedStatements: Library

  constructor(
    definition: Definition,
    readonly stored: CatalogueTable | undefined,
    readonly can: Capabilities,
    readonly library: Library,
    readonly reading: ReadSettings,
  ) {
    const { dialect } = library
    const { updatable } = definition
    const fromCatalogue = ({ name, generated }: CatalogueColumn): ColumnDefinition => ({
      name,
      readonly: generated === 'expression',
    })
    const make = (flags: ColumnDefinition): Column => {
      const fixed = flags.fixed || (updatable && !updatable.includes(flags.name))
      return new Column(
        { ...flags, fixed },
        storedColumn(stored, flags.column ?? flags.name, dialect),
        definition,
        library,
      )
    }
    this.name = definition.name
    this.realName = definition.table.at(-1)!
    this.schema = definition.table.at(-2)
    this.dialect = dialect
    this.quoted = library.names.quoteParts(definition.table)
    this.columns = (definition.columns ?? stored!.columns.map(fromCatalogue)).map(make)
    this.#byName = new Map(this.columns.map(column => [column.name, column]))
    this.#hints = new Map(this.columns.map(column => [column.name, column.type]))
    this.#statements = new Library(dialect, library, { hints: this.#hints })
    this.#typedStatements = new Library(dialect, library, { hints: this.#hints, typed: true })
    this.selectAll = this.columns.map(column => column.fetched).join(', ')

    const real = (name: string): Column =>
      this.columns.find(column => column.stored?.name === name) ?? make({ name })
    const primary = stored?.primaryKey.map(real) ?? []
    const declared = (
      definition.keys.length > 0 ? definition.keys : definition.id ? [definition.id] : []
    ).map(name => this.column(name))
    const usual = this.#byName.get('id')
    const counter = stored?.columns.find(column => column.generated === 'counter')
    this.keys = declared.length > 0 ? declared : usual && primary.length < 2 ? [usual] : primary
    this.counter = counter && real(counter.name)
    this.id = definition.id
      ? this.column(definition.id)
      : (usual ?? this.counter ?? (primary.length === 1 ? primary[0] : undefined))
    this.uniqueKeys = [
      ...(primary.length > 0 ? [primary] : []),
      ...(stored?.uniqueKeys.map(key => key.map(real)) ?? []),
    ]
    this.identity =
      primary.length > 0
        ? primary
        : (this.uniqueKeys.find(key => key.every(c => !c.stored?.nullable)) ?? this.keys)
    this.readId = readerOf(
      { name: 'id', ...this.id?.type, kind: this.id?.type.kind ?? (stored ? undefined : 'integer') },
      reading,
      false,
    )
  }

  has(name: string): boolean {
    return this.#byName.has(name)
  }

  column(name: string): Column {
    const column = this.#byName.get(name)
    if (!column) throw new ColumnValidationError(`Unknown "${name}" column in the ${this.name} table`)
    return column
  }

  operand(name: string): Column {
    return this.column(name)
  }

  /** A column that may be inserted, or updated. */
  writable(name: string, updating: boolean): Column {
    const column = this.column(name)
    const flag = column.flags.readonly ? 'readonly' : updating && column.flags.fixed ? 'fixed' : undefined
    if (flag) throw new ColumnValidationError(`The "${name}" column is ${flag} in the ${this.name} table`)
    return column
  }

  /** RETURNING shows a row as it finally is, or is the best way there is to see it. */
  get trustsReturning(): boolean {
    return !this.dialect.returningMissesTriggers || this.identity.length === 0
  }

  /** Compiles the statement of a plan, which keeps it. */
  compile(text: string, options: CompileOptions): CompiledSql {
    return new CompiledSql(text, this.dialect, { ...options, hints: this.#hints })
  }

  /** Compiles a statement that has no plan, through a cache of texts. */
  statement(text: string, typed: boolean): CompiledSql {
    return (typed ? this.#typedStatements : this.#statements).compile(text)
  }

  bind(piece: Piece, typed = false): Bound {
    return bind(piece, undefined, typed ? this.#typedStatements : this.#statements)
  }
}
