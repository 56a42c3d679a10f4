import type { ChangeResult } from '../table/update.js'
import type { RelationOptions } from '../model/options.js'
import type { NotData } from '../values/wrappers.js'
import type { Row } from '../support/objects.js'
import type { ColumnsOf } from './columns.js'
import type { UnknownColumns } from './definition-checks.js'
import type { Source } from './definition.js'
import type { Demands, Sentence, Verdict } from '../support/misuse.js'
import type { RecordFrom } from './record.js'
import type { PathMessages, RelatedSource, RelationsOf, Selected, WithRelations } from './relations.js'
import type { InsertResult, WholeRow } from './rows.js'
import type { Flat, Literal, Names, Property } from '../support/words.js'

type NotDirection<Word> = Word extends string
  ? Lowercase<Word> extends 'asc' | 'desc'
    ? never
    : Word
  : never

type OrderedBy<Order> = Order extends string
  ? NotDirection<Names<Order>>
  : Order extends readonly (infer Item)[]
    ? OrderedBy<Item>
    : Names<Property<Order, 'column' | 'columns'>>

/** A message for each mistake in a `with`, in either of its forms. */
type WithMessages<From extends Source, With> = With extends string | readonly unknown[] | undefined
  ? PathMessages<From, Literal<Names<With>>>
  : {
      [Name in keyof With & string]-?: string extends Name
        ? never
        : | PathMessages<From, Name>
          | (With[Name] extends boolean | undefined
              ? never
              : | Problems<Messages<RelatedSource<From, Name>, NonNullable<With[Name]>, RelationOptions>>
                | UnknownColumns<
                    ColumnsOf<RelatedSource<From, Name>['definition']>,
                    NamedIn<Property<With[Name], 'where'>>
                  >)
    }[keyof With & string]

type Problems<ByOption> = Extract<ByOption[keyof ByOption], string>

/** The columns that a plain object names. */
type NamedIn<Data> = Data extends readonly unknown[] | NotData | undefined ? never : keyof Data

type ListedIn<Option> = Option extends (...rows: never) => infer Set ? NamedIn<Set> : Names<Option>

type Messages<From extends Source, Options, Known> = {
  [Key in keyof Options]: Key extends keyof Known
    ? Key extends 'with'
      ? WithMessages<From, Options[Key]>
      : Key extends 'columns' | 'on' | 'update'
        ? UnknownColumns<ColumnsOf<From['definition']>, ListedIn<Options[Key]>>
        : Key extends 'order' | 'orderBy'
          ? UnknownColumns<ColumnsOf<From['definition']>, OrderedBy<Options[Key]>>
          : never
    : `Unknown option '${Literal<Key>}'`
}

type OptionsVerdict<From extends Source, Options, Known> = Options extends unknown
  ? Verdict<Messages<From, Options, Known>>
  : never

/** Options, refused if they name an option, a column or a relation that does not exist. */
export type Checked<From extends Source, Options, Known> = Options &
  Sentence<Demands<Messages<From, Options, Known>>>[OptionsVerdict<From, Options, Known>]

type Presented<From extends Source, Columns, Paths, AsRecord> = Columns extends unknown
  ? AsRecord extends true
    ? RecordFrom<From, Columns>
    : WithRelations<From, Columns, Paths>
  : never

/** Nothing is known of the table's columns or relations. */
type IsLoose<From extends Source> = string extends keyof WholeRow<From> &
  keyof RelationsOf<From['definition']>
  ? true
  : false

/** Options from untyped JavaScript could ask for anything, so they get a type that serves for every result. */
type IsUntyped<Options> = 0 extends 1 & Options ? true : false

/** Without `strictNullChecks`, a missing option's `undefined` would pass for `true`. */
type RecordOption<Options> = 'record' extends keyof Options ? Options['record'] : false

/** What a fetch gives for each row. */
export type Fetched<From extends Source, Options, AsRecord = RecordOption<Options>> =
  IsLoose<From> extends true
    ? [AsRecord] extends [true]
      ? RecordFrom<From>
      : Row
    : IsUntyped<Options> extends true
      ? RecordFrom<From>
      : Presented<
          From,
          Selected<WholeRow<From>, Property<Options, 'columns'>>,
          Property<Options, 'with'>,
          AsRecord
        >

type Written<From extends Source, Options, Plain> =
  IsUntyped<Options> extends true
    ? RecordFrom<From> & Flat<Plain>
    : [Options] extends [{ record: true }]
      ? RecordFrom<From>
      : | (true extends Property<Options, 'record'> ? RecordFrom<From> : never)
        | (true extends Property<Options, 'reload'> ? WholeRow<From> : never)
        | ([Options] extends [{ reload: true }] ? never : Plain)

/** What an insert gives for each row. */
export type Inserted<From extends Source, Options> =
  MaySkip<Options> extends false
    ? Written<From, Options, InsertResult<From>>
    : | Written<From, Options, Flat<Partial<InsertResult<From>> & ChangeResult>>
      | (true extends Property<Options, 'record' | 'reload'> ? undefined : never)

/** With `ignore`, or an upsert's `where`, a row may be left out. */
type MaySkip<Options> =
  IsUntyped<Options> extends true
    ? false
    : 'where' extends keyof Options
      ? true
      : 'ignore' extends keyof Options
        ? true extends Options['ignore']
          ? true
          : false
        : false

/** What an update or a delete of many rows gives, if its options may ask for them. */
export type Changed<From extends Source, Options> =
  IsUntyped<Options> extends true
    ? ChangeResult
    : [Options] extends [{ record: true }]
      ? RecordFrom<From>[]
      : | (true extends Property<Options, 'record'> ? RecordFrom<From>[] : never)
        | (true extends Property<Options, 'reload'> ? WholeRow<From>[] : never)
        | ([Options] extends [{ reload: true }] ? never : ChangeResult)

/** What an update of one row gives. */
export type Updated<From extends Source, Options> = Written<From, Options, ChangeResult>

/** What an update of one row or none gives: there may be no row to reload. */
export type MaybeUpdated<From extends Source, Options> =
  Updated<From, Options> | (true extends Property<Options, 'record' | 'reload'> ? undefined : never)
