import type { Builder } from '../builder/builder.js'
import type { Selection } from '../builder/forms.js'
import type { Database } from '../database.js'
import type { Queryable } from '../query/queryable.js'
import type { IfTyped } from '../query/typed-calls.js'
import type { Row } from '../support/objects.js'
import type { SessionTable } from '../table/session-table.js'
import type { FetchOptions, TableOptions } from '../model/options.js'
import { Table as TableClass } from '../table/table.js'
import type { Decoders } from '../values/read.js'
import type { ColumnsOf } from './columns.js'
import type { Where } from './criteria.js'
import type {
  ClassOf,
  IsTyped,
  Source,
  Sourced,
  SourceNamed,
  TableConfig,
  TableDefinitions,
} from './definition.js'
import type { Checked, Fetched } from './options.js'
import type { RecordFrom } from './record.js'
import type { WholeRow } from './rows.js'
import type { TableReads } from './table-reads.js'
import type { TableWrites } from './table-writes.js'
import type { Added, HasPrivate, Literal, Property, Without } from '../support/words.js'

type StreamOptions = Omit<FetchOptions, 'with'>

/** One table, from `await db.table(name)`. With no type arguments its rows are loose, and any table fits it. */
export interface Table<
  /** @ts-ignore The compiler cannot prove `out` through the inferred types. */
  out Definition = TableConfig,
  /** @ts-ignore The compiler cannot prove `out` through the inferred types. */
  out Tables extends TableDefinitions = TableDefinitions,
  /** @ts-ignore The compiler cannot prove `out` through the inferred types. */
  out Decode extends Decoders = Decoders,
>
  extends
    Queryable<IfTyped<Property<Definition, 'queries'>>, Decode>,
    Sourced<Source<Definition, Tables, Decode>>,
    TableReads<Source<Definition, Tables, Decode>, 'promise'>,
    TableWrites<Source<Definition, Tables, Decode>, 'promise'> {
  /** The database, or the transaction, that the table came from. */
  readonly db: Database<Tables, Decode>

  /** @internal */
  readonly access: SessionTable

  /** A subclass supplies its definition here, by changing `config` or by returning more of one. */
  configure(config: TableConfig): TableConfig | void

  /** Every row that is read passes through here. An override ends with `return super.loaded(row, options)`. */
  loaded(row: Row, options?: TableOptions): object

  /** Wraps a row in a record. */
  record<Columns extends Partial<WholeRow<Source<Definition, Tables, Decode>>>>(
    row: Columns,
  ): RecordFrom<Source<Definition, Tables, Decode>, Columns>

  /** Wraps rows in records that load their relations together. */
  records<Columns extends Partial<WholeRow<Source<Definition, Tables, Decode>>>>(
    rows: readonly Columns[],
  ): RecordFrom<Source<Definition, Tables, Decode>, Columns>[]

  /** A builder that selects from this table: the given columns, or else all of its own. */
  select(...columns: Selection[]): Builder

  /** Every row that matches, in constant memory. */
  fetchStream<const Options extends StreamOptions = object>(
    where?: Where<Source<Definition, Tables, Decode>, NoInfer<Options>>,
    options?: Checked<Source<Definition, Tables, Decode>, Options, StreamOptions>,
  ): AsyncGenerator<Fetched<Source<Definition, Tables, Decode>, Options>>
}

/** The class of tables. */
export interface TableConstructor {
  new <Definition = TableConfig, Tables extends TableDefinitions = TableDefinitions>(
    db: Database,
    config: TableConfig,
  ): Table<Definition, Tables>
}

/** Subclass it to add methods, or to override `configure` or `loaded`. A definition as its type argument types `this`. */
export const Table = TableClass satisfies ClassOf<
  Record<Exclude<keyof Table, '~source'>, unknown>
> as unknown as TableConstructor

type TableFrom<From extends Source> = From extends unknown
  ? Table<From['definition'], From['tables'], From['decode']>
  : never

/** A class with no type argument has loose methods, which would let every mistake through if they were kept. */
type WithClass<From extends Source> = From['definition'] extends { tableClass: ClassOf<infer Instance> }
  ? [IsTyped<Instance>, HasPrivate<Instance>] extends [true, true]
    ? TableFrom<From> & Instance
    : [ColumnsOf<From['definition']>] extends [undefined]
      ? TableFrom<From> & Instance
      : TableFrom<From> & Added<Instance, Exclude<keyof Table, 'configure' | 'loaded'>>
  : TableFrom<From>

/** What `db.table(name)` gives. */
export type TableNamed<Name, Tables extends TableDefinitions, Decode extends Decoders> = Name extends unknown
  ? string extends Name
    ? Table<TableConfig, Tables, Decode>
    : WithClass<SourceNamed<Name, Tables, Decode>>
  : never

/** What `db.model` is. */
export type Model<Tables extends TableDefinitions, Decode extends Decoders> = {
  readonly [Name in keyof Tables as Literal<Name>]: Promise<TableNamed<Name, Tables, Decode>>
} & { readonly [name: string]: Promise<Table> }

/** A database's definitions after `db.tables(more)`. */
export type Extended<
  Tables extends TableDefinitions,
  More extends TableDefinitions,
> = string extends keyof More
  ? Tables
  : Without<Tables, keyof More> & More extends infer Both extends TableDefinitions
    ? Both
    : never
