// SQLite keeps a time as whatever was sent, and each program has its own way to send one.
import { gt, lt, sql, ValueError } from '@badger-sql/core'
import { expect, it } from 'vitest'
import { failureOf, onFamily, open } from '../support/databases.js'
import { eachTarget } from '../targets.js'

const [eight, nine, ten] = ['08:00:00', '09:00:00.25', '10:00:00'].map(
  time => new Date(`2024-05-01T${time}Z`),
)
/** How 08:00 is stored, and then how 09:00:00.25 and 10:00 must be. */
const SPELLINGS = [
  ['2024-05-01T08:00:00.000Z', '2024-05-01T09:00:00.250Z', '2024-05-01T10:00:00.000Z'],
  ['2024-05-01T08:00:00Z', '2024-05-01T09:00:00Z', '2024-05-01T10:00:00Z'],
  ['2024-05-01T08:00:00', '2024-05-01T09:00:00.25', '2024-05-01T10:00:00'],
  ['2024-05-01T08:00', '2024-05-01T09:00:00.25', '2024-05-01T10:00'],
  ['2024-05-01 08:00:00', '2024-05-01 09:00:00.250', '2024-05-01 10:00:00'],
  ['2024-05-01 08:00:00.000', '2024-05-01 09:00:00.250', '2024-05-01 10:00:00.000'],
  ['2024-05-01 08:00:00.000000', '2024-05-01 09:00:00.250000', '2024-05-01 10:00:00.000000'],
  ['2024-05-01 08:00:00.000 +00:00', '2024-05-01 09:00:00.250 +00:00', '2024-05-01 10:00:00.000 +00:00'],
  ['2024-05-01T13:30:00+05:30', '2024-05-01T14:30:00.25+05:30', '2024-05-01T15:30:00+05:30'],
]

