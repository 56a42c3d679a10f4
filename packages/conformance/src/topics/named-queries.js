import { QueryBuilderError, sql } from '@badger-sql/core'
import { expect } from 'vitest'
import { inDialect, refuses, refusesUnsent } from '../checks.js'
import { filledUsers, USERS } from '../fixtures.js'

export function namedQueries(bench) {
  const { test, db, dialect, open } = bench

  test('the configuration defines queries, fragments and tables', async () => {
    const own = open({
      fragments: { pick: 'SELECT name FROM users' },
      queries: { byId: '<pick> WHERE id = ?' },
      tables: { people: { table: 'users', columns: 'id name' } },
    })
    await filledUsers(bench, {}, own)
    expect(await own.one('byId', [1])).toEqual({ name: USERS[0].name })
    expect(await (await own.table('people')).fetchOne({ id: 1 })).toEqual({ id: 1, name: USERS[0].name })
  })

  test('a name stands wherever SQL does', async () => {
    await filledUsers(bench)
    db.queries({ userById: 'SELECT * FROM users WHERE id = ?' })
    expect(db.sql('userById')).toBe('SELECT * FROM users WHERE id = ?')
    expect(await db.row('userById', 2)).toEqual(USERS[1])
    expect(await db.all('userById', [2])).toEqual([USERS[1]])
    expect(await db.query('userById').row(2)).toEqual(USERS[1])
    expect((await db.execute('userById', 2)).fetchRow()).toEqual(USERS[1])
    expect((await (await db.prepare('userById')).execute(2)).fetchRow()).toEqual(USERS[1])
  })

  test('a named query may be a template, a builder or a function', async () => {
    const users = await filledUsers(bench, {
      queries: { ferrets: table => table.select().where({ animal: 'Ferret' }) },
    })
    db.queries({
      template: sql`SELECT id FROM users WHERE id = ${1}`,
      builder: db.select('id').from('users').where('id'),
      made: given => given.select('id').from('users').where({ id: 3 }),
      madeText: () => 'SELECT id FROM users WHERE id = ?',
    })
    const found = [
      db.column('template'),
      db.column('builder', 2),
      db.column('made'),
      db.column('madeText', 4),
    ]
    expect(await Promise.all(found)).toEqual([[1], [2], [3], [4]])
    expect(await users.all('ferrets')).toEqual([USERS[2]])
  })

  test('fragments expand recursively, and may hold placeholders', async () => {
    await filledUsers(bench)
    db.fragments({ outer: '<inner> WHERE <test>', inner: 'SELECT id FROM users', test: 'id = ?' })
    expect(db.sql('<outer> OR <test>')).toBe('SELECT id FROM users WHERE id = ? OR id = ?')
    expect(await db.column('<outer> OR <test> ORDER BY id', 3, 1)).toEqual([1, 3])
    expect(await db.column(sql`<inner> WHERE id = ${2}`)).toEqual([2])
  })

  test('a comment at the end of a fragment does not swallow what follows', async () => {
    await filledUsers(bench)
    db.fragments({ commented: 'SELECT id FROM users -- everyone' })
    expect(await db.column('<commented> WHERE id = 2')).toEqual([2])
  })

  test('comparisons are not fragments', async () => {
    await filledUsers(bench)
    expect(await db.column('SELECT id FROM users WHERE id<friends AND friends>1 AND id<>1')).toEqual([3])
  })

  test('a new definition replaces the old, in queries already run too', async () => {
    const users = await filledUsers(bench)
    db.queries({ chosen: 'SELECT id FROM users WHERE id = <choice>' })
    for (const choice of [1, 2]) {
      db.fragments({ choice: String(choice) })
      expect([await db.column('chosen'), await users.column('chosen')]).toEqual([[choice], [choice]])
    }
  })

  test("a table has <table> and <columns>, and its own definitions come before the database's", async () => {
    db.fragments({ which: 'id = 1', sorted: 'ORDER BY id' })
    db.queries({ mine: 'SELECT 0 AS id', theirs: 'SELECT id FROM users WHERE <which>' })
    const users = await filledUsers(bench, {
      columns: 'id title:column=name',
      fragments: { which: 'id = 2' },
      queries: { mine: 'SELECT <columns> FROM <table> WHERE <which> <sorted>' },
    })
    expect(await users.all('mine')).toEqual([{ id: 2, title: USERS[1].name }])
    expect(users.sql('DELETE FROM <table>')).toBe(inDialect(dialect, 'DELETE FROM "users"'))
    expect([await db.column('mine'), await db.column('theirs')]).toEqual([[0], [1]])
    users.fragments({ which: 'id = 3' })
    users.queries({ later: 'SELECT id FROM <table> WHERE <which>' })
    expect([await users.column('later'), await users.column('theirs')]).toEqual([[3], [3]])
    await refuses(db.all('later'), QueryBuilderError, /later/)
  })

  test('an unknown query name is refused', async () => {
    for (const name of ['noSuchQuery', 'constructor', '__proto__']) {
      await refusesUnsent(() => db.all(name), QueryBuilderError, name)
    }
  })

  test('an unknown fragment or a cycle is an error that shows the chain', async () => {
    db.fragments({ first: '<second>', second: '<missing>', ping: '<pong>', pong: '<ping>' })
    await refusesUnsent(() => db.all('SELECT <first>'), QueryBuilderError, /first.*second.*missing/s)
    await refusesUnsent(() => db.all('SELECT <ping>'), QueryBuilderError, /ping.*pong.*ping/s)
    await refusesUnsent(() => db.all('SELECT <toString>'), QueryBuilderError, /toString/)
    expect(() => db.sql('SELECT <first>')).toThrow(QueryBuilderError)
  })
}
