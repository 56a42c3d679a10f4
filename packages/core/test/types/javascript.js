// Plain JavaScript, as an editor or `checkJs` sees it.
import { connect, Table, TableRecord } from '@badger-sql/core'

class User extends TableRecord {
  greeting() {
    return `Hello ${this.name}`
  }
}

class Users extends Table {
  admins() {
    return this.fetchAll({ admin: true }, { order: 'name' })
  }
}

const tables = {
  users: { columns: 'id name:required admin', tableClass: Users, recordClass: User },
  posts: { columns: { id: { type: 'integer' }, user_id: '' }, relations: { user: 'user_id -> users.id' } },
}
const db = connect({ database: process.env.DATABASE_URL ?? 'sqlite:memory', tables })
const users = await db.table('users')
await users.admins()
const user = await users.insert(JSON.parse('{}'), { record: true })
console.log(user.greeting(), user.name)
await users.fetchAll(JSON.parse('{}'), JSON.parse('{}'))

const posts = await db.model.posts
for (const post of await posts.fetchRecords({ user_id: user.id })) console.log(await post.user)
await posts.insert({ user_id: 1 })

const inline = connect({
  database: 'sqlite:memory',
  tables: {
    users: { columns: 'id:integer name:text:required', relations: { posts: 'id => posts.user_id' } },
    posts: { columns: 'id user_id', recordClass: User },
    parsed: JSON.parse('{}'),
  },
})
const [writer] = await inline.waiter.model.users.fetchRecords({ name: 'a' }, { columns: 'id name' })
console.log(writer?.name.length, (await writer?.posts)?.[0]?.greeting())
console.log((await inline.waiter.model.users.insert({ name: 'a' })).id.toFixed())
console.log((await inline.waiter.model.users.fetchOne({}, { with: 'posts' })).posts.length)
console.log((await (await inline.table('parsed')).insertRecord({ any: 1 })).any)
// @ts-expect-error Unknown column 'nmae'
await inline.waiter.model.users.fetchAll({}, { columns: 'nmae' })

const parsed = await connect(JSON.parse('{}')).table('users')
console.log((await parsed.fetchOne({ id: 1 })).name)
const parsedTables = await connect({ database: 'sqlite:memory', tables: JSON.parse('{}') }).table('users')
console.log((await parsedTables.insertRow({ name: 'a' })).name)
