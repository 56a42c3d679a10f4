import { BadgerError, ConfigError, sql, SQLParseError, UnexpectedRowCount } from '@badger-sql/core'
import { expect } from 'vitest'
import { knowsIds, refuses, refusesUnsent } from '../checks.js'
import { emptyUsers, filledUsers, storedUsers, USERS } from '../fixtures.js'

const BY_ANIMAL = 'SELECT * FROM users WHERE animal = ? ORDER BY id'
const INSERT = 'INSERT INTO users (name, email) VALUES (?, ?)'
const badgers = USERS.slice(0, 2)

export function queries(bench) {
  const { test, db, can, create } = bench

  for (const owner of ['database', 'table']) {
    const prepare = async () => {
      const users = await filledUsers(bench)
      return owner === 'table' ? users : db
    }

    test(`one, any and all on a ${owner}`, async () => {
      const on = await prepare()
      expect(await on.one(BY_ANIMAL, ['Ferret'])).toStrictEqual(USERS[2])
      await refuses(
        on.one(BY_ANIMAL, ['Badger']),
        UnexpectedRowCount,
        /^2 rows were returned when one was expected$/,
      )
      await refuses(
        on.one(BY_ANIMAL, ['Otter']),
        UnexpectedRowCount,
        /^0 rows were returned when one was expected$/,
      )
      expect(await on.any(BY_ANIMAL, ['Badger'])).toEqual(USERS[0])
      expect(await on.any(BY_ANIMAL, ['Otter'])).toBeUndefined()
      expect(await on.all(BY_ANIMAL, ['Badger'])).toStrictEqual(badgers)
      expect(await on.all(BY_ANIMAL, ['Otter'])).toStrictEqual([])
      expect((await on.run(BY_ANIMAL, ['Badger'])).rows).toEqual(badgers)
    })

    test(`row, rows and column on a ${owner}`, async () => {
      const on = await prepare()
      expect(await on.row(BY_ANIMAL, 'Badger')).toEqual(USERS[0])
      expect(await on.row(BY_ANIMAL, 'Otter')).toBeUndefined()
      expect(await on.rows(BY_ANIMAL, 'Badger')).toEqual(badgers)
      expect(await on.column(BY_ANIMAL, 'Badger')).toEqual([1, 2])
      expect(await on.column('SELECT name, 7 FROM users WHERE id = ? AND friends = ?', 2, 0)).toEqual([
        USERS[1].name,
      ])
    })

    test(`a reusable query of a ${owner}`, async () => {
      const on = await prepare()
      const query = on.query(BY_ANIMAL)
      expect(query.sql()).toBe(BY_ANIMAL)
      expect(await query.row('Ferret')).toEqual(USERS[2])
      expect(await query.rows('Badger')).toEqual(badgers)
      expect(await query.column('Badger')).toEqual([1, 2])
      expect(await query.one(['Ferret'])).toEqual(USERS[2])
      expect(await query.any(['Otter'])).toBeUndefined()
      expect(await query.all(['Badger'])).toEqual(badgers)
      expect((await query.execute('Badger')).fetchAll()).toEqual(badgers)
      expect(await on.query(BY_ANIMAL, 'Ferret').row()).toEqual(USERS[2])
      expect(await on.buildQuery(BY_ANIMAL, 'Badger').all()).toEqual(badgers)
      expect(await on.query('DELETE FROM users WHERE id = ?').run([1])).toMatchObject({ changes: 1 })
    })

    test(`prepare and execute on a ${owner}`, async () => {
      const on = await prepare()
      const statement = await on.prepare(BY_ANIMAL)
      expect(await statement.execute('Badger')).toBe(statement)
      expect([statement.fetchRow(), statement.fetchRow(), statement.fetchRow()]).toEqual([
        ...badgers,
        undefined,
      ])
      await statement.execute('Badger')
      statement.fetchRow()
      expect(statement.fetchAll()).toEqual([USERS[1]])
      expect((await on.execute(BY_ANIMAL, 'Ferret')).fetchRow()).toEqual(USERS[2])
      const inserted = await on.execute(INSERT, 'Otto', 'otto@example.com')
      expect([inserted.changes, inserted.id]).toEqual([1, knowsIds(bench) ? 5 : undefined])
    })

    test(`a ${owner} runs templates and builders`, async () => {
      const on = await prepare()
      expect(await on.one(sql`SELECT * FROM users WHERE id = ${3}`)).toEqual(USERS[2])
      expect(await on.row(db.select('*').from('users').where('id'), 3)).toEqual(USERS[2])
      expect(await on.query(db.select('id').from('users').where({ id: 3 })).column()).toEqual([3])
    })
  }

  test('changes counts the rows matched', async () => {
    await filledUsers(bench)
    const changes = async (...args) => (await db.run(...args)).changes
    expect(await changes("UPDATE users SET animal = 'Badger' WHERE animal = ?", ['Badger'])).toBe(2)
    expect(await changes('UPDATE users SET friends = 1 WHERE id = 99')).toBe(0)
    expect(await changes('DELETE FROM users WHERE id > ?', [2], { sanitizeResult: true })).toBe(2)
    expect(await changes('SELECT * FROM users')).toBe(0)
    expect(await changes('CREATE INDEX by_name ON users (name)')).toBe(0)
  })

  test('a statement without rows gives none', async () => {
    await emptyUsers(bench)
    expect(await db.all(INSERT, ['a', 'a'])).toEqual([])
    expect(await db.any(INSERT, ['b', 'b'])).toBeUndefined()
    expect(await storedUsers(db)).toHaveLength(2)
  })

  test('a repeated statement follows a change of schema', async () => {
    await create('shifting', 'a integer')
    await db.run('INSERT INTO shifting VALUES (1)')
    const read = () => db.all('SELECT * FROM shifting WHERE a = ?', [1])
    for (let turn = 0; turn < 3; turn++) expect(await read()).toEqual([{ a: 1 }])
    await db.run('ALTER TABLE shifting ADD COLUMN b boolean DEFAULT TRUE')
    expect(await read()).toEqual([{ a: 1, b: true }])
  })

  test('two statements in one call are refused, and neither runs', async () => {
    await filledUsers(bench)
    await refuses(db.run('DELETE FROM users WHERE id = 1; DELETE FROM users'), BadgerError)
    expect(await db.all('SELECT * FROM users ORDER BY id; -- the end')).toEqual(USERS)
  })

  test('a query that is empty, or no query at all, is refused', async () => {
    for (const query of ['', ' \n', '-- only a comment', undefined, null, 42, {}]) {
      await refusesUnsent(() => db.all(query), BadgerError)
    }
  })

  test('an unknown option is refused, naming the nearest', async () => {
    await refusesUnsent(() => db.all('SELECT 1', [], { timeuot: 5 }), ConfigError, /timeuot.*timeout/)
  })

  test('wrong SQL is an error by the time a prepared statement has run', async () => {
    const statement = db.prepare('SELECT * FROM nowhere').then(prepared => prepared.execute())
    await refuses(statement, SQLParseError)
  })

  if (can.updateReturning) {
    test('any() of a write with RETURNING still writes every row', async () => {
      await filledUsers(bench)
      expect(await db.any('UPDATE users SET friends = 9 RETURNING friends')).toEqual({ friends: 9 })
      expect(await db.column('SELECT friends FROM users')).toEqual([9, 9, 9, 9])
      expect(await db.run('UPDATE users SET friends = 8 WHERE id = 1 RETURNING id')).toMatchObject({
        changes: 1,
        rows: [{ id: 1 }],
      })
    })
  }
}
