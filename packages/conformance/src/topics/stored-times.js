import { gt, isIn, lt, sql, ValueError } from '@badger-sql/core'
import { isDeepStrictEqual } from 'node:util'
import { expect } from 'vitest'
import { collect, pluck, refuses, times } from '../checks.js'

/** Times that another program stored, or that a column has no room for. */
export function storedTimes({ test, db, dialect, native, table, create }) {
  const ids = async (events, where) => pluck(await events.fetchAll(where, { order: 'id' }), 'id')

  for (const [format, unit] of [
    ['ms', 1],
    ['seconds', 1000],
  ]) {
    test(`format=${format} reads, writes and compares a count since 1970 as a time`, async () => {
      const events = await table('events', 'id integer, at bigint', { columns: `id at:format=${format}` })
      const [past, future] = [new Date('1960-01-01T00:00:05Z'), new Date('2099-01-01T00:00:00Z')]
      await events.insertAll([
        { id: 1, at: past },
        { id: 2, at: future.toISOString() },
      ])
      expect(await db.column('SELECT at FROM events ORDER BY id')).toEqual([past / unit, future / unit])
      expect(pluck(await events.fetchAll({}, { order: 'id' }), 'at')).toEqual([past, future])
      expect(await events.select('at').where({ id: 1 }).all()).toEqual([{ at: past }])
      expect(await ids(events, { at: isIn([past]) })).toEqual([1])
      expect(await ids(events, { at: lt(new Date(+past + 1)) })).toEqual([1])
      expect(await ids(events, { at: gt(new Date(+future - 1)) })).toEqual([2])
      if (dialect.catalogue)
        expect(await db.column('SELECT id FROM events WHERE at < ?', new Date())).toEqual([1])
    })
  }

  test('format=iso writes ISO 8601 text, even to an empty column', async () => {
    const events = await table('events', 'id integer, at varchar(30)', { columns: 'id at:format=iso' })
    const at = new Date('2024-05-01T08:00:00Z')
    await events.insert({ id: 1, at })
    expect(await db.column('SELECT at FROM events')).toEqual(['2024-05-01T08:00:00.000Z'])
    expect(await events.fetchAll({ at })).toEqual([{ id: 1, at }])
  })

  if (!dialect.catalogue) return

  test('without a format, a Date is never compared with a column of numbers', async () => {
    const events = await table('events', 'id integer, at bigint', {})
    await db.run(`INSERT INTO events VALUES (1, ${Date.UTC(2099, 0)})`)
    const now = new Date()
    await refuses(events.delete({ at: lt(now) }), ValueError, /format=ms/)
    await refuses(events.delete(sql`at < ${now}`), ValueError, /format=ms/)
    await refuses(db.run('DELETE FROM events WHERE at < ?', [now]), ValueError, /format=ms/)
    await refuses(
      db
        .delete('events')
        .where({ at: lt(now) })
        .run(),
      ValueError,
      /format=ms/,
    )
    expect(await events.count()).toBe(1)
  })

  test('a TIME is found by the value that it reads as', async () => {
    const events = await table('events', 'id integer, at time(3)', {})
    const given = ['12:00:00.120', '12:00:00.5', '12:00:01.000', '12:00:02']
    await events.insertAll(given.map((at, id) => ({ id, at })))
    for (const { id, at } of await events.fetchAll()) {
      expect(await ids(events, { at })).toEqual([id])
      expect(await db.column('SELECT id FROM events WHERE at = ?', at)).toEqual([id])
    }
  })

  const { timeWithPlaces } = native
  if (!timeWithPlaces) return

  /** Fifteen rows in one millisecond, the last of them at its very start. */
  async function crowded() {
    const events = await table('events', `at ${timeWithPlaces(6)} PRIMARY KEY, id integer`, {
      relations: { notes: 'at => notes.at' },
    })
    const fractions = times(15, n => (n === 15 ? '123' : `1234${n + 10}`.replace(/0$/, '')))
    await db.run(
      `INSERT INTO events VALUES ${fractions.map((n, at) => `('2024-01-01 00:00:00.${n}', ${at + 1})`)}`,
    )
    return events
  }

  test('a Date that was read finds its row, to the microsecond, on every path', async () => {
    const events = await crowded()
    const reads = [
      await events.fetchAll(),
      await db.all('SELECT * FROM events'),
      await collect(events.fetchStream()),
      await collect(db.from('events').stream()),
    ]
    for (const { id, at } of reads.flat()) {
      expect(await ids(events, { at })).toEqual([id])
      expect(await db.column('SELECT id FROM events WHERE at IN (?)', [at])).toEqual([id])
      expect(await db.select('id').from('events').where({ at }).all()).toEqual([{ id }])
    }
    await (await events.fetchRecord({ id: 1 })).delete()
    expect(await ids(events, {})).toEqual(times(14, n => n + 1))
  })

  test('paging by such a Date skips no row, and a relation follows it', async () => {
    const events = await crowded()
    const seen = []
    for (let page, where = {}; (page = await events.fetchAll(where, { order: 'at', limit: 4 })).length > 0;) {
      seen.push(...pluck(page, 'id'))
      where = { at: gt(page.at(-1).at) }
    }
    expect(seen).toEqual([15, ...times(14)])

    const notes = await table('notes', `id integer PRIMARY KEY, at ${timeWithPlaces(6)}`, {})
    await notes.insertAll(await events.fetchAll())
    for (const row of await events.fetchAll({}, { with: 'notes' }))
      expect(pluck(row.notes, 'id')).toEqual([row.id])
  })

  test('such a Date is an ordinary one, and is only what it shows once it has been changed', async () => {
    const events = await crowded()
    const { at } = await events.fetchOne({ id: 1 })
    const plain = new Date('2024-01-01T00:00:00.123Z')
    expect(isDeepStrictEqual(at, plain)).toBe(true)
    expect(JSON.stringify(at)).toBe(JSON.stringify(plain))
    expect(await ids(events, { at: new Date(at) })).toEqual([15])
    await events.insert({ id: 16, at: new Date(+at + 1000) })
    at.setUTCSeconds(1)
    expect(await ids(events, { at })).toEqual([16])
  })

  test('digits that a column has no room for are cut off, and never rounded', async () => {
    const events = await table('events', `id integer, at ${timeWithPlaces(3)}, clock time(3)`, {})
    const [at, clock] = ['2024-12-31 23:59:59.9996', '23:59:59.9996']
    await events.insert({ id: 1, at, clock })
    await events.insertAll(times(2, n => ({ id: n + 1, at, clock })))
    await db.run('INSERT INTO events VALUES (4, ?, ?)', [at, clock])
    const cut = { at: new Date('2024-12-31T23:59:59.999Z'), clock: '23:59:59.999' }
    expect(await events.fetchAll(cut, { columns: 'at clock' })).toEqual(Array(4).fill(cut))
  })

  test('a key that is cut or rounded to fit its column is still reloaded', async () => {
    await create('events', `at ${timeWithPlaces(0)}, price decimal(6,2), n integer, PRIMARY KEY (at, price)`)
    const events = await db.table('events')
    const given = { at: new Date('2024-01-01T00:00:00.700Z'), price: '1.006' }
    const stored = { at: new Date('2024-01-01T00:00:00Z'), price: '1.01' }
    expect(await events.insertRow({ ...given, n: 1 })).toEqual({ ...stored, n: 1 })
    expect(await events.upsert({ ...given, n: 2 }, { reload: true })).toEqual({ ...stored, n: 2 })
    expect(await events.updateRow({ ...given, n: 3 }, { n: 2 })).toEqual({ ...stored, n: 3 })
  })
}
