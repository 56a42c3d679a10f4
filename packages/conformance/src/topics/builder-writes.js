import { QueryBuilderError, sql } from '@badger-sql/core'
import { expect } from 'vitest'
import { pluck, refuses } from '../checks.js'
import { emptyUsers, filledUsers, storedUsers, USERS } from '../fixtures.js'

export function builderWrites(bench) {
  const { test, db, can, create } = bench
  const stored = async column => pluck(await storedUsers(db), column)
  const insert = db.insert('name email').into('users')

  test('insert takes its values now, later or both', async () => {
    await emptyUsers(bench)
    expect(await insert.run(['a', 'a@'], { sanitizeResult: true })).toMatchObject({ changes: 1 })
    await insert.values('b', 'b@').run()
    await insert.values('c').values('c@').run()
    await insert.values('d').run(['d@'])
    await insert.values(sql`LOWER(${'E'})`, 'e@').run()
    expect(await stored('name')).toEqual(['a', 'b', 'c', 'd', 'e'])
    expect(await stored('email')).toEqual(['a@', 'b@', 'c@', 'd@', 'e@'])
  })

  test('set takes names, an object or SQL', async () => {
    await filledUsers(bench)
    const update = db.update('users')
    expect(await update.set({ friends: 7 }).where({ animal: 'Badger' }).run()).toMatchObject({ changes: 2 })
    await update.where('id').set('friends animal').run([8, null, 3])
    await update
      .set({ friends: sql`friends + ${10}` })
      .set('animal')
      .where({ id: 4 })
      .run(['Stoat'])
    await update
      .set(sql`friends = friends * ${2}`)
      .where('id')
      .run([1])
    await update
      .set({ animal: 'Otter' })
      .where('id')
      .run((set, where) => [...set, ...where, 2])
    expect(await stored('friends')).toEqual([14, 7, 8, 11])
    expect(await stored('animal')).toEqual(['Badger', 'Otter', null, 'Stoat'])
  })

  test('delete removes the rows that match, or all', async () => {
    await filledUsers(bench)
    expect(await db.delete().from('users').where('animal').run(['Badger'])).toMatchObject({ changes: 2 })
    expect(await stored('id')).toEqual([3, 4])
    expect(await db.from('users').delete().run()).toMatchObject({ changes: 2 })
  })

  test('a limit on a write is obeyed or refused, never dropped', async () => {
    await filledUsers(bench)
    const outcome = await db
      .delete()
      .from('users')
      .order('id')
      .limit(1)
      .run()
      .catch(error => error)
    expect(await stored('id')).toEqual(outcome instanceof QueryBuilderError ? [1, 2, 3, 4] : [2, 3, 4])
  })

  test('an object with a sql key is data in values and set', async () => {
    await create('documents', 'id integer, body $json')
    await db.insert('id body').into('documents').values(1, { sql: '1' }).run()
    await db.insert('id').into('documents').run([2])
    await db
      .update('documents')
      .set({ body: { sql: '2' } })
      .where({ id: 2 })
      .run()
    expect(await db.column('SELECT body FROM documents ORDER BY id')).toEqual([{ sql: '1' }, { sql: '2' }])
  })

  const RETURNING = {
    insert: [() => insert.values('Otto', 'o'), { id: 5, called: 'Otto' }],
    update: [() => db.update('users').set({ name: 'Otto' }).where({ id: 2 }), { id: 2, called: 'Otto' }],
    delete: [() => db.delete().from('users').where({ id: 1 }), { id: 1, called: USERS[0].name }],
  }
  for (const [verb, [build, row]] of Object.entries(RETURNING)) {
    test(`returning on ${verb} gives rows, or is refused unwritten`, async () => {
      await filledUsers(bench)
      const result = build().returning('id', ['name', 'called']).run()
      if (can[`${verb}Returning`]) return expect(await result).toMatchObject({ changes: 1, rows: [row] })
      await refuses(result, QueryBuilderError, /returning/i)
      expect(await storedUsers(db)).toEqual(USERS)
    })
  }
}
