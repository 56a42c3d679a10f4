import { BadgerError, ColumnValidationError, sql, TableRecord, UniqueViolationError } from '@badger-sql/core'
import { expect } from 'vitest'
import { knowsIds, pluck, refuses, statementsOf, times } from '../checks.js'
import { bobby, brian, emptyUsers, frank, storedUsers } from '../fixtures.js'

const stored = (id, row) => ({ id, animal: null, friends: 0, ...row })
const someone = n => ({ name: `n${n}`, email: `e${n}` })

export function inserts(bench) {
  const { test, db, can, dialect, table } = bench
  // An engine that cannot tell the ids it generates is given them.
  const keyed = (row, index = 0) => (knowsIds(bench) ? row : { id: index + 1, ...row })

  // Each call, with its options, and what it gives for a row.
  const CALLS = [
    ['insert', 'insertOne', 'insertAll', undefined, 'result'],
    ['insert', 'insertOne', 'insertAll', { reload: true }, 'row'],
    ['insert', 'insertOne', 'insertAll', { record: true }, 'record'],
    [undefined, 'insertOneRow', 'insertAllRows', undefined, 'row'],
    [undefined, 'insertRow', 'insertRows', undefined, 'row'],
    [undefined, 'insertOneRecord', 'insertAllRecords', undefined, 'record'],
    [undefined, 'insertRecord', 'insertRecords', undefined, 'record'],
  ]
  for (const [either, one, all, options, gives] of CALLS) {
    test(`${one} and ${all} give a ${gives}`, async () => {
      const users = await emptyUsers(bench)
      const rows = times(6, someone)
      const given = rows.map(keyed)
      const results = [
        await users[one](given[0], options),
        await users[either ?? one](given[1], options),
        ...(await users[all](given.slice(2, 4), options)),
        ...(await users[either ?? all](given.slice(4), options)),
      ]
      const expected = rows.map((row, index) => stored(index + 1, row))
      expect(await storedUsers(db)).toEqual(expected)
      expect(results.map(result => result instanceof TableRecord)).toEqual(times(6, () => gives === 'record'))
      if (gives === 'result') expect(results).toMatchObject(times(6, id => ({ id, changes: 1 })))
      else expect(results.map(result => ({ ...result }))).toEqual(expected)
    })
  }

  test('an unknown column is refused, unless pick is set', async () => {
    const users = await emptyUsers(bench)
    const message = 'Unknown "feet" column in the users table'
    await refuses(users.insert({ ...frank, feet: 4 }), ColumnValidationError, message)
    await refuses(users.insert([bobby, { ...frank, feet: 4 }]), ColumnValidationError, message)
    await refuses(users.insert(JSON.parse('{"name":"a","email":"a","__proto__":1}')), ColumnValidationError)
    await users.insert({ ...frank, feet: 4 }, { pick: true })
    await users.insert([{ ...bobby, feet: 4 }], { pick: true })
    expect(await storedUsers(db)).toEqual([stored(1, frank), stored(2, bobby)])
  })

  test('undefined means not given, and null is null', async () => {
    const defaults = await table('defaults', 'id $counter, n integer DEFAULT 7', { columns: 'id n' })
    for (const row of [{ n: undefined }, { n: null }, {}]) await defaults.insert(row)
    await defaults.insert([{}, { n: null }, { n: undefined }, { n: 1 }])
    await defaults.insert([{}, {}])
    expect(await db.column('SELECT n FROM defaults ORDER BY id')).toEqual([7, null, 7, 7, null, 7, 1, 7, 7])
  })

  test('a value may be SQL', async () => {
    const users = await emptyUsers(bench)
    await users.insert({ ...bobby, animal: sql`LOWER(${'OTTER'})` })
    await users.insert([{ ...brian, friends: sql`1 + 1` }, frank])
    expect(await storedUsers(db)).toMatchObject([{ animal: 'otter' }, { friends: 2 }, { friends: 0 }])
  })

  test('what is not a row is refused', async () => {
    const loose = await table('loose', 'id $counter, n integer', { columns: 'id n' })
    for (const data of [undefined, null, 'text', 5, new Map([['n', 1]]), [null], [[1]], [{ n: 1 }, 5]]) {
      await refuses(loose.insert(data), BadgerError)
    }
    await refuses(loose.insertOne([{ n: 1 }]), BadgerError)
    await refuses(loose.insertAll({ n: 1 }), BadgerError)
    await refuses(loose.insert({ n: 1 }, { relaod: true }), BadgerError, /relaod.*reload/)
    expect(await loose.count()).toBe(0)
  })

  test('the data that is given is not changed', async () => {
    const users = await emptyUsers(bench)
    await users.insertRow(Object.freeze(keyed({ ...bobby })))
    await users.insertRows(
      Object.freeze([Object.freeze(keyed({ ...brian }, 1))]),
      Object.freeze({ pick: true }),
    )
    expect(await users.count()).toBe(2)
  })

  test('an empty list sends nothing', async () => {
    const users = await emptyUsers(bench)
    expect(await statementsOf(async () => expect(await users.insertAll([])).toEqual([]))).toEqual([])
  })

  test('rows with different columns keep their order and their defaults', async () => {
    const users = await emptyUsers(bench)
    const rows = times(9, n =>
      keyed({ ...someone(n), ...[{}, { friends: n }, { animal: 'Otter' }][n % 3] }, n - 1),
    )
    expect(await users.insertRows(rows)).toEqual(rows.map((row, index) => stored(index + 1, row)))
  })

  test('reloaded rows come in input order, whatever their keys', async () => {
    const tags = await table('tags', 'tag varchar(9) PRIMARY KEY, n integer DEFAULT 3', {
      columns: 'tag:id n',
    })
    const rows = ['m', 'z', 'a', 'q'].map(tag => ({ tag }))
    expect(await tags.insertRows(rows)).toEqual(rows.map(row => ({ ...row, n: 3 })))
    expect(await tags.insert({ tag: 'b' })).toMatchObject({ tag: 'b', changes: 1 })
  })

  if (!can.transactions) return

  test('more values than a statement can bind go in few statements', async () => {
    const users = await emptyUsers(bench)
    const rows = times(Math.ceil(dialect.maxValues / 3) + 5, n => keyed({ ...someone(n), friends: n }, n - 1))
    let results
    const sent = await statementsOf(async () => (results = await users.insertAll(rows)))
    expect(sent.length).toBeLessThan(rows.length / 50)
    const friends = new Map((await db.all('SELECT id, friends FROM users')).map(row => [row.id, row.friends]))
    expect(friends.size).toBe(rows.length)
    expect(results.findIndex(({ id }, index) => friends.get(id) !== index + 1)).toBe(-1)
  })

  test('more bytes than a packet can hold are split', async () => {
    const pages = await table('pages', 'id integer, body $longText', { columns: 'id body' })
    const body = 'é'.repeat(250_000)
    await pages.insertAll(times(36, id => ({ id, body })))
    expect(await pages.count({ body })).toBe(36)
  })

  test('a bulk insert is all or nothing', async () => {
    const users = await emptyUsers(bench)
    await users.insert(bobby)
    for (const count of [2, 12_000]) {
      await refuses(users.insertAll([...times(count, someone), bobby]), UniqueViolationError)
      await refuses(users.insertAll([...times(count, someone), { name: 'a' }]), ColumnValidationError)
      expect(pluck(await storedUsers(db), 'name')).toEqual([bobby.name])
    }
  })
}
