// `pnpm run typecheck` compiles this file, and fails if a line that is marked as an error is not one.
import { SQL, type Saved } from '@badger-sql/collection'
import { liveClient } from '@badger-sql/collection/client'
import { liveHandler } from '@badger-sql/collection/server'
import { connect, type Row } from '@badger-sql/core'
import { expect, expectTypeOf, it } from 'vitest'

interface Task {
  id: number
  text: string
}

const db = connect({ database: 'sqljs:memory', tables: { users: { columns: 'id:integer' } } })
const tasks = new SQL.Collection<Task, { user: string }>('tasks', db)

it('refuses at compile time the chains that it refuses at run time', async () => {
  const broken = [
    // @ts-expect-error a caboose only comes before fetch
    tasks.remove().limit(1),
    // @ts-expect-error a caboose only comes before fetch
    tasks.update({ text: 'a' }).order('id'),
    // @ts-expect-error exactly one starter
    tasks.select().remove(),
    // @ts-expect-error a query method stands alone
    tasks.first().where('id = 1'),
    // @ts-expect-error a query method stands alone
    tasks.where('id = 1').insert({ text: 'a' }),
  ] as { sql(): string }[]
  for (const chain of broken) expect(() => chain.sql()).toThrow(/caboose|starter|query method/)
  // @ts-expect-error no starter
  await expect(tasks.where('id = 1').fetch()).rejects.toThrow(/starter/)
  // @ts-expect-error a read ends with fetch
  await expect(tasks.select().save()).rejects.toThrow(/ends with fetch/)
  // @ts-expect-error a write ends with save
  await expect(tasks.remove().fetch()).rejects.toThrow(/ends with save/)
  // @ts-expect-error no such type
  await expect(tasks.createTable({ text: ['$strng'] }).save()).rejects.toThrow(/\$strng/)
})

it('types rows, data and rules', () => {
  expectTypeOf(tasks.first().fetch).returns.resolves.toEqualTypeOf<Task[]>()
  expectTypeOf(tasks.select('text').limit(1).fetch).returns.resolves.toEqualTypeOf<Pick<Task, 'text'>[]>()
  expectTypeOf(tasks.select<{ n: number }>('count(*) as n').fetch).returns.resolves.toEqualTypeOf<
    { n: number }[]
  >()
  expectTypeOf(new SQL.Collection('any', db).select('a as b').fetch).returns.resolves.toEqualTypeOf<Row[]>()
  expectTypeOf(tasks.insert({ text: 'a' }).save).returns.resolves.toEqualTypeOf<Saved>()
  // @ts-expect-error no such column
  tasks.insert({ txet: 'a' })
  // @ts-expect-error a publication reads
  tasks.publish('removal', () => tasks.remove())
  tasks.allow({ update: ({ context, row }) => row.text === context.user })
  liveHandler([tasks, new SQL.Collection('users', db)], { context: () => ({ user: 'a' }) })

  const copy = liveClient('http://127.0.0.1/', db).collection<Task>('tasks')
  expectTypeOf(copy.select().fetch).returns.resolves.toEqualTypeOf<Task[]>()
  expectTypeOf(copy).not.toHaveProperty('publish')
})
