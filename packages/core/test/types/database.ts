import {
  connect,
  Database,
  type DatabaseConfig,
  type Row,
  type Table,
  type TransactionHandle,
} from '@badger-sql/core'
import { expectTypeOf } from 'vitest'
import { database, db, usersTable, type User } from './schema.js'

// Every way to make a database infers.
const tables = { users: usersTable }
expectTypeOf(await (await new Database({ database, tables }).table('users')).fetchOne()).toEqualTypeOf<User>()
expectTypeOf(
  await (await Database.connect({ database, tables }).model.users).fetchOne(),
).toEqualTypeOf<User>()
expectTypeOf(await db.connect()).toEqualTypeOf<typeof db>()

// Named queries that are functions do not get in the way.
const withQueries = connect({
  database,
  queries: { all: db => db.select('id').from('users') },
  tables: { users: { columns: 'id:integer', queries: { all: table => table.select() } } },
})
expectTypeOf(await (await withQueries.model.users).fetchOne()).toEqualTypeOf<{ id: number }>()

// `db.model` and `db.waiter`.
expectTypeOf(await (await db.model.users).fetchOne()).toEqualTypeOf<User>()
export const chain = db.waiter.model.users.oneRecord({ id: 1 })
expectTypeOf(await chain.update({ name: 'a' }).name).toEqualTypeOf<string>()
expectTypeOf(await db.waiter.table('users').fetchAll({}, { columns: 'id' })).toEqualTypeOf<{ id: number }[]>()
expectTypeOf(await db.waiter.model.users.insert({ name: 'a' }, { reload: true }).bio).toEqualTypeOf<
  string | null
>()
expectTypeOf(await db.waiter.model.tracks.fetchRecord().album.artist.name).toEqualTypeOf<string>()
expectTypeOf(await db.waiter.model.albums.fetchRecord().relation('tracks').length).toEqualTypeOf<number>()
expectTypeOf(await db.waiter.one<User>('SELECT 1').name).toEqualTypeOf<string>()
expectTypeOf(await db.waiter.model.users.fetchAny({ id: 1 })).toEqualTypeOf<User | undefined>()
// @ts-expect-error The 'email' column is fixed
await chain.update({ email: 'a' })
// @ts-expect-error Property 'nmae' does not exist
await chain.nmae
// @ts-expect-error Property 'name' does not exist
await db.waiter.model.users.fetchAny().name

// A transaction has its database's tables.
const result = await db.transaction(async (tx, commit) => {
  expectTypeOf(tx.afterCommit(() => {})).toBeVoid()
  expectTypeOf(commit).toEqualTypeOf<() => Promise<void>>()
  // @ts-expect-error Property 'name' is missing
  await (await tx.table('users')).insertOne({})
  return tx.transaction(async inner => inner.waiter.model.users.fetchOne())
})
expectTypeOf(result).toEqualTypeOf<User>()

// A typed database passes for a plain one.
export class AppDatabase extends Database<typeof tables> {
  firstUser() {
    return this.waiter.model.users.fetchOne({ id: 1 })
  }
}
const app = new AppDatabase({ database, tables })
expectTypeOf(await app.firstUser()).toEqualTypeOf<User>()
export const decoding = connect({ database, tables, decode: { decimal: Number } })
export const plain: Database[] = [db, app, decoding, decoding.tables({ more: { columns: 'id' } })]
await db.transaction(tx => {
  plain.push(tx)
  return [tx satisfies TransactionHandle, tx satisfies typeof db, tx satisfies Database<typeof tables>]
})
export const plainTable: Table = await db.table('albums')
export const open = (config: DatabaseConfig): Database => connect({ ...config, debug: true })
export const sameKind = <Db extends Database>(given: Db): Promise<Db> => given.connect()
export const anyTable = async <Db extends Database>(given: Db, name: string): Promise<Row[]> =>
  (await given.table(name)).fetchAll()

// @ts-expect-error Property 'users' is missing
export const typed: Database<typeof tables> = plain[0]!
