import { ConfigError, connect, ForeignKeyViolationError, SQLParseError } from '@badger-sql/core'
import initSqlJs from 'sql.js'
import { afterEach, beforeEach, expect, it } from 'vitest'

const SEEN = new Date('2024-02-29T10:11:12.345Z')
let db
beforeEach(async () => {
  db = connect('sqljs:memory')
  await db.run('CREATE TABLE setts (id integer PRIMARY KEY, seen datetime, open boolean, note text)')
  await db.run('INSERT INTO setts (seen, open) VALUES (?, ?)', [SEEN, true])
})
afterEach(() => db.disconnect())

it.each([
  'SELECT seen, open FROM setts; -- done',
  'SELECT seen, open FROM (SELECT * FROM setts LIMIT 1)',
  'WITH recent AS (SELECT * FROM setts) SELECT seen, open FROM recent',
  'UPDATE OR ABORT main.setts SET note = (SELECT 1) RETURNING seen, open',
  'WITH one AS (SELECT 1) INSERT INTO setts (seen, open) SELECT seen, open FROM setts RETURNING seen, open',
  'DELETE FROM "setts" RETURNING seen, open',
])('knows the types of %s', async text => {
  expect(await db.all(text)).toEqual([{ seen: SEEN, open: true }])
})

it('knows types in a read-only transaction, which stays read-only', async () => {
  const work = async tx => {
    expect(await tx.column('SELECT open FROM setts WHERE id = ?', 1)).toEqual([true])
    await tx.run('DELETE FROM setts')
  }
  await expect(db.transaction(work, { readOnly: true })).rejects.toThrow(/readonly/)
})

it('notices a table that was changed through dbh', async () => {
  await db.all('SELECT * FROM setts')
  db.dbh.run('DROP TABLE setts; CREATE TABLE setts (dry boolean); INSERT INTO setts VALUES (0)')
  expect(await db.all('SELECT * FROM setts')).toEqual([{ dry: false }])
})

it('refuses a misspelt quoted column, which sql.js would read as a string', async () => {
  await expect(db.select('nmae').from('setts').all()).rejects.toThrow(SQLParseError)
  await expect(db.delete('setts').where({ nmae: 'nmae' }).run()).rejects.toThrow(/no such column: nmae/)
  expect(await db.column('SELECT count(*) FROM setts')).toEqual([1])
})

it('stores a whole number beyond 32 bits in a text column without a fraction', async () => {
  await db.run('UPDATE setts SET note = ?', [2 ** 32])
  expect(await db.column('SELECT note FROM setts')).toEqual(['4294967296'])
})

it('enforces foreign keys', async () => {
  await db.run('CREATE TABLE badgers (sett integer REFERENCES setts)')
  await expect(db.run('INSERT INTO badgers VALUES (9)')).rejects.toThrow(ForeignKeyViolationError)
})

it('refuses a file, which it could never save', async () => {
  await expect(connect('sqljs:app.db').connect()).rejects.toThrow(ConfigError)
})

it("uses the caller's database, and leaves it open", async () => {
  const dbh = new (await initSqlJs()).Database()
  const borrowed = connect({ engine: 'sqljs', dbh })
  await borrowed.run('CREATE TABLE mine (a integer)')
  await borrowed.disconnect()
  expect(dbh.exec('SELECT count(*) FROM mine')[0].values).toEqual([[0]])
})
