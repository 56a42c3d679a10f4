import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'
import { TimeoutError, TransactionError } from '@badger-sql/core'
import Sqlite from 'better-sqlite3'
import mariadb from 'mariadb'
import mysqlCallbacks from 'mysql2'
import mysql from 'mysql2/promise'
import pg from 'pg'
import { describe, expect, it, onTestFinished } from 'vitest'
import {
  addBadger,
  failureOf,
  manyRows,
  onServer,
  open,
  openWithBadgers,
  storedNames,
} from '../support/databases.js'
import { sleepCall, untilRunning } from '../support/sessions.js'
import { eachTarget } from '../targets.js'

const promised = dbh => ({ dbh, query: sql => dbh.query(sql), end: () => dbh.end() })
const calledBack = dbh => ({ dbh, query: promisify(dbh.query.bind(dbh)), end: promisify(dbh.end.bind(dbh)) })

// Each is made with its driver's defaults, as a program that already has one would make it.
const HANDLES = {
  sqlite: {
    database(url) {
      const dbh = new Sqlite(url.replace('sqlite://', ''))
      return { dbh, query: async sql => dbh.exec(sql), end: () => dbh.close() }
    },
  },
  postgres: {
    pool: url => promised(new pg.Pool({ connectionString: url, max: 1 })),
    async connection(url) {
      const client = new pg.Client(url)
      await client.connect()
      return promised(client)
    },
  },
  mysql: {
    pool: url => promised(mysql.createPool({ uri: url, connectionLimit: 1 })),
    connection: async url => promised(await mysql.createConnection(url)),
    'pool that resets': url =>
      promised(mysql.createPool({ uri: url, connectionLimit: 1, resetOnRelease: true })),
    'pool that reads rows its own way': url =>
      promised(
        mysql.createPool({
          uri: url,
          connectionLimit: 1,
          nestTables: true,
          namedPlaceholders: true,
          decimalNumbers: true,
          typeCast: (field, standard) => (field.type === 'DATE' ? `on ${field.string()}` : standard()),
        }),
      ),
    'callback pool': url => calledBack(mysqlCallbacks.createPool({ uri: url, connectionLimit: 1 })),
    'callback connection': url => calledBack(mysqlCallbacks.createConnection(url)),
  },
  mariadb: {
    pool: url => promised(mariadb.createPool(`${url}?connectionLimit=1&connectTimeout=30000`)),
    'pool that resets': url =>
      promised(mariadb.createPool(`${url}?connectionLimit=1&connectTimeout=30000&resetAfterUse=true`)),
    'pool that reads rows its own way'(url) {
      const typeCast = (field, standard) => (field.type === 'DATE' ? `on ${field.string()}` : standard())
      const options = { connectionLimit: 1, connectTimeout: 30_000, nestTables: true, decimalAsNumber: true }
      const { hostname: host, port, username: user, pathname } = new URL(url)
      return promised(
        mariadb.createPool({ host, port, user, database: pathname.slice(1), ...options, typeCast }),
      )
    },
    connection: async url => promised(await mariadb.createConnection(`${url}?connectTimeout=30000`)),
  },
}

