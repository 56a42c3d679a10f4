import { BadgerError, between, gt, isIn, le, sql } from '@badger-sql/core'
import { expect } from 'vitest'
import { pluck } from '../checks.js'

const noon = new Date('2024-02-29T12:00:00Z')

/** Raw SQL and the builder, where a value meets a column that the catalogue knows. */
export function fitting({ test, db, dialect, create }) {
  if (!dialect.catalogue) return

  async function events() {
    await create('events', 'id integer PRIMARY KEY, day date, at $datetime, note varchar(40), done boolean')
    await db.run("INSERT INTO events VALUES (1, '2024-02-29', '2024-02-29 12:00:00', 'a', FALSE)")
    await db.run("INSERT INTO events VALUES (2, '2024-03-01', '2024-03-01 00:00:00', 'b', TRUE)")
  }
  const ids = async condition =>
    pluck(await db.select('id').from('events').where(condition).order('id').all(), 'id')

  test('ISO text with an offset is written as that moment, and a Date as its UTC day', async () => {
    await events()
    const iso = '2024-02-29T21:00:00+09:00'
    await db.run('INSERT INTO events (at, id, note, day) VALUES (?, 2 + 1, ?, ?), (?, ?, ?, ?)', [
      ...[iso, iso, noon],
      ...[noon.toISOString(), 4, iso, noon],
    ])
    await db.insert({ id: 5, at: iso, note: iso, day: noon }).into('events').run()
    await db.run('UPDATE events SET at = :iso, note = :iso, day = :noon WHERE id = 2', { iso, noon })
    const found = await db.all("SELECT at, note FROM events WHERE id > 1 AND day = '2024-02-29'")
    expect(found).toEqual(Array(4).fill({ at: noon, note: iso }))
    expect(await db.column("SELECT id FROM events WHERE at = '2024-02-29 12:00:00'")).toHaveLength(5)
  })

  test('a Date, and any text for a moment, find the same rows', async () => {
    await events()
    for (const condition of [
      { day: noon },
      { day: le(noon) },
      { day: isIn([noon, new Date(0)]) },
      { day: between(noon, noon) },
      { at: noon.toISOString() },
      { 'events.at': '2024-02-29T07:00:00-05:00' },
      { at: '2024-02-29 12:00:00.000' },
      sql`day >= ${noon} AND NOT at = ${'2024-03-01'}`,
    ]) {
      expect(await ids(condition)).toEqual([1])
    }
  })

  test('a name is followed through joins and aliases to its own column', async () => {
    await events()
    await create('diary', 'id integer, day varchar(40)')
    await db.run('INSERT INTO diary VALUES (?, ?)', [1, noon.toISOString()])
    const text = 'SELECT e.id FROM events e JOIN diary AS d ON d.id = e.id WHERE e.day = ? AND d.day = ?'
    expect(await db.column(text, noon, noon.toISOString())).toEqual([1])
    const inner = 'SELECT id FROM events WHERE id IN (SELECT id FROM diary WHERE day = ?)'
    expect(await db.column(inner, noon.toISOString())).toEqual([1])
    const renamed = 'SELECT id FROM (SELECT id, at AS day FROM events) AS renamed WHERE day = ?'
    expect(await db.column(renamed, noon)).toEqual([1])
  })

  test('a fraction bounds an integer column', async () => {
    await events()
    expect([await ids({ id: gt(1.5) }), await ids({ id: between(0.5, 1.5) })]).toEqual([[2], [1]])
  })

  test('a fraction is never rounded into an integer column, nor a word taken for a number', async () => {
    await events()
    const orRefused = work => work.catch(error => (error instanceof BadgerError ? [] : Promise.reject(error)))
    await orRefused(db.run('INSERT INTO events (id) VALUES (?)', [2.6]))
    expect(await ids({ id: 3 })).toEqual([])
    expect(await orRefused(ids({ id: '1abc' }))).toEqual([])
    expect(await orRefused(ids({ done: 'true' }))).not.toContain(1)
  })
}
