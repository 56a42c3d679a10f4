import type { Ordering } from '../builder/forms.js'
import type { ColumnKind, TimeFormat } from '../engine/driver.js'
import type { Fragments, NamedQueries } from '../query/queryable.js'
import type { ColumnOptions } from '../model/declared-table.js'
import type { KeyRelation, RelationType } from '../model/relation.js'
import type { Condition } from '../statement/operators.js'
import type { Row } from '../support/objects.js'
import type { Decoders } from '../values/read.js'
import type { TableRecord } from './record.js'
import type { Table } from './table.js'

/** A definition kept in a variable has `string` where its literal had a name, and must still be accepted. */
type OrAnyText<Known> = Known | (string & {})

interface ColumnConfig extends Omit<ColumnOptions, 'type' | 'format'>, Partial<Record<ColumnKind, boolean>> {
  format?: OrAnyText<TimeFormat>
  type?: OrAnyText<ColumnKind>
}

interface KeyRelationConfig extends Partial<Omit<KeyRelation, 'type' | 'order'>> {
  /** The string form, which gives `type`, `from`, `table` and `to`. */
  relation?: string
  type?: OrAnyText<RelationType>
  order?: Ordering | object
  orderBy?: Ordering | object
}

interface LoaderConfig {
  /** Gives the relation's value for one record. */
  load(record: TableRecord): unknown
}

export type ClassOf<Instance> = new (...args: never) => Instance

/** A table's definition. */
export interface TableConfig {
  /** Names with their flags, as in `'id:integer:readonly name:text:required'`. */
  columns?: string | readonly string[] | Record<string, string | ColumnConfig>
  /** The real name, which may be `schema.name`. In an array, each part may itself hold a dot. */
  table?: string | readonly string[]
  /** The column that identifies a row. */
  id?: string
  /** The columns that identify a row together. */
  keys?: string | readonly string[]
  /** With `id`, the Perl form of `columns`: the id is generated. */
  fields?: string | readonly string[]
  /** The only columns that may be updated. */
  update?: string | readonly string[]
  queries?: NamedQueries<Table>
  fragments?: Fragments
  /** Each a string such as `'artist_id -> artists.id'`, its parts in an object, or `{ load }`. */
  relations?: Record<string, string | KeyRelationConfig | LoaderConfig>
  /** Gives a condition, at each call, that every row which the call reads or writes must meet. */
  scope?: () => Condition | undefined
  /** Gives the row to insert in place of the one given, or throws. */
  beforeInsert?(row: Row): object | Promise<object>
  /** Gives what an update is to set in place of what was given, or throws. */
  beforeUpdate?(set: Row): object | Promise<object>
  /** A subclass of `Table`. */
  tableClass?: ClassOf<{ loaded: unknown; configure: unknown }>
  /** A subclass of `TableRecord`. */
  recordClass?: ClassOf<{ reload: unknown; relation: unknown }>
  /** Each record has this as `config`. */
  recordConfig?: unknown
}

type TableClass = NonNullable<TableConfig['tableClass']>

/** Table definitions by name: each a config, or a subclass of `Table`. */
export type TableDefinitions = Record<string, TableConfig | TableClass>

/** All that a table's types are worked out from: its definition, and its database's tables and `decode`. */
export interface Source<
  Definition = unknown,
  Tables extends TableDefinitions = TableDefinitions,
  Decode extends Decoders = Decoders,
> {
  definition: Definition
  tables: Tables
  decode: Decode
}

/** Tables and records carry their source in their type alone. */
export type Sourced<From> = {
  /** For the compiler only: it is never set. */
  readonly '~source'?: From
}

/** The definition that a subclass gave as its base's type argument. */
export type DeclaredBy<Instance> = Instance extends Sourced<Source<infer Definition>> ? Definition : unknown

/** Whether that is a definition of its own, and not the loose default. */
export type IsTyped<Instance> = keyof TableConfig extends keyof DeclaredBy<Instance> ? false : true

/** The keys that an object is sure to have. */
type Given<Config> = { [Key in keyof Config as object extends Pick<Config, Key> ? never : Key]: Config[Key] }

type Overlaid<Under, Over> = Omit<Under, keyof Over> & Over

type ConfiguredBy<Instance> = Instance extends { configure(config: never): infer Config }
  ? [Config] extends [object]
    ? Given<Config>
    : unknown
  : unknown

type WithClass<Config, Instance> = Overlaid<
  Overlaid<Given<DeclaredBy<Instance>>, Config>,
  ConfiguredBy<Instance>
>

/** A definition as a config, with whatever its class supplies. */
export type ConfigOf<Definition> =
  Definition extends ClassOf<infer Instance>
    ? WithClass<{ tableClass: Definition }, Instance>
    : Definition extends { tableClass: ClassOf<infer Instance> }
      ? WithClass<Definition, Instance>
      : Definition

/** The source of a table by its name. One with no definition is loose. */
export type SourceNamed<Name, Tables extends TableDefinitions, Decode extends Decoders> = Source<
  Name extends keyof Tables
    ? TableDefinitions[string] extends Tables[Name]
      ? TableConfig
      : ConfigOf<Tables[Name]>
    : TableConfig,
  Tables,
  Decode
>