eachTarget(target => {
  describe.each(Object.keys(HANDLES[target.engine]))("on the caller's %s", kind => {
    async function setUp() {
      const { url } = await openWithBadgers(target)
      const own = await HANDLES[target.engine][kind](url)
      onTestFinished(() => own.end())
      return { url, own, db: open(undefined, { engine: target.engine, dbh: own.dbh }) }
    }

    it('shows the handle, and leaves it open', async () => {
      const { url, own, db } = await setUp()
      await addBadger(db, 'ours')
      expect(db.dbh).toBe(own.dbh)
      await db.disconnect()
      await own.query("INSERT INTO badgers (name) VALUES ('theirs')")
      expect(await storedNames(url)).toEqual(['ours', 'theirs'])
    })

    it('gives the same values as its own connections', async () => {
      const { url, db } = await setUp()
      const moment = target.family === 'mysql' ? 'TIMESTAMP(3) NULL' : 'TIMESTAMP'
      await db.run(
        `CREATE TABLE finds (big BIGINT, price DECIMAL(9,2), dug DATE, moment ${moment}, notes JSON)`,
      )
      const row = {
        big: 2n ** 62n + 1n,
        price: '0.10',
        dug: '2024-02-29',
        moment: new Date(1e12 + 1),
        notes: { a: [1] },
      }
      await db.run('INSERT INTO finds VALUES (?, ?, ?, ?, ?)', Object.values(row))
      for (let round = 0; round < 3; round++) {
        expect(await db.all('SELECT * FROM finds')).toEqual([row])
        expect(await db.all('SELECT * FROM finds WHERE big = ?', [row.big])).toEqual([row])
        // A pool takes its connection back between turns of the event loop.
        await sleep(1)
      }
      expect(await open(url).all('SELECT * FROM finds')).toEqual([row])
    })

    it('keeps other callers out of a transaction', async () => {
      const { url, own, db } = await setUp()
      await db.connect()
      await failureOf(own.query('SELECT * FROM missing'))
      const undone = db.transaction(async () => {
        await addBadger(db, 'undone')
        await sleep(20)
        throw new Error('undo')
      })
      await Promise.all([failureOf(undone), addBadger(db, 'a'), db.transaction(() => addBadger(db, 'b'))])
      expect(await storedNames(url)).toEqual(['a', 'b'])
    })

    it('is usable after a stream is left early and after a script', async () => {
      const { url, own, db } = await setUp()
      for await (const row of db.stream(manyRows(5))) if (row) break
      await db.script("INSERT INTO badgers (name) VALUES ('a'); INSERT INTO badgers (name) VALUES ('b')")
      await failureOf(db.script("BEGIN; INSERT INTO badgers (name) VALUES ('left')"))
      await own.query("INSERT INTO badgers (name) VALUES ('c')")
      expect(await storedNames(url)).toEqual(['a', 'b', 'c'])
    })

    it.runIf(onServer(target))('cancels a statement on the server', async () => {
      const { url, db } = await setUp()
      await db.connect()
      await expect(db.all(`SELECT ${sleepCall(target, 600)}`, [], { timeout: 200 })).rejects.toThrow(
        TimeoutError,
      )
      await untilRunning(url, /sleep/i, 0)
      expect(await db.column('SELECT 7')).toEqual([7])
    })

    it.runIf(!kind.includes('pool'))("leaves the end of its owner's transaction to the owner", async () => {
      const { url, own, db } = await setUp()
      await db.connect()
      for (const end of ['ROLLBACK', 'COMMIT']) {
        await own.query('BEGIN')
        await own.query("INSERT INTO badgers (name) VALUES ('theirs')")
        await db.transaction(() => addBadger(db, 'ours'))
        await failureOf(db.transaction(() => addBadger(db, 'undone').then(() => addBadger(db, 'ours'))))
        await expect(db.transaction(() => {}, { readOnly: true })).rejects.toThrow(TransactionError)
        expect(await storedNames(url)).toEqual([])
        await own.query(end)
      }
      expect(await storedNames(url)).toEqual(['ours', 'theirs'])
    })

    it.runIf(kind.includes('pool'))(
      'does not inherit a transaction that was left open in the pool',
      async () => {
        const { url, own, db } = await setUp()
        await db.connect()
        await own.query('BEGIN')
        await addBadger(db, 'plain')
        await own.query('BEGIN')
        await db.transaction(() => addBadger(db, 'wrapped'))
        expect(await storedNames(url)).toEqual(['plain', 'wrapped'])
      },
    )

    it.runIf(target.family === 'postgres' && kind === 'connection')(
      'does not report a COMMIT that the server turned into a rollback',
      async () => {
        const { url, own, db } = await setUp()
        const work = db.transaction(async () => {
          await addBadger(db, 'lost')
          await failureOf(own.query('SELECT 1 / 0'))
        })
        await expect(work).rejects.toThrow(TransactionError)
        expect(await storedNames(url)).toEqual([])
      },
    )
  })
})
