// `fetchPage` and `updateEach` against plain JavaScript.
import { connect } from '@badger-sql/core'
import fc from 'fast-check'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { manyRows } from '../support/databases.js'
import { forAll } from '../support/properties.js'
import { eachTarget } from '../targets.js'

const VALUES = {
  n: [null, -1, 0, 7],
  word: [null, '', 'a', 'b'],
  at: [null, ...[1, 2, 3].map(micro => `2024-01-01 00:00:00.00000${micro}`)],
  sure: [1, 2],
}
const NAMES = Object.keys(VALUES)
const cells = Object.fromEntries(NAMES.map(name => [name, fc.constantFrom(...VALUES[name])]))
const someRows = fc
  .array(fc.record(cells), { maxLength: 14, size: 'max' })
  .map(rows => rows.map((row, at) => ({ id: at + 1, ...row })))

eachTarget(target => {
  let db, items, sent
  beforeAll(async () => {
    db = connect({ database: await target.createDatabase(), onQuery: query => (sent = query) })
    if (target.family === 'sqlite') await db.run('PRAGMA synchronous = OFF')
    const time = target.family === 'postgres' ? 'timestamp' : 'datetime(6)'
    await db.run(
      `CREATE TABLE items (id integer PRIMARY KEY, n integer, word varchar(9), at ${time}, sure integer NOT NULL)`,
    )
    items = await db.table('items')
  })
  afterAll(() => db.disconnect())
  const fill = async rows => (await items.delete(), items.insertAll(rows))

  it('pages through every row once, in either direction', async () => {
    const orders = fc
      .shuffledSubarray(NAMES)
      .chain(names => fc.tuple(...names.map(name => fc.tuple(fc.constant(name), fc.constantFrom(1, -1)))))
    await forAll(
      fc.tuple(someRows, orders, fc.integer({ min: 1, max: 4 })),
      50,
      async ([rows, keys, limit]) => {
        await fill(rows)
        const rank = (row, name) => VALUES[name].indexOf(row[name])
        const compare = (a, b) =>
          keys.map(([name, sign]) => sign * (rank(a, name) - rank(b, name))).find(Boolean) ??
          (keys.at(-1)?.[1] ?? 1) * (a.id - b.id)
        const order =
          keys.map(([name, sign]) => `${name} ${sign > 0 ? 'ASC' : 'DESC'}`).join(', ') || undefined
        const page = cursor => items.fetchPage({}, { order, limit, columns: 'id', ...cursor })
        const pages = [await page()]
        while (pages.at(-1).next && pages.length <= rows.length)
          pages.push(await page({ after: pages.at(-1).next }))
        expect(pages.flatMap(({ rows }) => rows)).toEqual(rows.toSorted(compare).map(({ id }) => ({ id })))
        for (let at = 1; at < pages.length; at++)
          expect(await page({ before: pages[at].previous })).toEqual(pages[at - 1])
      },
    )
  })

  it('updates each row as a loop would', async () => {
    const change = fc.record(
      { id: fc.integer({ min: 1, max: 16 }), ...cells },
      { requiredKeys: ['id', 'sure'] },
    )
    await forAll(
      fc.tuple(someRows, fc.uniqueArray(change, { selector: ({ id }) => id })),
      25,
      async ([rows, changes]) => {
        await fill(rows.map(row => ({ ...row, ...changes.find(({ id }) => id === row.id) })))
        const micros = async () => Promise.all(VALUES.at.map(at => items.fetchAll({ at }, { order: 'id' })))
        const expected = await micros()
        await fill(rows)
        expect(await items.updateEach(changes)).toEqual({
          changes: changes.filter(({ id }) => id <= rows.length).length,
        })
        expect(await micros()).toEqual(expected)
      },
    )
  })

  it('seeks a late page in a matching index', async () => {
    await items.delete()
    await db.run(`INSERT INTO items (id, sure) SELECT n, n FROM (${manyRows(4)}) numbers`)
    await db.run('CREATE INDEX by_sure ON items (sure, id)')
    await db.run(target.family === 'mysql' ? 'ANALYZE TABLE items' : 'ANALYZE')
    const { next } = await items.fetchPage({}, { order: 'sure DESC', limit: 9000, columns: 'id' })
    await items.fetchPage({}, { order: 'sure DESC', limit: 10, after: next })
    const explain =
      target.family === 'sqlite'
        ? 'EXPLAIN QUERY PLAN'
        : target.family === 'mysql'
          ? 'EXPLAIN FORMAT=JSON'
          : 'EXPLAIN'
    const plan = JSON.stringify(await db.all(`${explain} ${sent.sql}`, [...sent.values]))
    expect(plan).toMatch(
      {
        sqlite: /SEARCH items USING INDEX by_sure/,
        postgres: /Index Scan Backward using by_sure.*Index Cond/,
        mysql: /range.*by_sure|by_sure.*range/,
      }[target.family],
    )
    expect(plan).not.toMatch(/TEMP B-TREE|Sort|filesort\\*": ?(?!false| )/)
  })
})
