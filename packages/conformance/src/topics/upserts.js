import { ColumnValidationError, QueryBuilderError, UniqueViolationError } from '@badger-sql/core'
import { expect } from 'vitest'
import { knowsIds, pluck, refuses, times } from '../checks.js'
import { bobby, brian, filledUsers, storedUsers, USERS } from '../fixtures.js'

const otto = { name: 'Otto Otter', email: 'otto@example.com' }

export function upserts(bench) {
  const { test, db, dialect, table } = bench
  const withUsers = (title, work, definition) =>
    test(title, async () => work(await filledUsers(bench, definition)))

  if (!dialect.upsert) {
    return withUsers('upsert is refused', async users => {
      await refuses(users.upsert({ id: 9, ...otto }), QueryBuilderError, /upsert/i)
      expect(await storedUsers(db)).toEqual(USERS)
    })
  }

  withUsers('inserts or updates by the keys, and counts one change either way', async users => {
    const row = { id: 9, ...otto }
    for (const friends of [1, 2, 2])
      expect(await users.upsert({ ...row, friends })).toMatchObject({ changes: 1, id: 9 })
    await users.upsert({ id: 1, ...bobby, name: 'Robert' })
    expect(await storedUsers(db)).toEqual([
      { ...USERS[0], name: 'Robert' },
      ...USERS.slice(1),
      { ...row, animal: null, friends: 2 },
    ])
  })

  withUsers('on names another unique key, and update the columns to change', async users => {
    const options = { on: 'email', update: 'friends', reload: true }
    expect(await users.upsert({ ...brian, name: 'Kept', friends: 7 }, options)).toEqual({
      ...USERS[1],
      friends: 7,
    })
    expect(await users.upsert({ ...otto, friends: 3 }, options)).toMatchObject({ ...otto, friends: 3 })
  })

  withUsers('with nothing to update, an existing row is left and reloaded', async users => {
    const options = { on: ['email'], update: [], reload: true }
    expect(await users.upsert({ ...brian, name: 'Kept' }, options)).toEqual(USERS[1])
  })

  withUsers(
    'a fixed column is inserted but not updated',
    async users => {
      await users.upsert([1, 9].map(id => ({ id, name: 'n', email: `e${id}`, animal: 'Otter' })))
      expect(pluck(await storedUsers(db), 'animal')).toEqual(['Badger', 'Badger', 'Ferret', null, 'Otter'])
      await refuses(
        users.upsert({ id: 1, ...bobby, animal: 'a' }, { update: 'animal' }),
        ColumnValidationError,
        /fixed/,
      )
    },
    { columns: 'id name email animal:fixed' },
  )

  withUsers('many rows, with different columns, come back in input order', async users => {
    const rows = [otto, { ...brian, friends: 7 }, { ...bobby, animal: 'Otter' }]
    expect(await users.upsert(rows, { on: 'email', reload: true })).toMatchObject([
      { ...otto, friends: 0 },
      { ...USERS[1], friends: 7 },
      { ...USERS[0], animal: 'Otter' },
    ])
    expect(await users.upsert([])).toEqual([])
  })

  withUsers('of two rows with one key, the later wins', async users => {
    await users.upsert([1, 2].map(friends => ({ id: 9, ...otto, friends })))
    expect(await users.fetchOne({ id: 9 })).toMatchObject({ friends: 2 })
  })

  withUsers('a clash on another unique key overwrites nothing', async users => {
    await refuses(users.upsert({ id: 9, ...brian, name: 'Usurper' }), UniqueViolationError)
    await refuses(users.upsert({ id: 1, ...brian }), UniqueViolationError)
    await refuses(users.upsert({ id: 1, ...otto }, { on: 'email' }), UniqueViolationError)
    await refuses(users.upsert({ id: 9, ...brian }, { update: [] }), UniqueViolationError)
    await refuses(
      users.upsert([
        { id: 8, ...otto },
        { id: 9, ...brian },
      ]),
      UniqueViolationError,
    )
    expect(await storedUsers(db)).toEqual(USERS)
  })

  withUsers('unknown columns are refused', async users => {
    for (const options of [{ on: 'feet' }, { update: 'feet' }]) {
      await refuses(users.upsert({ id: 1, ...bobby }, options), ColumnValidationError, /feet/)
    }
  })

  test('composite keys, from many callers at once', async () => {
    const columns = 'a integer, b integer, n integer, PRIMARY KEY (a, b)'
    const cells = await table('cells', columns, { columns: 'a:key b:key n' })
    await Promise.all(times(10, n => cells.upsert({ a: 1, b: n % 2, n: n % 2 })))
    expect(await cells.fetchAll({}, { order: 'b' })).toEqual([0, 1].map(b => ({ a: 1, b, n: b })))
  })

  if (knowsIds(bench)) {
    withUsers('the id of an updated row is its own, not a stale one', async users => {
      await users.insert(otto)
      expect((await users.upsert({ ...brian, friends: 3 }, { on: 'email' })).id).toBe(2)
      expect((await users.upsert({ ...brian, friends: 3 }, { on: 'email' })).id).toBe(2)
    })
  }
}
