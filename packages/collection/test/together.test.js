// Subscriptions that differ only in their values, which run as one statement.
import { Collection } from '@badger-sql/collection'
import { connect, QueryError, sql, TimeoutError } from '@badger-sql/core'
import { beforeAll, beforeEach, expect, it, onTestFinished, vi } from 'vitest'
import { eachEngine } from './support/engines.js'
import { faultySqlite, serve, streamOf } from './support/live.js'
import { ownedTasks } from './support/tasks.js'

const USERS = 1000
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index))
const each = streams => Promise.all(streams.map(next => next()))

/** A stream for each of `count` users, whose context is `u0`, `u1`... */
const crowd = (server, count, collection, name, argsOf = () => []) =>
  Promise.all(times(count, n => streamOf(server, `u${n}`, { collection, name, args: argsOf(n) })))

/** Rows as a stream spells them. */
const onWire = rows =>
  rows.map(row =>
    Object.fromEntries(
      Object.entries(row).map(([name, value]) => [
        name,
        value instanceof Date ? { $date: value.toISOString() } : value,
      ]),
    ),
  )

eachEngine(({ family, open }) => {
  let db, notes, owners
  const statements = []
  beforeAll(async () => {
    db = await open({ onQuery: event => statements.push(event.sql) })
    notes = new Collection('notes', db)
    owners = new Collection('owners', db)
    await notes
      .createTable({
        owner: ['$string'],
        score: ['$number'],
        done: ['$bool'],
        late: ['$bool'],
        doc: ['$json'],
        price: [{ $decimal: [8, 2] }],
        ratio: ['$float'],
        day: ['$date'],
      })
      .save()
    await owners.createTable({ name: ['$string'], admin: ['$bool'] }).save()
    await db.run('CREATE INDEX notes_by_owner ON notes (owner)')
    await (
      await db.table('notes')
    ).insertAll(
      times(3 * USERS, n => ({
        owner: `u${n % USERS}`,
        score: n % 7 === 0 ? null : (n * 37) % 101,
        done: n % 2 === 0,
        late: n % USERS > 5 ? n % 3 === 0 : null,
        doc: n % 2 ? { n } : [n],
        price: `${n}.50`,
        ratio: n / 8,
        day: '2024-02-29',
      })),
    )
    await (await db.table('owners')).insertAll(times(12, n => ({ name: `u${n}`, admin: n % 2 === 1 })))
    return () => db.disconnect()
  })

  // On a busy machine, the timer that sets slow queries apart would change the counts of statements.
  beforeEach(() => {
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] })
    return () => vi.useRealTimers()
  })

  /** Serves a function of the user's name and number as a publication. */
  function publishing(chainFor, options) {
    const collection = new Collection('notes', db)
    collection.publish('own', ({ context: { user } }) => chainFor(user, Number(user.slice(1))))
    return serve([collection], options)
  }

  it('gives a thousand users each their own rows, for a few statements', async () => {
    const server = await publishing(user =>
      notes.select('id', 'owner', 'done').where('owner = ?', user).order('id DESC').limit(2),
    )
    const streams = await crowd(server, USERS, 'notes', 'own')
    const rowsOf = (n, flipped) =>
      [2 * USERS + n, USERS + n].map(place => ({
        id: place + 1,
        owner: `u${n}`,
        done: (n % 2 === 0) !== flipped,
      }))
    expect((await each(streams)).map(({ rows }) => rows)).toEqual(times(USERS, n => rowsOf(n, false)))
    for (const flipped of [true, false]) {
      statements.length = 0
      await db.run('UPDATE notes SET done = NOT done')
      expect((await each(streams)).map(({ changed }) => changed)).toEqual(
        times(USERS, n => rowsOf(n, flipped)),
      )
      expect(statements.length).toBeLessThanOrEqual(4)
    }
    expect(server.errors).toEqual([])
  })

  it.each([
    ['every kind of column', user => notes.select().where('owner = ?', user).order('id')],
    [
      'orders, limits and offsets of their own',
      (user, n) =>
        notes
          .select('id', 'score')
          .where('owner != ?', user)
          .order(n % 2 ? 'score DESC' : 'score', n % 3 ? 'id' : 'notes.id DESC')
          .limit(n)
          .offset(n % 4),
    ],
    [
      'an alias that hides a column',
      user => notes.select('id', 'score as createdat').where('owner = ?', user).order('createdat', 'id'),
    ],
    [
      'lists of any length',
      (_, n) =>
        notes
          .select('id')
          .where(
            'id = ?',
            times(n + 1, k => n * 50 + k),
          )
          .order('id'),
    ],
    [
      'more values than one statement takes',
      (_, n) =>
        notes
          .select('id')
          .where(
            'id = ?',
            times(6000, k => 2990 + n + k),
          )
          .order('id'),
    ],
    [
      'a condition with OR',
      (user, n) =>
        notes
          .select('id')
          .where('owner = ? OR id = ?', user, n + 20)
          .order('id'),
    ],
    [
      'dates and fractions',
      (_, n) =>
        notes
          .select('id')
          .where('day < ? AND id < ?', new Date(Date.UTC(2024, 1, 25 + n)), n + 0.5)
          .order('id'),
    ],
    ['findOne', (_, n) => notes.findOne(n)],
    ['last', (_, n) => notes.last(n)],
    [
      'a join',
      user =>
        notes
          .select('notes.id', 'done', 'owners.admin')
          .join(['LEFT JOIN'], ['owner'], [['owners', 'name']])
          .where('owner = ?', user)
          .order('id'),
    ],
    [
      'groups',
      user =>
        notes
          .select('owner as id', 'count(*) as n', 'sum(score) as total')
          .where('owner = ?', user)
          .group('owner'),
    ],
    [
      'a value in the select list',
      (user, n) => notes.select('id', sql`${n % 2 ? user : n} AS own`).where('id = ?', n + 1),
    ],
  ])('gives what each query gives alone, with %s', async (_, chainFor) => {
    const server = await publishing(chainFor)
    const streams = await crowd(server, 12, 'notes', 'own')
    statements.length = 0
    const snapshots = await each(streams)
    const ownQueries = statements.filter(text => !text.includes('UNION ALL'))
    for (const [n, { rows }] of snapshots.entries())
      expect(rows).toEqual(onWire(await chainFor(`u${n}`, n).fetch()))
    expect(ownQueries.length).toBeLessThanOrEqual(4)
    expect(server.errors).toEqual([])
  })

  it('fails only those whose query is refused, or whose rows are too many', async () => {
    // Each is an error only for a large n, and only once it runs.
    const overflow = family === 'sqlite' ? 'abs(-9223372036854775807 - ?) > 0' : 'exp(? * 1000) > 0'
    const server = await publishing(
      (_, n) =>
        notes
          .select('id')
          .where('id <= ?', n === 20 ? 9 : 1 + (n % 2))
          .where(overflow, n === 7 ? 1 : 0)
          .limit(100 + n),
      { maxRows: 2 },
    )
    const events = await each(await crowd(server, 40, 'notes', 'own'))
    expect(events.map(({ event, rows }) => rows?.length ?? event)).toEqual(
      times(40, n => (n === 7 || n === 20 ? 'failed' : 1 + (n % 2))),
    )
    expect(server.errors.map(error => error instanceof QueryError)).toEqual([true, false])
  })

  it('keeps few texts of statements while users come and go', async () => {
    const server = await publishing(user => notes.select('id').where('owner = ?', user))
    statements.length = 0
    for (let count = 17; count <= 32; count++) await each(await crowd(server, count, 'notes', 'own'))
    expect(new Set(statements.filter(text => text.includes('badger_branch'))).size).toBe(1)
  })

  if (family === 'postgres') {
    it('lets an index give the order of a NOT NULL column', async () => {
      const server = await publishing((_, n) =>
        notes.select('id').where('id > ?', n).order('id DESC').limit(1),
      )
      statements.length = 0
      await each(await crowd(server, 3, 'notes', 'own'))
      expect(statements.find(text => text.includes('badger_branch'))).toMatch(/ORDER BY "id" DESC\sLIMIT/)
    })
  }
})

