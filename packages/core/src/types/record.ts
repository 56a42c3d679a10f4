import type { CallOptions } from '../execution/call-options.js'
import type { Row } from '../support/objects.js'
import type { CriteriaOptions, DeleteOptions } from '../model/options.js'
import { TableRecord as RecordClass } from '../record/record.js'
import type { Decoders } from '../values/read.js'
import type {
  ClassOf,
  DeclaredBy,
  IsTyped,
  Source,
  Sourced,
  TableConfig,
  TableDefinitions,
} from './definition.js'
import type { Checked } from './options.js'
import type { Related, RelationsOf } from './relations.js'
import type { ToSet, WholeRow } from './rows.js'
import type { Table } from './table.js'
import type { Added, HasPrivate, NamedKeys, Property, Without } from '../support/words.js'

// These are type literals, and not interfaces, so that a typed record may stand for a loose one.

type Methods<From extends Source, Columns> = Sourced<From> & {
  /** Updates the row, and takes on what was stored. */
  update<const Options extends CriteriaOptions = object>(
    set: ToSet<From, NoInfer<Options>>,
    options?: Checked<From, Options, CriteriaOptions>,
  ): Promise<RecordFrom<From>>

  /** Deletes the row. The record can still be read. */
  delete(options?: CallOptions & Pick<DeleteOptions, 'hard'>): Promise<RecordFrom<From, Columns>>

  /** Reads the row again from the primary, and forgets the relations that were loaded. */
  reload(options?: CallOptions): Promise<RecordFrom<From>>

  /** Loads a relation, as reading the property of that name does. */
  relation<Name extends keyof RelationsOf<From['definition']> & string>(
    name: Name,
  ): Promise<Related<From, Name>>

  /** The whole row, including any column that a method hides. */
  toJSON(): Columns
}

type Properties<From extends Source, Columns> = {
  /** The plain row. */
  readonly row: Columns
  /** The table that it came from. */
  readonly table: Table<From['definition'], From['tables'], From['decode']>
  /** The table's `recordConfig`. */
  readonly config: 'recordConfig' extends keyof From['definition']
    ? Property<From['definition'], 'recordConfig'>
    : unknown
  /** Whether `delete` has been called. */
  readonly deleted: boolean
}

type MethodName = keyof Methods<Source, Row>
type PropertyName = keyof Properties<Source, Row>

/** The names that a definition gives its records. */
type DefinedNames<Definition> = NamedKeys<WholeRow<Source<Definition>>> | NamedKeys<RelationsOf<Definition>>

type ClassMembers<Instance> = [IsTyped<Instance>, HasPrivate<Instance>] extends [true, true]
  ? Instance
  : Added<Instance, MethodName | PropertyName | DefinedNames<DeclaredBy<Instance>>>

type CustomMembers<Definition> = Definition extends { recordClass: ClassOf<infer Instance> }
  ? [DefinedNames<Definition>] extends [never]
    ? Instance
    : ClassMembers<Instance>
  : unknown

type MethodsAmong<Members> = {
  [Key in keyof Members]: Members[Key] extends (...args: never) => unknown ? Key : never
}[keyof Members]

type Hidden<Definition> = MethodName | MethodsAmong<CustomMembers<Definition>>

type RelationProperties<From extends Source, Taken> = {
  readonly [Name in Exclude<NamedKeys<RelationsOf<From['definition']>>, Taken>]: Promise<Related<From, Name>>
}

/**
 * A row that can update, delete and reload itself, and load its relations. Its columns and relations are its
 * properties. A method wins over a column, and a column over `row`, `table`, `config` or `deleted`.
 */
export type TableRecord<
  Definition = TableConfig,
  Tables extends TableDefinitions = TableDefinitions,
  Decode extends Decoders = Decoders,
  Columns = WholeRow<Source<Definition, Tables, Decode>>,
> = Methods<Source<Definition, Tables, Decode>, Columns> &
  Without<
    Properties<Source<Definition, Tables, Decode>, Columns>,
    NamedKeys<Columns> | NamedKeys<RelationsOf<Definition>>
  > &
  Readonly<Without<Columns, Hidden<Definition>>> &
  RelationProperties<Source<Definition, Tables, Decode>, NamedKeys<Columns> | Hidden<Definition>> &
  CustomMembers<Definition>

/** A record of a table, with the columns that were fetched. */
export type RecordFrom<From extends Source, Columns = WholeRow<From>> = From extends unknown
  ? TableRecord<From['definition'], From['tables'], From['decode'], Columns>
  : never

/** The class of records. */
export interface TableRecordConstructor {
  new <Definition = TableConfig, Tables extends TableDefinitions = TableDefinitions>(
    table: Table,
    row: Row,
    config?: unknown,
  ): TableRecord<Definition, Tables>
}

/** Subclass it to add methods to a table's records. With a definition as its type argument, `this` has the columns. */
export const TableRecord = RecordClass satisfies ClassOf<
  Record<Exclude<MethodName, '~source'> | PropertyName, unknown>
> as unknown as TableRecordConstructor
