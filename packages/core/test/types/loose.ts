import {
  connect,
  defineTable,
  or,
  type Row,
  type RowOf,
  type Table,
  type TableConfig,
  type TableDefinitions,
  type TableRecord,
} from '@badger-sql/core'
import { expectTypeOf } from 'vitest'
import { database, db as typed, usersTable, type User } from './schema.js'

declare const names: string[]
declare const text: string
declare const config: TableConfig
declare const definitions: TableDefinitions
const widened = {
  columns: 'id name',
  relations: { posts: { type: 'many', from: 'id', table: 'posts', to: 'by' } },
}

// Definitions that are only known at run time.
const db = connect({
  database,
  tables: {
    joined: { columns: names.join(' ') },
    list: { columns: names },
    entries: { columns: Object.fromEntries(names.map(name => [name, 'required'])) },
    template: { columns: `id ${text}` },
    catalogue: { table: 'real_name' },
    widened,
    config,
    users: usersTable,
  },
})
expectTypeOf(await db.waiter.model.joined.fetchOne({ any: 1 })).toEqualTypeOf<Row>()
expectTypeOf(await db.waiter.model.list.fetchOne({ any: 1 })).toEqualTypeOf<Row>()
expectTypeOf(await db.waiter.model.entries.fetchOne({ any: 1 })).toEqualTypeOf<Row>()
expectTypeOf(await db.waiter.model.template.fetchOne({ any: 1 })).toEqualTypeOf<Row>()
expectTypeOf(await db.waiter.model.catalogue.fetchOne({ any: 1 })).toEqualTypeOf<Row>()
expectTypeOf(await db.waiter.model.widened.fetchOne({ any: 1 })).toEqualTypeOf<Row>()
expectTypeOf(await db.waiter.model.config.fetchOne({ any: 1 })).toEqualTypeOf<Row>()
expectTypeOf(await db.waiter.model.users.fetchOne()).toEqualTypeOf<User>()
expectTypeOf(await (await typed.table('undefined_here')).fetchOne()).toEqualTypeOf<Row>()
expectTypeOf(await (await typed.table(text)).fetchOne()).toEqualTypeOf<Row>()
expectTypeOf(
  await (await connect({ database, tables: definitions }).table('a')).fetchOne(),
).toEqualTypeOf<Row>()
expectTypeOf(await (await connect(database).model.anything!).fetchOne()).toEqualTypeOf<Row>()
const built = connect({ database, tables: Object.fromEntries(names.map(name => [name, { columns: text }])) })
expectTypeOf(await (await built.table('a')).fetchOne()).toEqualTypeOf<Row>()
declare const eitherForm: NonNullable<TableConfig['columns']>
defineTable({ columns: eitherForm })
export const fromParts = defineTable({ columns: text, id: text })
expectTypeOf<RowOf<typeof fromParts>>().toEqualTypeOf<Row>()

// A loose table takes any data, an interface included, and gives `unknown`.
export const loose: Table = await connect(database).table('users')
declare const user: User
expectTypeOf((await loose.insert(user)).changes).toEqualTypeOf<number>()
expectTypeOf((await loose.insert([user, { a: 1 }])).length).toEqualTypeOf<number>()
expectTypeOf(await loose.insert({ a: 1 }, { reload: true })).toEqualTypeOf<Row>()
expectTypeOf(await loose.fetchAll(or({ a: 1 }, ['b', 2]), { order: 'c', with: 'd.e' })).toEqualTypeOf<Row[]>()
await loose.update(user, user)
export const record: TableRecord = await loose.fetchRecord(user)
expectTypeOf(record.anything).toEqualTypeOf<unknown>()
expectTypeOf(await (await record.update(user)).relation('anything')).toEqualTypeOf<unknown>()

// Options are still checked.
// @ts-expect-error Unknown option 'limt'
await loose.fetchAll({}, { order: 'a', limt: 1 })

// Options may be passed on, by generic code too.
export const page = <Options extends { limit: number }>(table: Table, options: Options) =>
  table.fetchAll({}, options)
export const count = <Some extends Table>(table: Some): Promise<number> => table.count({ a: 1 })
