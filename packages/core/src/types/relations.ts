import type { Row } from '../support/objects.js'
import type { ColumnsOf } from './columns.js'
import type { Source, SourceNamed } from './definition.js'
import type { RecordFrom } from './record.js'
import type { WholeRow } from './rows.js'
import type { AreKnown, Flat, Literal, Names, Property, Without, Words } from '../support/words.js'

interface TypeOfArrow {
  '-': 'one'
  '~': 'any'
  '=': 'many'
  '#': 'map'
}

/** All but the last part of a dotted name, since a table's name may have a schema. */
type TableIn<Target> = Target extends `${infer Head}.${infer Rest}`
  ? Rest extends `${string}.${string}`
    ? `${Head}.${TableIn<Rest>}`
    : Head
  : never

type PartsByArrow<Text, Arrow> = Arrow extends keyof TypeOfArrow
  ? Text extends `${infer From}${Arrow}>${infer Target extends `${string}.${string}`}`
    ? { type: TypeOfArrow[Arrow]; from: Words<From>; table: TableIn<Words<Target>> }
    : never
  : never

type PartsOfText<Text> =
  AreKnown<Text> extends false
    ? object
    : [PartsByArrow<Text, keyof TypeOfArrow>] extends [never]
      ? { malformed: true }
      : PartsByArrow<Text, keyof TypeOfArrow>

/** A relation in its object form, as far as the compiler can read it. */
export type RelationParts<Relation> = Relation extends string
  ? PartsOfText<Relation>
  : Relation extends { relation: infer Text }
    ? Omit<PartsOfText<Text>, keyof Relation> & Relation
    : Relation

/** A table's relations by name. It has an index signature where there may be some that the compiler cannot see. */
export type RelationsOf<Definition> = Definition extends { relations: infer Relations }
  ? Relations
  : 'relations' extends keyof Definition
    ? Row
    : [ColumnsOf<Definition>] extends [undefined]
      ? Row
      : object

type PartsOf<From extends Source, Name> = RelationParts<Property<RelationsOf<From['definition']>, Name>>

type Target<From extends Source, Parts> = SourceNamed<
  Property<Parts, 'table'>,
  From['tables'],
  From['decode']
>

export type RelatedSource<From extends Source, Name> = Target<From, PartsOf<From, Name>>

/** A list whose length is open may leave any of its names out. */
type IsSure<List> = List extends readonly unknown[]
  ? number extends List['length']
    ? false
    : AreKnown<Names<List>>
  : AreKnown<Names<List>>

export type Selected<Whole, List> = List extends undefined
  ? Whole
  : IsSure<List> extends true
    ? Flat<{ [Name in Names<List>]: Whole[Name & keyof Whole] }>
    : Flat<Partial<Whole>>

/** A related row, with the columns that the call or else the definition asks for. */
type RelatedRow<From extends Source, Name, Asked = undefined> = Selected<
  WholeRow<RelatedSource<From, Name>>,
  Asked extends undefined ? Property<PartsOf<From, Name>, 'columns'> : Asked
>

type MapValue<Parts, Whole, Item> = Parts extends { value: infer Column }
  ? Column extends keyof Whole
    ? Whole[Column]
    : unknown
  : Item

/** A relation's value, where each row that it finds is an `Item`. */
type Value<From extends Source, Parts, Item> = Parts extends { load(record: never): infer Loaded }
  ? Awaited<Loaded>
  : Parts extends { type: 'one' }
    ? Item
    : Parts extends { type: 'any' }
      ? Item | undefined
      : Parts extends { type: 'many' }
        ? Item[]
        : Parts extends { type: 'map' }
          ? Record<string, MapValue<Parts, WholeRow<Target<From, Parts>>, Item>>
          : unknown

/** What awaiting a record's relation gives. */
export type Related<From extends Source, Name> = Value<
  From,
  PartsOf<From, Name>,
  RecordFrom<RelatedSource<From, Name>, RelatedRow<From, Name>>
>

type FirstIn<Path> = Path extends `${infer Name}.${string}` ? Name : Path
type Below<Path, Name> = Path extends `${Name & string}.${infer Rest}` ? Rest : never

/** A row with the relations on the given paths nested in it. */
type Nested<From extends Source, Columns, Path extends string> = [Path] extends [never]
  ? Columns
  : AreKnown<Path> extends false
    ? Flat<Columns & Row>
    : Flat<
        Without<Columns, FirstIn<Path>> & {
          [Name in FirstIn<Path>]: Value<
            From,
            PartsOf<From, Name>,
            Nested<Target<From, PartsOf<From, Name>>, RelatedRow<From, Name>, Below<Path, Name>>
          >
        }
      >

/** One relation's value under the object form of `with`. */
type AskedFor<From extends Source, Name, Asked> = Asked extends false | undefined
  ? undefined
  : Asked extends { count: true }
    ? number
    : Value<
        From,
        PartsOf<From, Name>,
        WithRelations<
          RelatedSource<From, Name>,
          RelatedRow<From, Name, Property<Asked, 'columns'>>,
          Property<Asked, 'with'>
        >
      >

/** A row with what a `with` asks for nested in it. */
export type WithRelations<From extends Source, Columns, With> = With extends undefined
  ? Columns
  : With extends string | readonly unknown[]
    ? IsSure<With> extends true
      ? Nested<From, Columns, Names<With>>
      : Flat<Columns & Row>
    : string extends keyof With
      ? Flat<Columns & Row>
      : Flat<
          Without<Columns, keyof With> & { -readonly [Name in keyof With]: AskedFor<From, Name, With[Name]> }
        >

/** A message for each path of `with` that leads nowhere. */
export type PathMessages<From extends Source, Path> = Path extends string
  ? FirstIn<Path> extends keyof RelationsOf<From['definition']>
    ? Path extends `${infer Name}.${infer Rest}`
      ? PartsOf<From, Name> extends { load: unknown }
        ? `The '${Name}' relation has its own loader, so 'with' cannot go on below it`
        : PathMessages<Target<From, PartsOf<From, Name>>, Rest>
      : never
    : `Unknown relation '${Literal<FirstIn<Path>>}'`
  : never
