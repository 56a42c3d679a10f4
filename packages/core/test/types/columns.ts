import { connect, defineTable, type InsertOf, type RowOf, type UpdateOf } from '@badger-sql/core'
import { expectTypeOf } from 'vitest'
import { database, users, usersTable, type User } from './schema.js'

// Every form of a definition gives the same types.
export const forms = {
  text: usersTable,
  lines: defineTable({
    columns: `
      id:integer:readonly,
      name:text:required	email:text:fixed
      bio:type=text:column=biography
    `,
  }),
  array: defineTable({ columns: ['id:integer:readonly', 'name:text:required email:text:fixed', 'bio:text'] }),
  flags: defineTable({
    columns: { id: 'integer:readonly', name: 'text required', email: 'text:fixed', bio: 'text' },
  }),
  options: defineTable({
    columns: {
      id: { type: 'integer', readonly: true },
      name: { type: 'text', required: true, fixed: false },
      email: { text: true, fixed: true },
      bio: { type: 'text', column: 'biography' },
    },
  }),
  perl: defineTable({
    id: 'id',
    fields: 'id:integer name:text:required email:text bio:text',
    update: 'name bio',
  }),
}
type Forms = typeof forms
type Each<Shape> = Record<keyof Forms, Shape>
expectTypeOf<{ -readonly [Form in keyof Forms]: RowOf<Forms[Form]> }>().toEqualTypeOf<Each<User>>()
expectTypeOf<{ [Form in keyof Forms]: InsertOf<Forms[Form]> }>().toEqualTypeOf<
  Each<{ name: string; email?: string | null | undefined; bio?: string | null | undefined }>
>()
expectTypeOf<{ [Form in keyof Forms]: UpdateOf<Forms[Form]> }>().toEqualTypeOf<
  Each<{ name?: string | undefined; bio?: string | null | undefined }>
>()

// A table or a record names the same row as its definition.
export const record = await users.fetchRecord()
expectTypeOf<RowOf<typeof users>>().toEqualTypeOf<User>()
expectTypeOf<RowOf<typeof record>>().toEqualTypeOf<User>()
expectTypeOf<InsertOf<typeof users>>().toEqualTypeOf<InsertOf<typeof usersTable>>()

// Each type, and none.
export const kinds = defineTable({
  columns: `a:integer:key b:float:key c:decimal:key d:text:key e:boolean:key f:date:key g:time:key
    h:datetime:key i:json:key j:binary:key k`,
})
expectTypeOf<RowOf<typeof kinds>>().toEqualTypeOf<{
  a: number
  b: number
  c: string
  d: string
  e: boolean
  f: string
  g: string
  h: Date
  i: unknown
  j: Buffer<ArrayBufferLike>
  k: unknown
}>()
expectTypeOf({ a: 1n, c: 0.5, f: new Date(), h: '', j: new Uint8Array() }).toExtend<InsertOf<typeof kinds>>()

// Ids and keys are never null, however they are named.
export const keyed = {
  flagged: defineTable({ columns: 'code:text:id id:integer' }),
  named: defineTable({ columns: 'code:text id:integer', id: 'code' }),
  keys: defineTable({ columns: 'a:integer b:text c:text', keys: ['a', 'b'] }),
  perl: defineTable({ id: 'user_id', fields: ['name', 'email'], update: 'name' }),
}
expectTypeOf<RowOf<typeof keyed.flagged>>().toEqualTypeOf<{ code: string; id: number | null }>()
expectTypeOf<RowOf<typeof keyed.named>>().toEqualTypeOf<{ code: string; id: number | null }>()
expectTypeOf<RowOf<typeof keyed.keys>>().toEqualTypeOf<{ a: number; b: string; c: string | null }>()
expectTypeOf<RowOf<typeof keyed.perl>>().toEqualTypeOf<{ user_id: unknown; name: unknown; email: unknown }>()
expectTypeOf<keyof InsertOf<typeof keyed.perl>>().toEqualTypeOf<'name' | 'email'>()
expectTypeOf<keyof UpdateOf<typeof keyed.perl>>().toEqualTypeOf<'name'>()
expectTypeOf(
  await connect({ database, tables: keyed }).waiter.model.flagged.insert({ code: 'a' }),
).toEqualTypeOf<{
  changes: number
  id: string
  code: string
}>()

