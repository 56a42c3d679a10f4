import type { Row } from '../support/objects.js'
import type { ColumnsOf } from './columns.js'
import type { Source, SourceNamed } from './definition.js'
import type { RecordFrom } from './record.js'
import type { WholeRow } from './rows.js'
import type { AreKnown, Flat, Literal, Property, Without, Words } from '../support/words.js'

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
  RecordFrom<Target<From, PartsOf<From, Name>>>
>

type FirstIn<Path> = Path extends `${infer Name}.${string}` ? Name : Path
type Below<Path, Name> = Path extends `${Name & string}.${infer Rest}` ? Rest : never

/** A row with the relations on the given paths nested in it. */
export type Nested<From extends Source, Columns, Path extends string> = [Path] extends [never]
  ? Columns
  : AreKnown<Path> extends false
    ? Flat<Columns & Row>
    : Flat<
        Without<Columns, FirstIn<Path>> & {
          [Name in FirstIn<Path>]: Value<
            From,
            PartsOf<From, Name>,
            Nested<
              Target<From, PartsOf<From, Name>>,
              WholeRow<Target<From, PartsOf<From, Name>>>,
              Below<Path, Name>
            >
          >
        }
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