/** Eight users with a task each, on a database that `fault` can make fail. */
async function eightUsers(fault, options) {
  const db = connect({ engine: faultySqlite(fault), database: 'memory' })
  onTestFinished(() => db.disconnect())
  const tasks = await ownedTasks(db)
  for (let n = 0; n < 8; n++) await tasks.insert({ text: `task ${n}`, owner: `u${n}` }).save()
  const server = await serve([tasks], options)
  return { tasks, server, streams: await crowd(server, 8, 'tasks', 'mine') }
}

it('sets apart a user whose query times out, and takes them back when it is quick', async () => {
  let isSlow = true
  const sizes = []
  const { tasks, streams } = await eightUsers(
    (text, values) => {
      if (!text.startsWith('SELECT') || !values.includes('u5')) return undefined
      sizes.push(text.split('UNION ALL').length)
      return isSlow ? Promise.reject(new TimeoutError('too slow')) : undefined
    },
    { pollInterval: 10 },
  )
  expect((await each(streams.toSpliced(5, 1))).map(({ rows }) => rows.length)).toEqual(Array(7).fill(1))
  isSlow = false
  expect((await streams[5]()).rows).toMatchObject([{ owner: 'u5' }])
  await expect.poll(() => sizes.at(-1)).toBe(8)
  await tasks.update({ done: true }).save()
  expect((await each(streams)).map(({ changed }) => changed[0].done)).toEqual(Array(8).fill(true))
})

it('runs queries one by one where their union is refused, and does not keep asking', async () => {
  let refused = 0
  const { tasks, server, streams } = await eightUsers(text =>
    text.includes('badger_branch') ? (refused++, Promise.reject(new QueryError('no unions'))) : undefined,
  )
  expect((await each(streams)).map(({ rows }) => rows[0].owner)).toEqual(times(8, n => `u${n}`))
  refused = 0
  await tasks.update({ done: true }).save()
  await each(streams)
  expect([refused, server.errors]).toEqual([0, []])
})