// `decode` changes what is read.
export const decoding = connect({
  database,
  decode: { decimal: Number, integer: BigInt, datetime: text => text.length > 0 },
  tables: { prices: { columns: 'id:integer price:decimal at:datetime:required' } },
})
const prices = await decoding.table('prices')
expectTypeOf(await prices.fetchOne()).toEqualTypeOf<{ id: bigint; price: number | null; at: boolean }>()

// Definitions kept `as const`, with names that need quotes.
export const kept = { Album: { columns: { AlbumId: 'id:integer', 'odd name': 'text:required' } } } as const
type Album = { AlbumId: number; 'odd name': string }
expectTypeOf<RowOf<typeof kept.Album>>().toEqualTypeOf<Album>()
expectTypeOf(await connect({ database, tables: kept }).waiter.model.Album.fetchOne()).toEqualTypeOf<Album>()

// Definitions added later.
const later = decoding.tables({ notes: { columns: 'id:integer body:text' }, prices: { columns: 'n:float' } })
expectTypeOf(await (await later.table('notes')).fetchOne()).toEqualTypeOf<{
  id: bigint
  body: string | null
}>()
expectTypeOf(await (await later.table('prices')).fetchOne()).toEqualTypeOf<{ n: number | null }>()

// Mistakes in a definition.
// @ts-expect-error The 'name' column has the unknown flag 'requird'
defineTable({ columns: 'id name:requird' })
// @ts-expect-error The 'name' column has the unknown flag 'txt'
connect({ database, tables: { users: { columns: { name: 'txt' } } } })
// @ts-expect-error The 'name' column has the unknown flag 'type=string'
decoding.tables({ users: { columns: { name: { type: 'string' } } } })
// @ts-expect-error Unknown column 'nmae'
defineTable({ id: 'id', fields: 'name', update: 'nmae' })
// @ts-expect-error Unknown column 'c'
defineTable({ columns: 'a b', keys: 'a c' })
// @ts-expect-error Unknown table option 'relatons'
connect({ database, tables: { users: { columns: 'id', relatons: {} } } })
// @ts-expect-error The 'artist' relation is malformed
defineTable({ columns: 'id artist_id', relations: { artist: 'artist_id >> artists.id' } })
// @ts-expect-error Unknown column 'artistId'
defineTable({ columns: 'id artist_id', relations: { artist: 'artistId -> artists.id' } })

// Enums, UUIDs, arrays, scales and formats.
const flagged = defineTable({
  columns: {
    role: 'enum=admin|guest:required',
    odd: { enum: ['a|b', 'c d'], notnull: true },
    token: 'uuid',
    tags: 'text:array:notnull',
    moods: 'enum=calm|wild:array',
    price: { scale: 2 },
    seen: 'format=ms',
  },
})
expectTypeOf<RowOf<typeof flagged>>().toEqualTypeOf<{
  role: 'admin' | 'guest'
  odd: 'a|b' | 'c d'
  token: string | null
  tags: string[]
  moods: ('calm' | 'wild')[] | null
  price: string | null
  seen: Date | null
}>()
const flaggedTable = await connect({ database: 'sqlite:memory', tables: { flagged } }).table('flagged')
await flaggedTable.insertOne({ role: 'admin', tags: ['a'], moods: ['calm'] })
// @ts-expect-error '"amdin"' is not assignable
await flaggedTable.insertOne({ role: 'amdin' })
// @ts-expect-error 'string' is not assignable
await flaggedTable.insertOne({ role: 'admin', tags: 'a' })
