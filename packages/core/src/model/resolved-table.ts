import type { CatalogueColumn, CatalogueTable } from '../engine/catalogue.js'
import type { Capabilities, Dialect } from '../engine/dialect.js'
import type { DriverResult } from '../engine/driver.js'
import { ConfigError, SQLParseError } from '../errors.js'
import { mayAddReturning } from '../query/returning.js'
import { bind } from '../sql/bind.js'
import type { Bound } from '../sql/bound.js'
import { CompiledSql, type CompileOptions } from '../sql/compiled-sql.js'
import { Library } from '../sql/library.js'
import type { Piece } from '../sql/piece.js'
import { compile } from '../statement/compile.js'
import { testsOf } from '../statement/conditions.js'
import type { NameScope, Select, Selected, Source, Test } from '../statement/nodes.js'
import type { Row } from '../support/objects.js'
import { doubtTypes, type Home } from '../values/doubts.js'
import { readerOf, type Reader, type ReadSettings } from '../values/read.js'
import type { TypeHints } from '../values/shape.js'
import { checkWritable, Column, unknownColumn } from './column.js'
import { AllOf } from './criteria.js'
import type { ColumnDefinition, DeclaredTable } from './declared-table.js'

/** The most that RETURNING can be trusted to give: where triggers may change a row later, only what finds it. */
export type Returning = 'nothing' | 'identity' | 'row'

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
export class ResolvedTable implements NameScope {
  readonly afterVerb = ' '
  readonly allowsLater = false
  readonly name: string
  /** Without any schema. */
  readonly realName: string
  readonly schema: string | undefined
  readonly dialect: Dialect
  readonly stored: CatalogueTable | undefined
  readonly quoted: string
  readonly source: Source
  /** The columns that rows have. */
  readonly columns: Column[]
  readonly fetched: Selected[]
  /** What a record is found by. */
  readonly keys: Column[]
  /** The column that an insert reports, which the definition may leave out. */
  readonly id: Column | undefined
  readonly counter: Column | undefined
  readonly uniqueKeys: Column[][]
  readonly partialKeys: { name: string; columns: Column[]; where: string }[]
  /** The surest way to find a written row again; empty if there is none. */
  readonly identity: Column[]
  readonly readId: Reader
  readonly returning: Record<'insert' | 'update', Returning>
  readonly #declaresColumns: boolean
  readonly #byName: Map<string, Column>
  readonly #hints: TypeHints
  readonly #statements: Library
  readonly #typedStatements: Library

