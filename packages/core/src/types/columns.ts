import type { AreKnown, Literal, Names, Property, Split, Words } from '../support/words.js'
import type { FlagsInOptions } from '../values/kind-types.js'

type NameIn<Word> = Word extends `${infer Name}:${string}` ? Name : Word

type FlagsIn<Text> = Literal<Words<Split<Text, ':'>>>

type FromWords<Word extends string> =
  AreKnown<NameIn<Word>> extends true
    ? {
        [Each in Word as NameIn<Each>]: Each extends `${string}:${infer Flags}`
          ? Literal<Split<Flags, ':'>>
          : never
      }
    : undefined

type FromObject<Columns> =
  AreKnown<keyof Columns & string> extends true
    ? {
        -readonly [Name in keyof Columns]-?: Columns[Name] extends string
          ? FlagsIn<Columns[Name]>
          : FlagsInOptions<Columns[Name]>
      }
    : undefined

/** Each column's flags as they were written, or `undefined` if the names are only known at run time. */
export type Parsed<Columns> = [Columns] extends [string | readonly unknown[]]
  ? FromWords<Names<Columns>>
  : [Extract<Columns, string | readonly unknown[]>] extends [never]
    ? FromObject<Columns>
    : undefined

type Listed<Definition, Key> = Literal<Names<Property<Definition, Key>>>

type IsFixedByUpdate<Definition, Name> =
  AreKnown<Names<Property<Definition, 'update'>>> extends true
    ? Name extends Listed<Definition, 'update'>
      ? false
      : true
    : false

/** Adds what `id`, `keys` and `update` say to the columns' own flags. */
type Completed<Columns, Definition, IdFlags> = Columns extends undefined
  ? undefined
  : [keyof Definition & ('id' | 'keys' | 'update')] extends [never]
    ? Columns
    : {
        [Name in keyof Columns | Listed<Definition, 'id' | 'keys'>]:
          | (Name extends keyof Columns ? Columns[Name] : never)
          | (Name extends Listed<Definition, 'id'> ? IdFlags : never)
          | (Name extends Listed<Definition, 'keys'> ? 'key' : never)
          | (IsFixedByUpdate<Definition, Name> extends true ? 'fixed' : never)
      }

/** A definition's columns, each with the union of its flags; `undefined` if the compiler cannot know them. */
export type ColumnsOf<Definition> = Definition extends { columns: infer Columns }
  ? Completed<Parsed<Columns>, Definition, 'id'>
  : Definition extends { fields: infer Fields }
    ? Completed<Parsed<Fields>, Definition, 'id' | 'readonly'>
    : undefined

/** The names of the columns that have any of the flags. */
export type Flagged<Columns, Flag> = {
  [Name in keyof Columns]: [Columns[Name] & Flag] extends [never] ? never : Name
}[keyof Columns]

/** The column flagged `id`, or else the one called that. */
export type IdOf<Columns> = [Flagged<Columns, 'id'>] extends [never]
  ? keyof Columns & 'id'
  : Flagged<Columns, 'id'>

/** The columns that are never null. */
export type NeverNull<Columns> = Flagged<Columns, 'required' | 'notnull' | 'key'> | IdOf<Columns>
