import {
  and,
  between,
  eq,
  exists,
  gt,
  isIn,
  isNull,
  like,
  not,
  or,
  sql,
  type FetchOptions,
  type Row,
} from '@badger-sql/core'
import { expectTypeOf } from 'vitest'
import { db, users, type User } from './schema.js'

declare const text: string
declare const someColumns: ('id' | 'name')[]
declare const anyOptions: FetchOptions

// What a read gives.
expectTypeOf(await users.fetchOne({ id: 1 })).toEqualTypeOf<User>()
expectTypeOf(await users.fetchAny({ id: 1 })).toEqualTypeOf<User | undefined>()
expectTypeOf(await users.fetchAll()).toEqualTypeOf<User[]>()
expectTypeOf(users.fetchStream({}, { columns: 'id' })).toEqualTypeOf<AsyncGenerator<{ id: number }>>()
expectTypeOf(await users.count({ bio: null })).toEqualTypeOf<number>()
expectTypeOf(await users.exists()).toEqualTypeOf<boolean>()
expectTypeOf(await users.oneRow({ id: 1 }, { columns: 'id' })).toEqualTypeOf<{ id: number }>()
expectTypeOf(await users.allRows('byName', ['a'])).toEqualTypeOf<User[]>()
expectTypeOf(await users.anyRow(sql`SELECT <columns> FROM <table>`)).toEqualTypeOf<User | undefined>()

// `columns`.
expectTypeOf(await users.fetch({}, { columns: 'id, bio' })).toEqualTypeOf<Pick<User, 'id' | 'bio'>[]>()
expectTypeOf(await users.fetchOne({}, { columns: ['id', 'name'] })).toEqualTypeOf<Pick<User, 'id' | 'name'>>()
expectTypeOf(await users.fetchOne({}, { columns: text })).toEqualTypeOf<Partial<User>>()
expectTypeOf(await users.fetchOne({}, { columns: someColumns })).toEqualTypeOf<Partial<User>>()
expectTypeOf(await users.fetchOne({}, { columns: text ? 'id' : 'name' })).toEqualTypeOf<
  { id: number } | { name: string }
>()
expectTypeOf((await users.fetchOne({}, anyOptions)).name).toEqualTypeOf<string | undefined>()

// Criteria and order.
await users.fetchAll({
  id: ['>', 1],
  name: ['NOT LIKE', 'a%'],
  email: ['in', ['a', null]],
  bio: ['!=', null],
})
await users.fetchAll({ id: between(1, 2), name: like('a%'), email: isNull(), bio: eq(text) })
await users.fetchAll({ id: isIn(db.select('user_id').from('likes')), name: sql`lower(name)` })
await users.fetchAll({ id: ['between', [1, 2]] })
await users.fetchAll({ id: between(sql`1`, 2), name: gt(sql`bio`), email: isIn([]) })
await users.fetchAll(or({ id: gt(1) }, and({ name: 'a' }, not({ bio: null })), ['id', '<', 9], sql`1 = 1`))
await users.fetchAll({}, { order: 'name DESC, id', limit: 1, offset: '2' })
await users.fetchAll({}, { order: ['name', 'DESC'] })
await users.fetchAll({}, { orderBy: [{ column: 'name', desc: true }, sql`id % 2`, { sql: 'id' }] })
await users.fetchAll({}, { order: text })
await users.fetchAll(and({ id: 1 }, exists(db.select('id').from('likes'))))
export const saved = or({ id: 1 }, { name: 'a' })
await users.fetchAll(saved)
await db
  .select('id')
  .from('users')
  .where(saved, or('a', { b: 1 }))
  .all()

// @ts-expect-error 'nmae' does not exist
await users.fetchAll({ nmae: 'a' })
// @ts-expect-error 'nmae' does not exist
await users.fetchAll(or({ id: 1 }, { nmae: 'a' }))
// @ts-expect-error 'nmae' does not exist
await users.oneRecord({ nmae: 'a' })
// @ts-expect-error Type 'string' is not assignable
await users.fetchAll({ id: '1' })
// @ts-expect-error Comparison<string>
await users.fetchAll({ id: gt('1') })
// @ts-expect-error Comparison<string>
await users.fetchAll({ id: like('1%') })
// @ts-expect-error "=>"
await users.fetchAll({ id: ['=>', 1] })
// @ts-expect-error Unknown column 'nmae'
await users.fetchAll({}, { columns: 'id nmae' })
// @ts-expect-error Unknown column 'nmae'
await users.fetchAll({}, { order: 'nmae DESC' })
// @ts-expect-error Unknown option 'limt'
await users.fetchAll({}, { order: 'id', limt: 1 })
// @ts-expect-error Property 'bio' does not exist
void (await users.fetchOne({}, { columns: 'id' })).bio

// Raw and builder queries take a row type.
expectTypeOf(await db.all('SELECT 1')).toEqualTypeOf<Row[]>()
expectTypeOf(await db.all<User>('SELECT 1')).toEqualTypeOf<User[]>()
expectTypeOf(await users.any<User>('byName', ['a'])).toEqualTypeOf<User | undefined>()
expectTypeOf(await db.select('id').from('users').one<{ id: number }>()).toEqualTypeOf<{ id: number }>()
