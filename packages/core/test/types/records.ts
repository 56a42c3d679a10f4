import {
  connect,
  defineTable,
  Table,
  TableRecord,
  type Row,
  type RowOf,
  type TableConfig,
  type TableOptions,
} from '@badger-sql/core'
import { expectTypeOf } from 'vitest'
import { database, users, usersTable, type User } from './schema.js'

// A record is its row, with methods.
export const user = await users.fetchOne({ id: 1 }, { record: true })
expectTypeOf(user).toExtend<User>()
expectTypeOf(user.row).toEqualTypeOf<User>()
expectTypeOf(user.toJSON()).toEqualTypeOf<User>()
expectTypeOf(user.deleted).toEqualTypeOf<boolean>()
expectTypeOf(await user.table.fetchOne()).toEqualTypeOf<User>()
expectTypeOf((await user.update({ bio: null })).name).toEqualTypeOf<string>()
export const partial = await users.fetchRecord({}, { columns: 'id' })
expectTypeOf(partial.row).toEqualTypeOf<{ id: number }>()
expectTypeOf((await partial.reload()).row).toEqualTypeOf<User>()
expectTypeOf(users.records([{ id: 1 }])[0]!.id).toEqualTypeOf<number>()
export const named: TableRecord<typeof usersTable> = user

// @ts-expect-error Cannot assign to 'name' because it is a read-only property
user.name = 'a'
// @ts-expect-error The 'email' column is fixed
await user.update({ email: 'a' })
// @ts-expect-error Property 'name' does not exist
void partial.name

// A method wins over a column, and a column over a property.
const odd = await connect({
  database,
  tables: { odd: { columns: 'id update:text row:integer table:text' } },
}).waiter.model.odd.fetchRecord()
expectTypeOf(odd.row).toEqualTypeOf<number | null>()
expectTypeOf(odd.table).toEqualTypeOf<string | null>()
expectTypeOf((await odd.update({ update: 'a' })).toJSON().update).toEqualTypeOf<string | null>()

// Classes with no type argument see loose columns.
export class PlainUser extends TableRecord {
  greeting(): string {
    return `Hello ${String(this.name)}`
  }
}
export class PlainUsers extends Table {
  override loaded(row: Row, options?: TableOptions): object {
    row.name = String(row.name).trim()
    return super.loaded(row, options)
  }
  async names(): Promise<unknown[]> {
    return (await this.fetchAll()).map(row => row.name)
  }
}

// With a definition as their type argument, `this` is typed.
export class TypedUser extends TableRecord<typeof usersTable> {
  #shouts = 0
  get initial(): string {
    return this.name.charAt(this.#shouts)
  }
  rename(name: string) {
    return this.update({ name })
  }
}
export class TypedUsers extends Table<typeof usersTable> {
  override configure(config: TableConfig): TableConfig {
    return { ...config, ...usersTable }
  }
  byName(name: string) {
    return this.fetchOne({ name })
  }
  misspelt() {
    // @ts-expect-error 'nmae' does not exist
    return this.fetchOne({ nmae: 'a' })
  }
}

// `configure` may return the definition.
export class Configured extends Table {
  override configure() {
    return defineTable({ columns: 'id:integer title:text', recordClass: PlainUser })
  }
}

export const db = connect({
  database,
  tables: {
    plain: { ...usersTable, tableClass: PlainUsers, recordClass: PlainUser, recordConfig: { hello: 'Hi' } },
    typed: { ...usersTable, recordClass: TypedUser },
    bare: TypedUsers,
    configured: Configured,
    loose: PlainUsers,
  },
})
export const plain = await db.table('plain')
expectTypeOf(await plain.names()).toEqualTypeOf<unknown[]>()
expectTypeOf(await plain.fetchOne()).toEqualTypeOf<User>()
export const plainUser = await plain.insertRecord({ name: 'a' })
expectTypeOf((await plainUser.update({ name: 'b' })).greeting()).toEqualTypeOf<string>()
expectTypeOf(plainUser.name).toEqualTypeOf<string>()
expectTypeOf(plainUser.config.hello).toExtend<string>()
// @ts-expect-error Property 'name' is missing
await plain.insertOne({})
// @ts-expect-error Property 'nmae' does not exist
void plainUser.nmae

export const typedUser = await (await db.table('typed')).fetchRecord()
expectTypeOf(typedUser.initial).toEqualTypeOf<string>()
expectTypeOf((await typedUser.rename('a')).row).toEqualTypeOf<User>()
expectTypeOf(await (await db.table('bare')).byName('a')).toEqualTypeOf<User>()
expectTypeOf(await (await db.table('bare')).fetchAll()).toEqualTypeOf<User[]>()
expectTypeOf<RowOf<typeof TypedUsers>>().toEqualTypeOf<User>()
expectTypeOf(await (await db.table('configured')).fetchOne()).toEqualTypeOf<{
  id: number
  title: string | null
}>()
expectTypeOf((await (await db.table('configured')).fetchRecord()).greeting()).toEqualTypeOf<string>()
expectTypeOf(await (await db.table('loose')).fetchOne()).toEqualTypeOf<Row>()
expectTypeOf(await (await db.table('loose')).names()).toEqualTypeOf<unknown[]>()

// What a table gives fits its class, and a typed table or record fits a loose one.
export const asClasses: [TypedUser, PlainUser, TypedUsers, PlainUsers] = [
  typedUser,
  plainUser,
  await db.table('bare'),
  plain,
]
export const asRecords = (a: PlainUser): TableRecord[] => [a, user, partial, plainUser]
export const asTables = (a: TypedUsers, b: PlainUsers): Table[] => [a, b, users, plain]

// `instanceof` narrows.
declare const found: unknown
if (found instanceof TableRecord) expectTypeOf(found.row).toEqualTypeOf<Row>()
if (found instanceof Table) expectTypeOf(await found.fetchOne({ a: 1 })).toEqualTypeOf<Row>()
if (found instanceof PlainUser) expectTypeOf(found.greeting()).toEqualTypeOf<string>()

// @ts-expect-error is missing the following properties
defineTable({ columns: 'id', recordClass: Date })

// The second type argument types a class's relations.
const postsTable = defineTable({ columns: 'id user_id', relations: { user: 'user_id -> users.id' } })
export const blog = { users: usersTable, posts: postsTable }
export class Post extends TableRecord<typeof postsTable, typeof blog> {
  async author(): Promise<string> {
    return (await this.user).name
  }
}
export class Posts extends Table<typeof postsTable, typeof blog> {
  async firstAuthor(): Promise<User> {
    return (await this.fetchOne({}, { with: 'user' })).user
  }
}
const blogDb = connect({
  database,
  tables: { ...blog, posts: { ...postsTable, recordClass: Post, tableClass: Posts } },
})
expectTypeOf(await blogDb.waiter.model.posts.fetchRecord().author()).toEqualTypeOf<string>()
expectTypeOf(await blogDb.waiter.model.posts.firstAuthor()).toEqualTypeOf<User>()
