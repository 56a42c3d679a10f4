import { setTimeout as sleep } from 'node:timers/promises'
import { inspect } from 'node:util'
import { QueryError } from '@badger-sql/core'
import pg from 'pg'
import { beforeAll, expect, it, onTestFinished } from 'vitest'
import { adminQuery } from '../servers/index.js'
import { STARTERS } from '../servers/selection.js'
import {
  addBadger,
  failureOf,
  manyRows,
  movedTo,
  onFamily,
  open,
  openWithBadgers,
  storedNames,
} from '../support/databases.js'
import { ownServers } from '../support/own-servers.js'
import { eachTarget } from '../targets.js'

const MOMENT = new Date('2024-02-03T04:05:06.789Z')
const BIG = 2n ** 62n + 1n
const COLUMN_TYPES = {
  sqlite: { moment: 'DATETIME', bytes: 'BLOB' },
  postgres: { moment: 'TIMESTAMPTZ', bytes: 'BYTEA' },
  mysql: { moment: 'TIMESTAMP(3) NULL', bytes: 'BLOB' },
}

/** Values that a driver's or a server's settings would alter come back as they went in. */
async function expectExactValues(target, db) {
  const { moment, bytes } = COLUMN_TYPES[target.family]
  await db.run(
    `CREATE TABLE finds (big BIGINT, price DECIMAL(12,2), ratio DOUBLE PRECISION, dug DATE, moment ${moment},
      bytes ${bytes}, label VARCHAR(20), quoted VARCHAR(20), blank VARCHAR(20))`,
  )
  const row = {
    big: BIG,
    price: '1234567890.10',
    ratio: 0.1 + 0.2,
    dug: '2024-02-03',
    moment: MOMENT,
    bytes: Buffer.from([0, 92, 255]),
    label: '🦡',
    quoted: "\\' -- ?",
    blank: '',
  }
  const values = [row.big, row.price, row.ratio, row.dug, row.moment, row.bytes, row.label, row.blank]
  await db.run(`INSERT INTO finds VALUES (?, ?, ?, ?, ?, ?, ?, ${db.quote(row.quoted)}, ?)`, values)
  expect(await db.one('SELECT * FROM finds')).toEqual(row)
  await db.run('UPDATE finds SET big = big + ?, label = ?', [2, 42])
  expect(await db.one('SELECT big, label FROM finds WHERE dug = ?', [row.dug])).toEqual({
    big: BIG + 2n,
    label: '42',
  })
}

eachTarget(target => {
  it('reads and writes exact values', async () => {
    await expectExactValues(target, open(await target.createDatabase()))
  })

  it('keeps bound values out of errors and their causes', async () => {
    const { db } = await openWithBadgers(target)
    const error = await failureOf(db.all('SELECT missing FROM badgers WHERE name = ?', ['secret-worm']))
    expect(error).toBeInstanceOf(QueryError)
    expect(inspect(error, { depth: 10 })).not.toContain('secret-worm')
  })

  it('runs neither of two statements that are given as one', async () => {
    const { db, url } = await openWithBadgers(target)
    const insert = name => `INSERT INTO badgers (name) VALUES ('${name}')`
    await expect(db.run(`${insert('a')}; ${insert('b')}`)).rejects.toThrow()
    expect(await storedNames(url)).toEqual([])
  })
})

eachTarget(target => {
  it.each([
    "DateStyle = 'SQL, DMY'",
    "TimeZone = 'America/St_Johns'",
    'extra_float_digits = 0',
    'bytea_output = escape',
    'standard_conforming_strings = off',
    'client_encoding = LATIN1',
  ])('gives the same values where the database has %s', async setting => {
    const url = await target.createDatabase()
    await adminQuery(url, `ALTER DATABASE ${new URL(url).pathname.slice(1)} SET ${setting}`)
    await expectExactValues(target, open(url))
  })

  it("neither uses nor changes pg's global parsers", async () => {
    const { INT4, INT8 } = pg.types.builtins
    const original = pg.types.getTypeParser(INT4)
    pg.types.setTypeParser(INT4, () => 'tampered')
    onTestFinished(() => pg.types.setTypeParser(INT4, original))
    const db = open(await target.createDatabase())
    expect(await db.one('SELECT 1 AS small, CAST(2 AS bigint) AS big')).toEqual({ small: 1, big: 2 })
    expect(pg.types.getTypeParser(INT8)('2')).toBe('2')
  })
}, onFamily('postgres'))

const unusualServerFor = ownServers(kind => {
  const mode = `ANSI_QUOTES,NO_BACKSLASH_ESCAPES${kind === 'mariadb' ? ',EMPTY_STRING_IS_NULL' : ''}`
  const args = [
    `--sql-mode=${mode}`,
    '--autocommit=0',
    '--character-set-server=latin1',
    '--completion-type=CHAIN',
    '--net-write-timeout=1',
  ]
  return STARTERS[kind]({ args })
})

eachTarget(target => {
  let server
  beforeAll(async () => void (server = await unusualServerFor(target)))

  it('gives the same values on a server with unusual settings', async () => {
    const url = await movedTo(target, server).createDatabase()
    await expectExactValues(target, open(url))
    const [{ seconds }] = await adminQuery(url, 'SELECT UNIX_TIMESTAMP(moment) AS seconds FROM finds')
    expect(Number(seconds) * 1000).toBe(MOMENT.getTime())
  })

  it('refuses text that a lax server would cut, on every connection', async () => {
    const { db, url } = await openWithBadgers(movedTo(target, server))
    const errors = await Promise.all([...'abcd'].map(letter => failureOf(addBadger(db, letter.repeat(41)))))
    expect(errors).toEqual(Array(4).fill(expect.any(QueryError)))
    expect(await storedNames(url)).toEqual([])
  })

  it('lets the reader of a stream pause for longer than the server would', async () => {
    const db = open(await movedTo(target, server).createDatabase())
    let count = 0
    for await (const row of db.stream(manyRows(5))) if (row && count++ === 0) await sleep(3000)
    expect(count).toBe(100_000)
  })

  it('commits each write on a server that would leave transactions open', async () => {
    const { db, url } = await openWithBadgers(movedTo(target, server), { pool: { max: 1 } })
    await db.transaction(() => addBadger(db, 'a'))
    await addBadger(db, 'b')
    expect(await storedNames(url)).toEqual(['a', 'b'])
  })
}, onFamily('mysql'))
