import {
  BadgerError,
  ColumnValidationError,
  or,
  sql,
  TableRecord,
  UnexpectedRowCount,
} from '@badger-sql/core'
import { expect } from 'vitest'
import { pluck, refuses } from '../checks.js'
import { brian, filledUsers, storedUsers, USERS } from '../fixtures.js'

export function updates(bench) {
  const { test, db, can, table } = bench
  const stored = async column => pluck(await storedUsers(db), column)
  const withUsers = (title, work) => test(title, async () => work(await filledUsers(bench)))

  withUsers('update and updateAll change the rows that match', async users => {
    expect(await users.update({ friends: 7 }, { email: brian.email })).toMatchObject({ changes: 1 })
    expect(await users.updateAll({ friends: 8 }, { animal: ['in', ['Ferret', 'Stoat']] })).toMatchObject({
      changes: 1,
    })
    expect(await users.update({ animal: null }, { email: ['!=', brian.email] })).toMatchObject({ changes: 3 })
    expect(await users.update({ friends: 9 }, { id: 99 })).toMatchObject({ changes: 0 })
    expect(await stored('friends')).toEqual([1, 7, 8, 1])
    expect(await stored('animal')).toEqual([null, 'Badger', null, null])
  })

  withUsers('no criteria mean every row', async users => {
    expect(await users.update({ friends: 1 })).toMatchObject({ changes: 4 })
    expect(await users.update({ friends: sql`friends + ${2}`, name: undefined }, {})).toMatchObject({
      changes: 4,
    })
    expect(await stored('friends')).toEqual([3, 3, 3, 3])
    expect(await users.delete()).toMatchObject({ changes: 4 })
  })

  withUsers('delete removes the rows that match', async users => {
    expect(await users.delete({ email: brian.email })).toMatchObject({ changes: 1 })
    expect(await users.delete({ friends: ['>', 1] })).toMatchObject({ changes: 1 })
    for (const nothing of [or(), { id: ['in', []] }])
      expect(await users.delete(nothing)).toMatchObject({ changes: 0 })
    expect(await stored('id')).toEqual([1, 4])
    expect(await users.delete({})).toMatchObject({ changes: 2 })
  })

  withUsers('an unknown column is refused, unless pick is set', async users => {
    const message = 'Unknown "feet" column in the users table'
    await refuses(users.update({ friends: 2, feet: 4 }, { id: 1 }), ColumnValidationError, message)
    await refuses(users.update({ friends: 2 }, { id: 1, feet: 4 }), ColumnValidationError, message)
    await refuses(users.delete({ id: 1, feet: 4 }), ColumnValidationError, message)
    await refuses(users.delete(or({ id: 1 }, { feet: 4 })), ColumnValidationError, message)
    await users.update({ friends: 2, feet: 4 }, { id: 1, feet: 4 }, { pick: true })
    await users.delete({ id: 2, feet: 4 }, { pick: true })
    expect(await stored('friends')).toEqual([2, 5, 1])
  })

  withUsers('criteria never widen to every row by mistake', async users => {
    const pick = { pick: true }
    for (const [where, options] of [
      [{ feet: 4 }, pick],
      [or({ feet: 4 }, { id: 1 }), pick],
      [{ id: undefined }],
      [{ id: undefined, animal: 'Badger' }, pick],
      [null],
      [1],
      [''],
      [[]],
      [new Map([['id', 1]])],
      [Promise.resolve({ id: 1 })],
      [{ [Symbol('or')]: [{ id: 1 }] }],
      [Object.create({ id: 1 })],
    ]) {
      await refuses(users.delete(where, options), BadgerError)
      await refuses(users.update({ friends: 9 }, where, options), BadgerError)
    }
    await refuses(users.delete({ id: 1 }, { limit: 0 }), BadgerError)
    expect(await storedUsers(db)).toEqual(USERS)
  })

  withUsers('an update with nothing to set is refused', async users => {
    for (const set of [{}, { name: undefined }, { feet: 4 }, undefined]) {
      await refuses(users.update(set, { id: 1 }, { pick: true }), BadgerError)
    }
  })

  if (!can.transactions) return

  withUsers('updateOne and updateAny update one row, even to what it holds', async users => {
    expect(await users.updateOne({ friends: 7 }, { email: brian.email })).toMatchObject({ changes: 1 })
    expect(await users.updateOne({ friends: 7 }, { id: 2 })).toMatchObject({ changes: 1 })
    expect(await users.updateAny({ friends: 8 }, { friends: ['>', 6] })).toMatchObject({ changes: 1 })
    expect(await users.updateAny({ friends: 9 }, { id: 99 })).toMatchObject({ changes: 0 })
    expect(await stored('friends')).toEqual([1, 8, 5, 1])
  })

  withUsers('updateOne and updateAny change nothing when they throw', async users => {
    const counted = count => new RegExp(`^${count} rows were updated when one was expected$`)
    for (const options of [undefined, { reload: true }]) {
      await refuses(users.updateOne({ friends: 9 }, { id: 99 }, options), UnexpectedRowCount, counted(0))
      await refuses(users.updateOne({ friends: 9 }, { friends: 1 }, options), UnexpectedRowCount, counted(2))
      await refuses(users.updateAny({ friends: 9 }, {}, options), UnexpectedRowCount, counted(4))
    }
    expect(await storedUsers(db)).toEqual(USERS)
  })

  if (can.savepoints) {
    withUsers('a caught updateOne leaves its transaction unchanged and usable', async users => {
      await db.transaction(async () => {
        await refuses(users.updateOne({ friends: 9 }, { friends: 1 }), UnexpectedRowCount)
        await users.updateOne({ friends: 2 }, { id: 2 })
      })
      expect(await stored('friends')).toEqual([1, 2, 5, 1])
    })
  }

  test('a declared id that is not unique does not fool updateOne', async () => {
    const twins = await table('twins', 'id integer, n integer', { columns: 'id n' })
    await db.run('INSERT INTO twins VALUES (1, 0), (1, 0)')
    await refuses(twins.updateOne({ n: 1 }, { id: 1 }), UnexpectedRowCount)
    expect(await db.column('SELECT n FROM twins')).toEqual([0, 0])
  })

  withUsers('each way to reload gives the row that was written', async users => {
    const reload = { reload: true }
    const calls = [
      ['updateOne', reload],
      ['updateAny', reload],
      ['updateOneRow'],
      ['updateRow'],
      ['updateAnyRow'],
    ]
    for (const [friends, [method, options]] of calls.entries()) {
      expect(await users[method]({ friends }, { id: 2 }, options), method).toStrictEqual({
        ...USERS[1],
        friends,
      })
    }
    expect(await users.updateOne({ friends: 9 }, { id: 2 }, { record: true })).toBeInstanceOf(TableRecord)
    expect(await users.updateAny({ friends: 9 }, { id: 99 }, reload)).toBeUndefined()
    expect(await users.updateAnyRow({ friends: 9 }, { id: 99 })).toBeUndefined()
  })

  withUsers('reload follows a row whose criteria or key were changed', async users => {
    expect(await users.updateRow({ friends: 1 }, { friends: 0 })).toEqual({ ...USERS[1], friends: 1 })
    expect(await users.updateRow({ email: 'new' }, { email: brian.email })).toMatchObject({
      id: 2,
      email: 'new',
    })
    expect(await users.updateRow({ id: 20 }, { id: 2 })).toMatchObject({ id: 20, email: 'new' })
    expect(await users.updateRow({ friends: sql`friends * 2` }, { friends: ['>', 4] })).toMatchObject({
      id: 3,
      friends: 10,
    })
  })

  withUsers('of concurrent claims on one row, exactly one wins', async users => {
    const claims = [1, 2, 3, 4, 5].map(n => users.updateAnyRow({ friends: n + 10 }, { id: 2, friends: 0 }))
    const winners = (await Promise.all(claims)).filter(Boolean)
    expect(winners).toEqual([await users.fetchOne({ id: 2 })])
  })
}
