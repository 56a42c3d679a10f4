import { BadgerError } from '@badger-sql/core'
import { expect } from 'vitest'
import { gate, knowsIds, pluck, refuses, times } from '../checks.js'
import { bobby, brian, emptyUsers, frank, storedUsers } from '../fixtures.js'

export function ids(bench) {
  const { test, db, can, dialect, table, open } = bench
  const add = (name, via = db) => via.run('INSERT INTO users (name, email) VALUES (?, ?)', [name, name])

  test('insertId() throws before any insert', async () => {
    await refuses(open().insertId(), BadgerError)
  })

  if (!knowsIds(bench) || !dialect.catalogue) return

  test('raw SQL, the builder and tables give the generated id', async () => {
    const users = await emptyUsers(bench)
    expect(await add('a')).toMatchObject({ changes: 1, id: 1 })
    expect(await db.insertId()).toBe(1)
    expect((await db.insert('name email').into('users').run(['b', 'b'])).id).toBe(2)
    expect(await db.insertId('users')).toBe(2)
    expect((await users.insert(bobby)).id).toBe(3)
    await db.all('SELECT * FROM users')
    expect(await db.insertId('users', 'id')).toBe(3)
    expect((await db.run("/* c */ insert into users (name, email) values ('d', 'd'); -- end")).id).toBe(4)
  })

  test('a raw insert gives no rows that were not asked for', async () => {
    await emptyUsers(bench)
    expect((await add('a')).rows ?? []).toEqual([])
  })

  test('only an insert gives an id', async () => {
    await emptyUsers(bench)
    await add('a')
    for (const text of ['UPDATE users SET friends = 1', 'SELECT * FROM users', 'DELETE FROM users']) {
      expect((await db.run(text)).id, text).toBeUndefined()
    }
  })

  test('no id is guessed for a raw insert of many rows, or of none', async () => {
    await emptyUsers(bench)
    for (const text of [
      "INSERT INTO users (name, email) VALUES ('b', 'b'), ('c', 'c')",
      'INSERT INTO users (name, email) SELECT name, email FROM users WHERE id < 0',
    ]) {
      await add(text.slice(-20))
      expect((await db.run(text)).id, text).toBeUndefined()
      await refuses(db.insertId(), BadgerError)
    }
  })

  test('a table without a counter gives no id', async () => {
    await emptyUsers(bench)
    await bench.create('tags', 'tag varchar(10) PRIMARY KEY')
    await add('a')
    expect((await db.run("INSERT INTO tags VALUES ('x')")).id).toBeUndefined()
    await refuses(db.insertId(), BadgerError)
  })

  test('insertId() does not answer for another table', async () => {
    await emptyUsers(bench)
    await bench.create('untouched', 'id $counter')
    await add('a')
    await refuses(db.insertId('untouched'), BadgerError)
  })

  test('concurrent inserts each get their own id', async () => {
    await emptyUsers(bench)
    const results = await Promise.all(times(20, n => add(`n${n}`)))
    const names = new Map((await storedUsers(db)).map(row => [row.id, row.name]))
    expect(results.map(({ id }) => names.get(id))).toEqual(times(20, n => `n${n}`))
  })

  test('a bulk insert gives each row its own id, in input order', async () => {
    const users = await emptyUsers(bench)
    const rows = [bobby, { id: 50, ...brian }, { ...frank, friends: 2 }, { name: 'Otto', email: 'o' }]
    const results = await users.insertAll(rows)
    const emails = new Map((await storedUsers(db)).map(row => [row.id, row.email]))
    expect(results.map(({ id }) => emails.get(id))).toEqual(pluck(rows, 'email'))
    expect(results[1].id).toBe(50)
  })

  test('an id given by hand is reported, and moves the counter on', async () => {
    const users = await emptyUsers(bench)
    expect((await users.insert({ id: 10, ...bobby })).id).toBe(10)
    expect((await users.insert(brian)).id).toBe(11)
    await users.insert({ id: 5, ...frank })
    expect((await add('a')).id).toBe(12)
  })

  test('an id of null is generated, and an id of 0 is kept', async () => {
    const users = await emptyUsers(bench)
    expect((await users.insert({ id: null, ...bobby })).id).toBe(1)
    expect((await users.insert({ id: 0, ...brian })).id).toBe(0)
    expect(pluck(await storedUsers(db), 'id')).toEqual([0, 1])
  })

  test('ids past 2^53 are exact', async () => {
    const big = await table('big', 'id $bigCounter, n integer', { columns: 'id n' })
    const base = 2n ** 53n
    await big.insert({ id: base, n: 0 })
    expect((await big.insert({ n: 1 })).id).toBe(base + 1n)
    expect(pluck(await big.insert([{ n: 2 }, { n: 3 }]), 'id')).toEqual([base + 2n, base + 3n])
    const { id } = await db.run('INSERT INTO big (n) VALUES (4)')
    expect(await db.column('SELECT id FROM big WHERE n = 4')).toEqual([id])
  })

  if (!can.concurrency) return

  test("in a transaction, insertId() is that transaction's", async () => {
    await emptyUsers(bench)
    const [inserted, overtaken] = [gate(), gate()]
    const inside = db.transaction(async tx => {
      await add('a').finally(inserted.open)
      await overtaken.opened
      return [await db.insertId(), await tx.insertId()]
    })
    await inserted.opened
    if (!dialect.locksDatabase) await add('b').finally(overtaken.open)
    overtaken.open()
    expect(await inside).toEqual([1, 1])
  })
}
