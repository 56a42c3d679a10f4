import { sql, type InsertOf, type UpdateOf } from '@badger-sql/core'
import { expectTypeOf } from 'vitest'
import { users, type User } from './schema.js'

type Inserted = { changes: number; id: number }
type Changed = { changes: number }
type UserRecord = Awaited<ReturnType<typeof users.record<User>>>
const data = { name: 'Bramble' }
declare const maybe: boolean

// What a write gives.
expectTypeOf(await users.insert(data)).toEqualTypeOf<Inserted>()
expectTypeOf(await users.insert([data])).toEqualTypeOf<Inserted[]>()
expectTypeOf(await users.insert(data, { reload: true })).toEqualTypeOf<User>()
expectTypeOf(await users.insert([data], { reload: true })).toEqualTypeOf<User[]>()
expectTypeOf(await users.insertOne(data, { reload: false, timeout: 1 })).toEqualTypeOf<Inserted>()
expectTypeOf(await users.insertOne(data, { reload: maybe })).toEqualTypeOf<User | Inserted>()
expectTypeOf(await users.insertRow(data)).toEqualTypeOf<User>()
expectTypeOf(await users.insertRows([data])).toEqualTypeOf<User[]>()
expectTypeOf(await users.insert(data, { record: true })).toEqualTypeOf<UserRecord>()
expectTypeOf(await users.insertRecords([data])).toEqualTypeOf<UserRecord[]>()
expectTypeOf(await users.upsert(data, { on: 'email', update: ['name'] })).toEqualTypeOf<Inserted>()
expectTypeOf(await users.upsert([data], { reload: true })).toEqualTypeOf<User[]>()
expectTypeOf(await users.update(data)).toEqualTypeOf<Changed>()
expectTypeOf(await users.updateOne(data, { id: 1 })).toEqualTypeOf<Changed>()
expectTypeOf(await users.updateOne(data, { id: 1 }, { reload: true })).toEqualTypeOf<User>()
expectTypeOf(await users.updateAny(data, { id: 1 })).toEqualTypeOf<Changed>()
expectTypeOf(await users.updateAny(data, { id: 1 }, { reload: true })).toEqualTypeOf<User | undefined>()
expectTypeOf(await users.updateAny(data, {}, { record: true })).toEqualTypeOf<UserRecord | undefined>()
expectTypeOf(await users.updateAnyRow(data)).toEqualTypeOf<User | undefined>()
expectTypeOf(await users.delete({ id: 1 })).toEqualTypeOf<Changed>()

// What it takes.
await users.insert({ name: sql`'a'`, email: null, bio: undefined })
await users.insert({ name: 'a', feet: 4 }, { pick: true })
await users.insertAll([{ name: 'a', feet: 4 }], { pick: true })
await users.update({ name: 'a', feet: 4 }, { id: 1, feet: 4 }, { pick: true })
await users.delete({ id: 1, feet: 4 }, { pick: true })
export const add = (user: InsertOf<typeof users>) => users.insert(user)
export const change = (set: UpdateOf<typeof users>) => users.update(set)

// What it refuses.
// @ts-expect-error Property 'name' is missing
await users.insert({ bio: 'a' })
// @ts-expect-error Property 'name' is missing
await users.insert([data, { bio: 'a' }])
// @ts-expect-error Property 'name' is missing
await users.insertOne({ feet: 4, bio: '' }, { pick: true })
// @ts-expect-error The 'id' column is readonly
await users.insert({ id: 1, name: 'a' })
// @ts-expect-error The 'id' column is readonly
await users.insertOne(await users.fetchOne())
// @ts-expect-error Did you mean to write 'email'?
await users.insert({ name: 'a', emial: 'a' })
// @ts-expect-error Type 'number' is not assignable to type 'string
await users.insert({ name: 1 })
// @ts-expect-error Type 'null' is not assignable
await users.update({ name: null })
// @ts-expect-error The 'email' column is fixed: it cannot be updated
await users.update({ email: 'a' })
// @ts-expect-error The 'id' column is readonly
await users.updateOneRow({ id: 2 }, { id: 1 })
// @ts-expect-error 'nmae' does not exist
await users.delete({ nmae: 'a' })
// @ts-expect-error Unknown column 'mail'
await users.upsert(data, { on: 'mail' })
// @ts-expect-error Unknown option 'reloaded'
await users.insertOne(data, { pick: true, reloaded: true })
// @ts-expect-error 'reloaded' does not exist
await users.updateAll(data, {}, { reloaded: true })
