import { connect, lt, sql, Table, type InsertOf, type Page } from '@badger-sql/core'
import { expectTypeOf } from 'vitest'

const db = connect({
  database: 'sqlite:memory',
  tables: {
    people: { columns: 'id:integer name:text:required hash:text' },
    posts: {
      columns: {
        id: 'integer:readonly',
        tenantId: 'integer:required',
        title: 'text:required',
        hits: { integer: true, required: true, default: () => 0 },
        made: 'created:required',
        gone: 'deleted',
      },
      scope: () => ({ tenantId: 1 }),
      beforeInsert: row => ({ ...row }),
      relations: { comments: 'id => comments.post' },
    },
    comments: {
      columns: 'id:integer post:integer by:integer body:text:required',
      relations: {
        author: { relation: 'by -> people.id', columns: 'id name' },
        twins: { type: 'many', from: ['post', 'by'], table: 'comments', to: ['post', 'by'] },
      },
    },
  },
})
const [posts, comments] = [await db.table('posts'), await db.table('comments')]
type Post = { id: number; tenantId: number; title: string; hits: number; made: Date; gone: Date | null }
type Author = { id: number; name: string }

// What the rules fill in need not be given.
export const least: InsertOf<typeof posts> = { title: 'a' }
await posts.insert({ title: 'a' })
// @ts-expect-error Property 'tenantId' is missing
await posts.insert({ title: 'a' }, { scope: false })

expectTypeOf(await posts.fetchPage({}, { limit: 5, order: 'made DESC' })).toEqualTypeOf<Page<Post>>()
// @ts-expect-error Unknown column 'mad'
await posts.fetchPage({}, { limit: 5, order: 'mad' })
expectTypeOf(await posts.update({ hits: 1 }, {}, { reload: true })).toEqualTypeOf<Post[]>()
expectTypeOf(await posts.delete({}, { reload: true, hard: true })).toEqualTypeOf<Post[]>()
expectTypeOf(await posts.delete({}, { hard: true })).toEqualTypeOf<{ changes: number }>()
expectTypeOf(await posts.insert({ title: 'a' }, { ignore: true, reload: true })).toEqualTypeOf<
  Post | undefined
>()
expectTypeOf((await posts.insert({ title: 'a' }, { ignore: true })).id).toEqualTypeOf<number | undefined>()
await posts.insertStream(new Set([{ title: 'a' }]))
// @ts-expect-error Property 'title' is missing
await posts.insertStream([{ hits: 1 }])
await posts.updateEach([{ id: 1, hits: 2 }])
await posts.updateEach([{ title: 'a', hits: 2 }], { on: 'title' })
// @ts-expect-error Property 'id' is missing
await posts.updateEach([{ hits: 2 }])

await posts.upsert(
  { title: 'a' },
  { update: (stored, given) => ({ hits: sql`${stored.hits} + ${given.hits}` }) },
)
const newer = await posts.upsert(
  { title: 'a' },
  { where: (_, given) => ({ made: lt(given.made) }), reload: true },
)
expectTypeOf(newer).toEqualTypeOf<Post | undefined>()
// @ts-expect-error Property 'hitz' does not exist
await posts.upsert({ title: 'a' }, { update: stored => ({ hits: stored.hitz }) })

expectTypeOf((await comments.fetchOne({}, { with: 'author' })).author).toEqualTypeOf<Author>()
expectTypeOf(
  (await posts.fetchOne({}, { with: { comments: { count: true } } })).comments,
).toEqualTypeOf<number>()
const post = await posts.fetchOne(
  {},
  { with: { comments: { columns: 'body', limit: 3, with: { author: true } } } },
)
expectTypeOf(post.comments).toEqualTypeOf<{ body: string; author: Author }[]>()
// @ts-expect-error Unknown relation 'coments'
await posts.fetchOne({}, { with: { coments: true } })
// @ts-expect-error Unknown column 'bdy'
await posts.fetchOne({}, { with: { comments: { order: 'bdy' } } })

// A class that was written before these calls could give rows still compiles.
export class Marking extends Table {
  override delete(where?: object): Promise<{ changes: number }> {
    return this.update({ gone: true }, where)
  }
}
