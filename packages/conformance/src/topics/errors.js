import * as badger from '@badger-sql/core'
import { expect } from 'vitest'
import { collect, refuses } from '../checks.js'

const { BadgerError, ConstraintError, QueryError, SQLParseError, UniqueViolationError } = badger

export function errors({ test, given, db, can, create, table }) {
  let setts
  given(async () => {
    setts = await table(
      'setts',
      'id integer PRIMARY KEY, name varchar(20) NOT NULL, depth integer, ' +
        'CONSTRAINT one_name UNIQUE (name), CONSTRAINT deep CHECK (depth > 0)',
      { columns: 'id name depth' },
    )
    await create('cubs', 'sett integer, FOREIGN KEY (sett) REFERENCES setts (id)')
    await create('elders', 'sett integer, FOREIGN KEY (sett) REFERENCES setts (id) ON DELETE RESTRICT')
    await db.run("INSERT INTO setts VALUES (1, 'Oak', 1), (2, 'Ash', 1)")
    await db.run('INSERT INTO cubs VALUES (1)')
    await db.run('INSERT INTO elders VALUES (2)')
  })

  const CASES = {
    'a repeated primary key': ['UniqueViolationError', "INSERT INTO setts VALUES (1, 'Elm', 1)"],
    'a repeated unique key': ['UniqueViolationError', "UPDATE setts SET name = 'Oak'"],
    'a missing parent': ['ForeignKeyViolationError', 'INSERT INTO cubs VALUES (9)'],
    'a parent in use': ['ForeignKeyViolationError', 'DELETE FROM setts WHERE id = 1'],
    'a restricted parent': ['ForeignKeyViolationError', 'DELETE FROM setts WHERE id = 2'],
    'a null': ['NotNullViolationError', 'INSERT INTO setts VALUES (3, NULL, 1)', { columns: ['name'] }],
    'a null in an update': ['NotNullViolationError', 'UPDATE setts SET name = NULL WHERE id = 1'],
    'an omitted column': [
      'NotNullViolationError',
      'INSERT INTO setts (id) VALUES (3)',
      { columns: ['name'] },
    ],
    ...(can.checkConstraints && {
      'a failed check': ['CheckViolationError', 'UPDATE setts SET depth = 0', { constraint: 'deep' }],
    }),
    'wrong syntax': ['SQLParseError', 'SELEC * FROM setts'],
    'unfinished syntax': ['SQLParseError', 'SELECT * FROM setts WHERE ('],
    'an unknown table': ['SQLParseError', 'SELECT * FROM nowhere'],
    'dropping an unknown table': ['SQLParseError', 'DROP TABLE nowhere'],
    'an unknown column': ['SQLParseError', 'SELECT feet FROM setts'],
    'an unknown quoted column': ['SQLParseError', `SELECT ${db.quoteIdentifier('feet')} FROM setts`],
    'writing an unknown column': ['SQLParseError', 'INSERT INTO setts (feet) VALUES (4)'],
  }
  for (const [title, [name, text, details = {}]] of Object.entries(CASES)) {
    test(`${title} is a ${name}`, async () => {
      const error = await refuses(db.run(text), badger[name])
      expect(error).toBeInstanceOf(name === 'SQLParseError' ? QueryError : ConstraintError)
      expect(error).toBeInstanceOf(BadgerError)
      expect(error).toMatchObject({ name, query: expect.stringContaining(text), ...details })
      expect(error.code).toBeDefined()
      expect(error.cause).toBeDefined()
      expect(await setts.count({ depth: 1 })).toBe(2)
    })
  }

  test('a unique violation tells its constraint or its columns', async () => {
    const { constraint, columns } = await refuses(setts.insert({ id: 3, name: 'Oak' }), UniqueViolationError)
    expect(constraint ?? columns).toBeDefined()
    expect([constraint ?? 'one_name', columns ?? ['name']]).toEqual(['one_name', ['name']])
  })

  test("a dot in a constraint's name is part of the name", async () => {
    await create('dens', `name varchar(9), CONSTRAINT ${db.dialect.quoteName('one.name')} UNIQUE (name)`)
    const { constraint } = await refuses(db.run("INSERT INTO dens VALUES ('a'), ('a')"), UniqueViolationError)
    expect(constraint ?? 'one.name').toBe('one.name')
  })

  test('an error holds no bound value that the server did not put there', async () => {
    const error = await refuses(
      db.run('INSERT INTO setts VALUES (?, ?, 1)', [1, 'secret']),
      UniqueViolationError,
    )
    expect([error.message, error.query, error.stack, error.cause.message].join()).not.toContain('secret')
  })

  test("a stack trace reaches the caller's line", async () => {
    for (const call of [
      () => db.all('SELECT * FROM nowhere'),
      () => db.one('SELECT * FROM setts'),
      () => db.select('feet').from('setts').all(),
      () => setts.insert({ id: 1, name: 'Elm' }),
      () => setts.insert([3, 1].map(id => ({ id, name: `Elm ${id}` }))),
      () => setts.insertRow({ id: 1, name: 'Elm' }),
      () => setts.update({ id: 1 }, { id: 2 }),
      () => setts.updateOne({ id: 1 }, { id: 2 }),
      () => setts.updateOne({ name: 'Elm' }, { id: 9 }),
      () => setts.fetchOne({ id: 9 }),
      () => setts.fetchAll({ feet: 4 }),
      ...(can.streams ? [() => collect(db.stream('SELECT * FROM nowhere'))] : []),
    ]) {
      async function theCaller() {
        await call()
      }
      expect((await refuses(theCaller(), BadgerError)).stack, String(call)).toContain('theCaller')
    }
  })

  test('a call that returns a promise rejects, and never throws', async () => {
    const bad = Symbol('bad')
    const shared = 'run one any all row rows column prepare execute'
    const ofTable =
      'insert insertAll insertRow update updateOne delete fetch fetchOne oneRecord count exists upsert'
    for (const [owner, methods] of [
      [db, `${shared} script table transaction`],
      [setts, `${shared} ${ofTable}`],
    ]) {
      for (const method of methods.split(' ')) await refuses(owner[method](bad), BadgerError)
    }
    await refuses(db.query('SELECT oops').all(), SQLParseError)
  })
}
