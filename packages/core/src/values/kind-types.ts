// The TypeScript types of the values that a column's flags describe.
import type { ColumnKind } from '../engine/driver.js'
import type { Literal, Split } from '../support/words.js'

/** `Buffer` where Node's types are loaded. */
type Bytes = typeof globalThis extends { Buffer: { isBuffer(value: unknown): value is infer Buffer } }
  ? Buffer
  : Uint8Array

interface ReadAs {
  integer: number
  float: number
  decimal: string
  text: string
  boolean: boolean
  date: string
  time: string
  datetime: Date
  json: unknown
  binary: Bytes
}

interface WrittenFrom {
  integer: number | bigint
  float: number
  decimal: string | number
  text: string
  boolean: boolean
  date: string | Date
  time: string | Date
  datetime: Date | string
  json: unknown
  binary: Uint8Array
}

/** The kinds that other flags imply. */
interface Implied {
  format: 'datetime'
  enum: 'text'
  uuid: 'text'
  scale: 'decimal'
  schema: 'json'
  created: 'datetime'
  updated: 'datetime'
  deleted: 'datetime'
}

type KindIn<Flag> = Flag extends ColumnKind
  ? Flag
  : Flag extends `type=${infer Kind extends ColumnKind}`
    ? Kind
    : Flag extends `${infer Name extends keyof Implied}=${string}`
      ? Implied[Name]
      : Flag extends keyof Implied
        ? Implied[Flag]
        : never

/**
 * The flags of an object, as a union like that of flags in a string. Each member of an enum becomes
 * `enum:member`, which no string can give, so that it may hold any text.
 */
export type FlagsInOptions<Options> = {
  [Key in keyof Options & string]: Options[Key] extends true
    ? Key
    : Options[Key] extends string
      ? `${Key}=${Literal<Options[Key]>}`
      : Options[Key] extends readonly (infer Member)[]
        ? `enum:${Literal<Member>}` | 'text'
        : Options[Key] extends number | object
          ? Implied[Key & keyof Implied] | (Key & 'default')
          : never
}[keyof Options & string]

type MembersIn<Flag> = Flag extends `enum:${infer Member}`
  ? Member
  : Flag extends `enum=${infer Members}`
    ? Split<Members, '|'>
    : never

type OrMembers<Flags, Value> = [MembersIn<Flags>] extends [never] ? Value : MembersIn<Flags>

type ReadItem<Flags, Decode, Kind extends ColumnKind = KindIn<Flags>> = [Kind] extends [never]
  ? unknown
  : Decode extends Record<Kind, (text: never) => infer Decoded>
    ? Decoded
    : OrMembers<Flags, ReadAs[Kind]>

type WrittenItem<Flags> = [KindIn<Flags>] extends [never]
  ? unknown
  : OrMembers<Flags, WrittenFrom[KindIn<Flags>]>

/** What a column with these flags is read as, null aside. */
export type Readable<Flags, Decode> = 'array' extends Flags
  ? ReadItem<Flags, Decode>[]
  : ReadItem<Flags, Decode>

/** The values that a column with these flags takes, null aside. */
export type Writable<Flags> = 'array' extends Flags ? readonly WrittenItem<Flags>[] : WrittenItem<Flags>
