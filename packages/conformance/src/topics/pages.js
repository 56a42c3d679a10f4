import { ColumnValidationError, ConfigError, ValueError } from '@badger-sql/core'
import { expect } from 'vitest'
import { pluck, refuses, refusesUnsent, statementsOf, times } from '../checks.js'

/** `fetchPage`, and relations that take columns, limits, counts and composite keys. */
export function pages({ test, dialect, can, table }) {
  async function items() {
    const made = await table('items', 'id integer PRIMARY KEY, grade integer', { columns: 'id grade' })
    await made.insertAll([2, null, 1, 2, null].map((grade, at) => ({ id: at + 1, grade })))
    return made
  }

  test('pages go forward and back, past NULLs and rows that come between', async () => {
    const own = await items()
    const page = more => own.fetchPage({}, { order: 'grade DESC', limit: 2, columns: 'id', ...more })
    const first = await page({ after: null })
    expect(first).toEqual({
      rows: [{ id: 4 }, { id: 1 }],
      next: expect.stringMatching(/^[\w-]+$/),
      previous: undefined,
    })
    await own.insert({ id: 6, grade: 3 })
    const second = await page({ after: first.next })
    const third = await page({ after: second.next })
    expect([pluck(second.rows, 'id'), pluck(third.rows, 'id'), third.next]).toEqual([[3, 5], [2], undefined])
    expect(await page({ before: third.previous })).toEqual(second)
    await own.delete({ id: 2 })
    const emptied = await page({ after: second.next })
    expect([emptied.rows, (await page({ before: emptied.previous })).rows]).toEqual([[], second.rows])
  })

  test('a cursor that is damaged, or from another order, is refused', async () => {
    const own = await items()
    const { next } = await own.fetchPage({}, { order: 'grade', limit: 3 })
    const changed = [...next].map(
      (letter, at) => next.slice(0, at) + (letter === 'A' ? 'B' : 'A') + next.slice(at + 1),
    )
    for (const after of [
      '',
      'é',
      7,
      {},
      next.slice(1),
      `${next}A`,
      'A'.repeat(200_000),
      btoa('[1,1,[]]'),
      ...changed,
    ])
      await refusesUnsent(() => own.fetchPage({}, { order: 'grade', limit: 3, after }), ValueError, /cursor/)
    await refuses(
      own.fetchPage({}, { order: 'grade DESC', limit: 3, after: next }),
      ValueError,
      /another table or order/,
    )
    await refuses(own.fetchPage({}, { limit: 3, after: next, before: next }), ConfigError, /not both/)
    await refuses(own.fetchPage({}, {}), ConfigError, /limit/)
  })

  async function blog() {
    const writers = await table('writers', 'id integer PRIMARY KEY, name varchar(9), secret varchar(9)', {
      columns: 'id name secret',
    })
    const remarks = await table(
      'remarks',
      'id integer PRIMARY KEY, site integer, slug varchar(9), story integer, writer integer',
      {
        columns: 'id site slug story writer',
        relations: { author: { relation: 'writer -> writers.id', columns: 'name' } },
      },
    )
    const stories = await table('stories', 'id integer PRIMARY KEY, site integer, slug varchar(9)', {
      columns: 'id site slug',
      relations: {
        remarks: 'id => remarks.story',
        latest: {
          type: 'many',
          from: ['site', 'slug'],
          table: 'remarks',
          to: ['site', 'slug'],
          order: 'id DESC',
          limit: 2,
          columns: 'id',
        },
      },
    })
    await writers.insert({ id: 1, name: 'Sorrel', secret: 'hash' })
    await stories.insertAll(times(3, id => ({ id, site: id, slug: 'a' })))
    await remarks.insertAll(
      times(5, id => ({ id, site: id < 5 ? 1 : 2, slug: 'a', story: id < 5 ? 1 : 2, writer: 1 })),
    )
    return {
      stories,
      remarks,
      nested: async (asked, name) => pluck(await stories.fetchAll({}, { order: 'id', with: asked }), name),
    }
  }

  test('a relation has its own columns, limit and composite key', async () => {
    const { stories, remarks, nested } = await blog()
    expect(await nested('latest', 'latest')).toEqual([[{ id: 4 }, { id: 3 }], [{ id: 5 }], []])
    const [record] = await stories.fetchRecords({}, { order: 'id' })
    expect(pluck(await record.latest, 'id')).toEqual([4, 3])
    expect((await remarks.fetchOne({ id: 1 }, { with: 'author' })).author).toEqual({ name: 'Sorrel' })
    await refuses(
      remarks.fetchAll({}, { with: { author: { columns: 'secret' } } }),
      ColumnValidationError,
      /not among its columns/,
    )
  })

  test('the object form of "with" filters, orders, limits, nests and counts, in one statement each', async () => {
    const { stories, nested } = await blog()
    const asked = {
      remarks: {
        where: { id: ['!=', 4] },
        order: 'id DESC',
        limit: 1,
        columns: 'id',
        with: { author: true },
      },
    }
    const author = { name: 'Sorrel' }
    expect(await nested(asked, 'remarks')).toEqual([[{ id: 3, author }], [{ id: 5, author }], []])
    const sent = await statementsOf(() => nested(asked))
    expect(sent).toHaveLength(3)
    expect(sent[1].includes('ROW_NUMBER')).toBe(Boolean(dialect.windowFunctions && can.commonTables))
    expect(await nested({ latest: { count: true } }, 'latest')).toEqual([4, 1, 0])
    const { rows } = await stories.fetchPage(
      {},
      { limit: 2, with: { remarks: { count: true, where: { id: ['>', 1] } } } },
    )
    expect(pluck(rows, 'remarks')).toEqual([3, 1])
    await refuses(nested({ remarks: { count: true, limit: 1 } }), ConfigError, /no effect/)
    await refuses(nested({ remarks: { limt: 1 } }), ConfigError, /Did you mean "limit"/)
  })
}
