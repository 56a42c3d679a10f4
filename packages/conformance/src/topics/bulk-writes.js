import {
  ColumnValidationError,
  ConstraintError,
  lt,
  NotNullViolationError,
  sql,
  UniqueViolationError,
  ValueError,
} from '@badger-sql/core'
import { expect } from 'vitest'
import { pluck, refuses, statementsOf, times } from '../checks.js'

/** `updateEach`, `insertStream`, `ignore`, upserts that compute or test, and writes that give their rows. */
export function bulkWrites({ test, db, dialect, native, can, table }) {
  const pages = (more = '') =>
    table('pages', `id $counter, path varchar(20) NOT NULL UNIQUE, hits integer, last integer${more}`, {
      columns: 'id path hits last',
    })
  const stored = async () =>
    (await db.all('SELECT path, hits, last FROM pages ORDER BY path')).map(Object.values)
  const changesOf = async results => pluck(await results, 'changes')

  test('updateEach gives each row its own values, in few statements', async () => {
    const own = await pages()
    await own.insertAll(times(1500, n => ({ path: `p${n}`, hits: 0, last: 0 })))
    const rows = times(1501, id => (id % 2 ? { id, hits: id } : { last: null, id, hits: -id }))
    rows[0].hits = sql`hits + 1`
    const sent = await statementsOf(async () => expect(await own.updateEach(rows)).toEqual({ changes: 1500 }))
    if (dialect.joinedUpdate) expect(sent.filter(text => text.startsWith('UPDATE'))).toHaveLength(3)
    expect(await db.all('SELECT hits, last FROM pages ORDER BY id')).toEqual(
      times(1500, n => (n % 2 ? { hits: n, last: 0 } : { hits: -n, last: null })),
    )
    expect(
      await own.updateEach(
        [
          { path: 'p1', hits: 7 },
          { path: 'p2', hits: 7 },
        ],
        { on: 'path' },
      ),
    ).toEqual({ changes: 2 })
    expect(await own.updateEach([])).toEqual({ changes: 0 })
  })

  test('updateEach changes all of its rows or none', async () => {
    const own = await pages()
    await own.insertAll([{ path: 'a' }, { path: 'b' }])
    await refuses(
      own.updateEach([
        { id: 1, hits: 1 },
        { id: 2, path: 'a' },
      ]),
      UniqueViolationError,
    )
    await refuses(
      own.updateEach([
        { id: 1, hits: 1 },
        { id: 1, last: 2 },
      ]),
      ValueError,
      /one key twice, in rows 0 and 1/,
    )
    await refuses(own.updateEach([{ hits: 1 }]), ColumnValidationError, /needs a value for "id"/)
    if (dialect.catalogue && !native.looseTypes)
      await refuses(
        own.updateEach([1, 2].map(id => ({ id, path: `${id}`.repeat(21) }))),
        Error,
        /too long|truncated/,
      )
    expect(await stored()).toEqual([
      ['a', null, null],
      ['b', null, null],
    ])
  })

  test('insertStream takes any iterable, and stores all of it or none', async () => {
    const own = await table('lines', 'id $counter, n integer UNIQUE, body $longText', {
      columns: 'id n:integer body',
    })
    const body = 'tab\t \\. \\N line\r\n é'
    async function* lines(last) {
      const row = { body }
      for (let n = 0; n < 4100; n++) yield Object.assign(row, { n })
      yield last
    }
    expect(await refuses(own.insertStream(lines({ n: 'x' })), ValueError)).toMatchObject({ row: 4100 })
    await refuses(own.insertStream(lines({ n: 0 })), UniqueViolationError)
    await refuses(own.insertStream('text'), ValueError, /iterable/)
    expect(await refuses(own.insertAll([{ n: 1 }, { m: 1 }]), ColumnValidationError)).toMatchObject({
      row: 1,
    })
    expect(await own.count()).toBe(0)
    expect(await own.insertStream(lines({ n: -1 }))).toEqual({ changes: 4101 })
    expect(await own.insertStream(new Set([{ n: -2, body: null }]))).toEqual({ changes: 1 })
    expect([await own.count({ body }), await own.count({ body: null })]).toEqual([4100, 2])
  })

  test('updateAll and delete give their rows', async () => {
    const own = await pages()
    await own.insertAll(['a', 'b', 'c'].map(path => ({ path, hits: 1 })))
    const sorted = async rows => (await rows).map(row => ({ ...row })).sort((a, b) => a.id - b.id)
    const after = [
      { id: 12, path: 'b', hits: 0, last: null },
      { id: 13, path: 'c', hits: 0, last: null },
    ]
    expect(
      await sorted(own.update({ hits: 0, id: sql`id + 10` }, { hits: 1, id: ['>', 1] }, { reload: true })),
    ).toEqual(after)
    expect(await own.update({ hits: 0 }, { id: 99 }, { reload: true })).toEqual([])
    expect(await sorted(own.delete({ hits: 0 }, { record: true }))).toEqual(after)
    expect(await stored()).toEqual([['a', 1, null]])
  })

  if (can.forUpdate) {
    test('a fetch can lock its rows', async () => {
      const own = await pages()
      await own.insertAll([{ path: 'a' }, { path: 'b' }])
      const { concurrency } = await db.capabilities()
      await db.transaction(async () => {
        expect((await own.fetchOne({ id: 1 }, { forUpdate: true })).path).toBe('a')
        if (!concurrency || !can.skipLocked || dialect.locksDatabase) return
        const others = forUpdate => db.outside(() => own.fetchAll({}, { forUpdate }))
        expect(pluck(await others({ skipLocked: true }), 'path')).toEqual(['b'])
        await refuses(others({ noWait: true }), Error, /lock/i)
      })
    })
  }

  if (!dialect.upsert) return

  test('ignore skips unique clashes, and nothing else', async () => {
    const own = await pages()
    await own.insert({ path: 'a' })
    expect(await own.insert({ path: 'a' }, { ignore: true })).toEqual({ changes: 0 })
    const results = await own.insert(
      ['b', 'a', 'c', 'b'].map((path, hits) => ({ path, hits })),
      { ignore: true },
    )
    const idOf = async path => (await own.fetchOne({ path })).id
    expect(results).toEqual([
      { changes: 1, id: await idOf('b') },
      { changes: 0 },
      { changes: 1, id: await idOf('c') },
      { changes: 0 },
    ])
    await db.transaction(async () => {
      expect(await own.insert({ id: 1, path: 'z' }, { ignore: true, reload: true })).toBeUndefined()
      expect(await own.insert([{ path: 'a' }, { path: 'd' }], { ignore: true, reload: true })).toMatchObject([
        undefined,
        { path: 'd' },
      ])
    })
    await refuses(own.insert([{ path: 'e' }, { path: null }], { ignore: true }), NotNullViolationError)
    expect(await stored()).toEqual([
      ['a', null, null],
      ['b', 0, null],
      ['c', 2, null],
      ['d', null, null],
    ])
  })

  test('an upsert works out its update from the stored row and the given one', async () => {
    const own = await pages()
    const update = (old, given) => ({ hits: sql`${old.hits} + ${given.hits}` })
    await Promise.all(times(8, () => own.upsert({ path: 'a', hits: 1, last: 5 }, { on: 'path', update })))
    await own.upsert(
      ['a', 'b', 'a'].map(path => ({ path, hits: 2, last: 6 })),
      { on: 'path', update },
    )
    expect(await stored()).toEqual([
      ['a', 12, 5],
      ['b', 2, 6],
    ])
    const swap = { on: 'path', update: old => ({ hits: old.last, last: old.hits }), reload: true }
    expect(
      await own.upsert(
        ['a', 'b', 'c'].map(path => ({ path })),
        swap,
      ),
    ).toMatchObject([{ hits: 5, last: 12 }, { hits: 6, last: 2 }, { hits: null }])
    await refuses(
      own.upsert({ path: 'a' }, { on: 'path', update }),
      ColumnValidationError,
      /does not give it/,
    )
  })

  test('an upsert leaves a stored row that fails "where"', async () => {
    const own = await pages()
    await own.insertAll([{ path: 'a', hits: 1, last: 1 }, { path: 'b', hits: 9, last: 9 }, { path: 'n' }])
    const rows = hits => ['a', 'b', 'c', 'n'].map(path => ({ path, hits, last: hits }))
    const results = await own.upsert(rows(5), {
      on: 'path',
      where: (old, given) => ({ hits: lt(given.hits) }),
    })
    expect(results).toEqual([
      { changes: 1, id: 1 },
      { changes: 0 },
      { changes: 1, id: (await own.fetchOne({ path: 'c' })).id },
      { changes: 0 },
    ])
    expect(await changesOf(own.upsert(rows(7), { on: 'path', where: { hits: 9, last: 9 } }))).toEqual([
      0, 1, 0, 0,
    ])
    expect(await own.upsert(rows(1)[0], { on: 'path', where: { hits: 0 }, reload: true })).toBeUndefined()
    await refuses(own.upsert({ id: 1, path: 'z' }, { on: 'path', where: { hits: 0 } }), ConstraintError)
    const counting = { on: 'path', where: { hits: lt(3) }, update: old => ({ hits: sql`${old.hits} + 1` }) }
    const counted = await Promise.all(times(6, () => own.upsert({ path: 'd', hits: 1 }, counting)))
    expect((await changesOf(counted)).sort()).toEqual([0, 0, 0, 1, 1, 1])
    expect(await stored()).toEqual([
      ['a', 5, 5],
      ['b', 7, 7],
      ['c', 5, 5],
      ['d', 3, null],
      ['n', null, null],
    ])
  })

  if (native.types.caselessText) {
    test('keys that only the database takes as equal are one key', async () => {
      const own = await table('words', 'word $caselessText UNIQUE, n integer', { columns: 'word:key n' })
      const rows = ['a', 'A'].map(word => ({ word, n: 1 }))
      expect(await changesOf(own.insert(rows, { ignore: true }))).toEqual([1, 0])
      await refuses(own.updateEach(rows), ValueError, /one key twice/)
      await own.upsert(rows, { where: { n: lt(9) }, update: old => ({ n: sql`${old.n} + 1` }) })
      expect(await db.column('SELECT n FROM words')).toEqual([3])
    })
  }

  if (dialect.onConflict) {
    test('an upsert matches on a partial unique index', async () => {
      const own = await table('mails', 'id $counter, address varchar(9), live integer, n integer', {})
      await db.run('CREATE UNIQUE INDEX "where live" ON mails (address) WHERE live = 1 -- only these')
      await own.insertAll([0, 1].map(live => ({ address: 'a', live, n: 0 })))
      const results = await own.upsert(
        [
          { address: 'a', live: 1, n: 1 },
          { address: 'b', live: 0, n: 1 },
        ],
        { on: 'address', reload: true },
      )
      expect(results).toMatchObject([{ id: 2, n: 1 }, { address: 'b' }])
      await db.run('CREATE UNIQUE INDEX dormant ON mails (address) WHERE live = 0')
      await refuses(
        own.upsert({ address: 'a', live: 0 }, { on: 'address' }),
        ColumnValidationError,
        /Name one in "on"/,
      )
      expect(await own.upsert({ address: 'a', live: 0, n: 2 }, { on: 'dormant' })).toEqual({
        changes: 1,
        id: 1,
      })
    })
  }
}