  constructor(
    private readonly declared: DeclaredTable,
    /** The table's rules check what callers write, before they add to it. */
    private readonly hasRules: boolean,
    readonly home: Home | undefined,
    readonly can: Capabilities,
    readonly context: Library,
    readonly reading: ReadSettings,
  ) {
    const { dialect } = context
    const stored = (this.stored = home?.stored)
    const { updatable } = declared
    const fromCatalogue = ({ name, generated }: CatalogueColumn): ColumnDefinition => ({
      name,
      readonly: generated === 'expression',
    })
    const make = (flags: ColumnDefinition): Column => {
      const fixed = flags.fixed || (updatable && !updatable.includes(flags.name))
      return new Column(
        { ...flags, fixed },
        storedColumn(stored, flags.column ?? flags.name, dialect),
        declared,
        context,
        home,
      )
    }
    this.name = declared.name
    this.#declaresColumns = declared.columns !== undefined
    this.realName = declared.table.at(-1)!
    this.schema = declared.table.at(-2)
    this.dialect = dialect
    this.quoted = context.names.quoteParts(declared.table)
    this.source = { table: declared.table }
    this.columns = (declared.columns ?? stored!.columns.map(fromCatalogue)).map(make)
    this.#byName = new Map(this.columns.map(column => [column.name, column]))
    this.#hints = new Map(this.columns.map(column => [column.name, column.fit]))
    this.#statements = new Library(dialect, context, { hints: this.#hints, name: this.name })
    this.#typedStatements = new Library(dialect, context, {
      hints: this.#hints,
      typed: true,
      name: this.name,
    })
    this.fetched = this.columns.map(column => column.fetched)

    const real = (name: string): Column =>
      this.columns.find(column => column.stored?.name === name) ?? make({ name })
    const primary = stored?.primaryKey.map(real) ?? []
    const declaredKeys = (declared.keys.length > 0 ? declared.keys : declared.id ? [declared.id] : []).map(
      name => this.column(name),
    )
    const usual = this.#byName.get('id')
    const counter = stored?.columns.find(column => column.generated === 'counter')
    this.keys = declaredKeys.length > 0 ? declaredKeys : usual && primary.length < 2 ? [usual] : primary
    this.counter = counter && real(counter.name)
    this.id = declared.id
      ? this.column(declared.id)
      : (usual ?? this.counter ?? (primary.length === 1 ? primary[0] : undefined))
    this.uniqueKeys = [
      ...(primary.length > 0 ? [primary] : []),
      ...(stored?.uniqueKeys.map(key => key.map(real)) ?? []),
    ]
    this.partialKeys = stored?.partialKeys?.map(key => ({ ...key, columns: key.columns.map(real) })) ?? []
    this.identity =
      primary.length > 0
        ? primary
        : (this.uniqueKeys.find(key => key.every(c => !c.stored?.nullable)) ?? this.keys)
    // Without an identity to read it again by, RETURNING is the best view of a row that there is.
    const shown = dialect.returningMissesTriggers && this.identity.length > 0 ? 'identity' : 'row'
    const returning = (verb: 'insert' | 'update'): Returning =>
      mayAddReturning(verb, stored, can) ? shown : 'nothing'
    this.returning = { insert: returning('insert'), update: returning('update') }
    this.readId = readerOf(
      { name: 'id', ...this.id?.fit.type, kind: this.id?.fit.type.kind ?? (stored ? undefined : 'integer') },
      reading,
      false,
    )
  }

  has(name: string): boolean {
    // With `pick`, a column that has just been added would otherwise be left out without a word.
    if (!this.#byName.has(name) && !this.#declaresColumns) doubtTypes(this.home)
    return this.#byName.has(name)
  }

  column(name: string): Column {
    const column = this.#byName.get(name)
    if (column) return column
    if (!this.#declaresColumns) doubtTypes(this.home)
    throw unknownColumn(name, this.name)
  }

  /** The tests of a call's criteria. */
  tests(where: unknown): Test[] {
    if (where instanceof AllOf) return where.parts.flatMap(part => this.tests(part))
    return where === undefined ? [] : testsOf(where, this)
  }

  columnsFor(returning: Returning): Column[] {
    return returning === 'row' ? this.columns : returning === 'identity' ? this.identity : []
  }

  /** A write's RETURNING, unless it is to have none. */
  returned(columns: readonly Column[] = []): Selected[] | undefined {
    return columns.length > 0 ? columns.map(term => ({ term })) : undefined
  }

  /** A column that callers may insert, or update. */
  writable(name: string, updating: boolean): Column {
    const column = this.column(name)
    checkWritable(column.flags, this.declared, updating)
    return column
  }

  /** `writable`, for data that has been through the table's rules, if it has any. */
  toWrite(name: string, updating: boolean): Column {
    return this.hasRules && this.#declaresColumns ? this.column(name) : this.writable(name, updating)
  }

  /** Compiles the statement of a plan, which keeps it. */
  compile(text: string, options: CompileOptions): CompiledSql {
    return new CompiledSql(text, this.dialect, { ...options, hints: this.#hints, name: this.name })
  }

  /** Compiles a statement that has no plan, through a cache of texts. */
  statement(text: string, typed: boolean): CompiledSql {
    return (typed ? this.#typedStatements : this.#statements).compile(text)
  }

  bind(piece: Piece, typed = false): Bound {
    return bind(piece, undefined, typed ? this.#typedStatements : this.#statements)
  }

  /** A SELECT from this table that has no plan. */
  bindSelect(select: Omit<Select, 'verb' | 'from'>, typed = false): Bound {
    return this.bind(compile({ verb: 'select', from: [this.source], ...select }, this), typed)
  }

  /** The rows of a result. Any columns after the first `width` are left out. */
  rowsOf({ columns, rows = [], shaped }: DriverResult, statement: CompiledSql, width?: number): Row[] {
    if (shaped || rows.length === 0) return (shaped ?? []) as Row[]
    return rows.map(statement.shaper(width === undefined ? columns! : columns!.slice(0, width), this.reading))
  }
}