eachTarget(target => {
  async function holding(type, values, config) {
    const url = await target.createDatabase()
    const db = open(url, { tables: { events: {} }, ...config })
    await db.run('PRAGMA synchronous = OFF')
    await db.script(
      `CREATE TABLE events (id integer PRIMARY KEY, at ${type}); CREATE INDEX by_time ON events (at)`,
    )
    const store = async (handle, list) => {
      for (const value of list) await handle.run(`INSERT INTO events (at) VALUES (${db.quote(value)})`)
    }
    await store(db, values)
    const stored = () => db.column('SELECT +at FROM events ORDER BY id')
    return { url, db, store, stored, events: await db.table('events') }
  }
  const ids = async rows => (await rows).map(({ id }) => id).sort((a, b) => a - b)

  it.each(SPELLINGS.flatMap(texts => ['datetime', 'text'].map(type => [type, ...texts])))(
    'compares and writes a %s column in the spelling of %s',
    async (type, ...texts) => {
      const { db, events, stored } = await holding(type, [texts[0]])
      await events.insert({ at: nine })
      await db.run('INSERT INTO events (at) VALUES (?)', [ten])
      expect(await stored()).toEqual(texts)
      expect(await ids(events.fetchAll({ at: eight }))).toEqual([1])
      expect(await ids(events.fetchAll({ at: gt(new Date(+eight + 1)) }))).toEqual([2, 3])
      expect(await ids(events.fetchAll({ at: lt(new Date(+eight + 1)) }))).toEqual([1])
      expect(await ids(events.fetchAll(sql`at >= ${ten}`))).toEqual([3])
      expect(
        await ids(
          db
            .from('events')
            .where({ at: lt(ten) })
            .all(),
        ),
      ).toEqual([1, 2])
      expect((await db.check()).mismatches).toEqual([])
    },
  )

  it('leaves the column bare, so that its index serves', async () => {
    const sent = []
    const { db, events } = await holding('datetime', [SPELLINGS[0][0]], {
      onQuery: query => sent.push(query),
    })
    await events.fetchAll({ at: gt(nine) })
    const [{ detail }] = await db.all(`EXPLAIN QUERY PLAN ${sent.at(-1).sql}`, ['x'])
    expect(detail).toMatch(/SEARCH events USING .*INDEX by_time/)
  })

  it('finds a day in a date column that holds midnights', async () => {
    const { events, stored } = await holding('date', ['1996-07-04 00:00:00.000'])
    await events.insert({ at: '1996-07-05' })
    expect(await stored()).toEqual(['1996-07-04 00:00:00.000', '1996-07-05 00:00:00.000'])
    expect(await events.fetchAll({ at: '1996-07-04' })).toEqual([{ id: 1, at: '1996-07-04' }])
  })

  it('learns the spelling of an empty column from the next writer', async () => {
    const { url, db, events, store } = await holding('datetime', [])
    const expire = () => db.run('DELETE FROM events WHERE at < ?', [new Date()])
    await expire()
    await events.count({ at: nine })
    await store(open(url), [Date.UTC(2099, 0)])
    for (const call of [expire(), events.delete({ at: lt(new Date()) }), events.insert({ at: nine })]) {
      const error = await failureOf(call)
      expect(error).toBeInstanceOf(ValueError)
      expect(error.message).toContain('format=ms')
    }
    const row = await events.fetchOne()
    expect(row).toEqual({ id: 1, at: Date.UTC(2099, 0) })
    expect(await events.updateRow({ at: row.at }, row)).toEqual(row)
  })

  it('writes a Date that was read from one column in the spelling of another', async () => {
    const { db, events } = await holding('datetime', [SPELLINGS[0][0]])
    await db.run('CREATE TABLE copies (id integer, at datetime)')
    const copies = await db.table('copies')
    const row = await events.fetchOne()
    await copies.insert(row)
    expect(await db.column('SELECT +at FROM copies')).toEqual(['2024-05-01 08:00:00'])
    expect(await copies.count({ at: row.at })).toBe(1)
  })

  it('finds each row of a mixed column by the Date that it gave', async () => {
    const usual = Array(60).fill('2020-01-01 00:00:00')
    const { db, events } = await holding('datetime', [SPELLINGS[0][0], ...usual, SPELLINGS[7][2], ...usual])
    for (const id of [1, 62])
      expect(await ids(events.fetchAll({ at: (await events.fetchOne({ id })).at }))).toEqual([id])
    const { at } = await db.one('SELECT at FROM events WHERE id = 1')
    expect(await db.column('SELECT id FROM events WHERE at = ?', at)).toEqual([1])
  })

  it.each([
    [
      'datetime',
      '',
      ['2024-05-01 09:00:00.25', +ten, ten / 1000, 'soon'],
      [...SPELLINGS[0], SPELLINGS[0][2], 'soon'],
    ],
    ['datetime', '', ['2024-05-01T09:00:00.2509Z'], ['2024-05-01 08:00:00', '2024-05-01 09:00:00.2509']],
    ['datetime', '', ['2024-05-01 09:00:00.250', '2024-05-01T12:00+02:00'], SPELLINGS[8]],
    ['datetime', ':format=ms', ['2024-05-01 09:00:00.250', '1969-12-31T23:59:59.9Z'], [+eight, +nine, -100]],
    ['integer', ':format=seconds', ['2024-05-01T10:00:00Z'], [eight / 1000, ten / 1000]],
    ['time', '', ['09:00:00.25'], ['08:00:00.120', '09:00:00.250']],
  ])('check() gives the UPDATE that mends a %s%s column with %j', async (type, flags, strays, mended) => {
    const tables = { events: { columns: `id at${flags}` } }
    const { db, stored } = await holding(type, [...Array(5).fill(mended[0]), ...strays], { tables })
    const { mismatches } = await db.check()
    expect(mismatches).toEqual([{ table: 'events', column: 'at', message: expect.stringContaining('mixes') }])
    await db.run(mismatches[0].message.split('run: ')[1])
    expect((await stored()).slice(4)).toEqual(mended)
    expect((await db.check()).mismatches).toEqual([])
  })
}, onFamily('sqlite'))
