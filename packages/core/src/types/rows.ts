import type { SqlSource } from '../sql/source.js'
import type { Row } from '../support/objects.js'
import type { Readable, Writable } from '../values/kind-types.js'
import type { ColumnsOf, Flagged, IdOf, NeverNull } from './columns.js'
import type { ConfigOf, Source, Sourced } from './definition.js'
import type { Misuse } from '../support/misuse.js'
import type { Flat, Literal, Names } from '../support/words.js'

type NullOf<Columns, Name> = Name extends NeverNull<Columns> ? never : null

type RowFrom<Columns, Decode> = Columns extends undefined
  ? Row
  : { [Name in keyof Columns]: Readable<Columns[Name], Decode> | NullOf<Columns, Name> }

/** A whole row of a table. */
export type WholeRow<From extends Source> = RowFrom<ColumnsOf<From['definition']>, From['decode']>

/** Data that must give the `Needed` columns and cannot give the `Refused`. `Also` may stand for any value. */
type Data<Columns, Needed, Refused, Also> = {
  [Name in keyof Columns as Name extends Refused ? never : Name & Needed]: Writable<Columns[Name]> | Also
} & {
  [Name in keyof Columns as Exclude<Name, Needed | Refused>]?:
    Writable<Columns[Name]> | NullOf<Columns, Name> | Also | undefined
}

/** The columns that a definition's scope fills in. */
type Scoped<Definition> = Definition extends { scope: () => infer Scope } ? keyof NonNullable<Scope> : never

type Inserted<Columns, Also, Filled> = Data<
  Columns,
  Exclude<Flagged<Columns, 'required'>, Filled | Flagged<Columns, 'default' | 'created' | 'updated'>>,
  Flagged<Columns, 'readonly'>,
  Also
>

type Updated<Columns, Also> = Data<Columns, never, Flagged<Columns, 'readonly' | 'fixed'>, Also>

/** Naming the refused columns also catches them in a variable, whose extra properties the compiler allows. */
type Refusals<Columns, Flag> = {
  [Name in Flagged<Columns, Flag> & string]?:
    | Misuse<
        'readonly' extends Columns[Name]
          ? `The '${Name}' column is readonly: it can be neither inserted nor updated`
          : `The '${Name}' column is fixed: it cannot be updated`
      >
    | undefined
}

type InsertArgument<Columns, Filled = never> = Columns extends undefined
  ? Row | (object & { [Symbol.iterator]?: never })
  : Flat<Inserted<Columns, SqlSource, Filled> & Refusals<Columns, 'readonly'>>

type UpdateArgument<Columns> = Columns extends undefined
  ? object
  : Flat<Updated<Columns, SqlSource> & Refusals<Columns, 'readonly' | 'fixed'>>

/** With `pick`, data may have any other keys too. */
export type Pickable<Shape, Options> = Options extends { pick: true } ? Shape | (Shape & Row) : Shape

/** One row for an insert. */
export type ToInsert<From extends Source, Options> = [ColumnsOf<From['definition']>] extends [undefined]
  ? InsertArgument<undefined>
  : Pickable<
      InsertArgument<
        ColumnsOf<From['definition']>,
        Options extends { scope: false } ? never : Scoped<From['definition']>
      >,
      Options
    >

/** Rows for an insert. */
export type ManyToInsert<From extends Source, Options> = [ColumnsOf<From['definition']>] extends [undefined]
  ? readonly object[]
  : readonly ToInsert<From, Options>[]

/** What an update sets. */
export type ToSet<From extends Source, Options> = [ColumnsOf<From['definition']>] extends [undefined]
  ? object
  : Pickable<UpdateArgument<ColumnsOf<From['definition']>>, Options>

type KeyNames<Columns, Options> = Options extends { on: infer On }
  ? Literal<Names<On>>
  : [Flagged<Columns, 'key'>] extends [never]
    ? IdOf<Columns>
    : Flagged<Columns, 'key'>

type Keyed<Columns, Key> = Flat<
  Data<Columns, Key, Exclude<Flagged<Columns, 'readonly' | 'fixed'>, Key>, SqlSource>
>

/** One row for `updateEach`: the columns that find it, and what to set. */
export type ToUpdateEach<From extends Source, Options, Columns = ColumnsOf<From['definition']>> = [
  Columns,
] extends [undefined]
  ? object
  : Pickable<Keyed<Columns, KeyNames<Columns, Options>>, Options>

/** The stored row or the given one, as an upsert's functions see it. */
export type RowAsSql<From extends Source> = { readonly [Name in keyof WholeRow<From>]: SqlSource }

type InsertResultFrom<Columns, Whole> = Columns extends undefined
  ? { changes: number; id?: unknown; [idColumn: string]: unknown }
  : [IdOf<Columns>] extends [never]
    ? { changes: number; id?: unknown }
    : Flat<
        { changes: number } & Record<
          'id' | Exclude<IdOf<Columns>, 'changes'>,
          Whole[IdOf<Columns> & keyof Whole]
        >
      >

/** What an insert gives when it does not reload: the id stands under its column's own name too. */
export type InsertResult<From extends Source> = InsertResultFrom<
  ColumnsOf<From['definition']>,
  WholeRow<From>
>

type SourceOf<Subject> = '~source' extends keyof Subject
  ? Subject extends Sourced<infer From extends Source>
    ? From
    : never
  : Source<ConfigOf<Subject>>

type ColumnsBehind<Subject> = ColumnsOf<SourceOf<Subject>['definition']>

/** The row of a definition, a table class, a table or a record: `RowOf<typeof users>`. */
export type RowOf<Subject> = WholeRow<SourceOf<Subject>>

/** The data that an insert takes, for the same subjects as `RowOf`. */
export type InsertOf<Subject> = [ColumnsBehind<Subject>] extends [undefined]
  ? Row
  : Flat<Inserted<ColumnsBehind<Subject>, never, Scoped<SourceOf<Subject>['definition']>>>

/** The data that an update takes, for the same subjects as `RowOf`. */
export type UpdateOf<Subject> = [ColumnsBehind<Subject>] extends [undefined]
  ? Row
  : Flat<Updated<ColumnsBehind<Subject>, never>>
