import {
  ConflictError,
  ConnectionError,
  ForeignKeyViolationError,
  TransactionError,
  UniqueViolationError,
} from '@badger-sql/core'
import { expect, it, vi } from 'vitest'
import {
  addBadger,
  failureOf,
  gate,
  onFamily,
  onServer,
  open,
  openWithBadgers,
  storedNames,
} from '../support/databases.js'
import { startProxy } from '../support/proxy.js'
import { eachTarget } from '../targets.js'

const ONE_CONNECTION = { pool: { max: 1 } }
const feed = (db, name) => db.run('UPDATE badgers SET worms = worms + 1 WHERE name = ?', [name])
const worms = db => db.column("SELECT worms FROM badgers WHERE name IN ('a', 'b') ORDER BY name")

/** Two transactions that each lock a row and then want the other's. `cross` wraps that second step. */
async function deadlock(db, cross, options) {
  await addBadger(db, 'a')
  await addBadger(db, 'b')
  const locked = { a: gate(), b: gate() }
  const run = (own, other) =>
    db.transaction(async () => {
      await feed(db, own)
      locked[own].open()
      await locked[other].opened
      await cross(() => feed(db, other))
      await addBadger(db, `after ${own}`)
    }, options)
  const outcomes = await Promise.allSettled([run('a', 'b'), run('b', 'a')])
  return outcomes.filter(({ status }) => status === 'rejected').map(({ reason }) => reason)
}

eachTarget(target => {
  it('saves nothing when a refused statement is caught and the callback returns', async () => {
    const { db, url } = await openWithBadgers(target)
    const error = await failureOf(
      db.transaction(async () => {
        await addBadger(db, 'Brock')
        await addBadger(db, 'Brock').catch(() => {})
      }),
    )
    expect(error).toBeInstanceOf(TransactionError)
    expect(error.cause).toBeInstanceOf(UniqueViolationError)
    expect(await storedNames(url)).toEqual([])
  })

  it.each(['BEGIN', 'start transaction', '/* again */ Begin;', 'COMMIT', '-- done\ncommit work'])(
    'does not let %j end a transaction',
    async sql => {
      const { db, url } = await openWithBadgers(target)
      const work = db.transaction(async () => {
        await addBadger(db, 'Brock')
        await db.run(sql)
      })
      await expect(work).rejects.toThrow(/transaction\(\)/)
      expect(await storedNames(url)).toEqual([])
    },
  )

  it('keeps no DDL, nor anything before it, from a transaction that rolls back', async () => {
    const { db, url } = await openWithBadgers(target)
    const work = db.transaction(async () => {
      await addBadger(db, 'Brock')
      await db.run('CREATE TABLE setts (id INTEGER)')
      throw new Error('changed my mind')
    })
    await expect(work).rejects.toThrow(target.family === 'mysql' ? TransactionError : 'changed my mind')
    expect(await storedNames(url)).toEqual([])
    await db.run('CREATE TABLE setts (id INTEGER)')
  })

  it('rolls back to the right savepoint after deeper ones have come and gone', async () => {
    const { db, url } = await openWithBadgers(target)
    await db.transaction(async () => {
      await addBadger(db, 'outer')
      const middle = db.transaction(async () => {
        await addBadger(db, 'middle')
        await db.transaction(() => addBadger(db, 'inner'))
        await expect(db.transaction(() => addBadger(db, 'inner'))).rejects.toThrow(UniqueViolationError)
        throw new Error('undo the middle')
      })
      await expect(middle).rejects.toThrow('undo the middle')
    })
    expect(await storedNames(url)).toEqual(['outer'])
  })

  it('leaves the connection writable after a read-only transaction fails', async () => {
    const { db, url } = await openWithBadgers(target, ONE_CONNECTION)
    await expect(db.transaction(() => addBadger(db, 'no'), { readOnly: true })).rejects.toThrow(/read.?only/i)
    await addBadger(db, 'yes')
    expect(await storedNames(url)).toEqual(['yes'])
  })
})

eachTarget(target => {
  it('refuses what follows a deadlock, even if the error is caught', async () => {
    const { db, url } = await openWithBadgers(target)
    const errors = await deadlock(db, step => step().catch(() => {}))
    expect(errors).toEqual([expect.any(TransactionError)])
    expect(errors[0].cause).toBeInstanceOf(ConflictError)
    expect(await worms(db)).toEqual([1, 1])
    expect(await storedNames(url)).toHaveLength(3)
  })

  it('never commits half a transaction after a deadlock inside a savepoint', async () => {
    const { db, url } = await openWithBadgers(target)
    const errors = await deadlock(db, step => db.transaction(step).catch(() => {}))
    // PostgreSQL undoes only the savepoint; the MySQL family undoes the whole transaction.
    const survives = target.family === 'postgres'
    expect(errors).toEqual(survives ? [] : [expect.any(TransactionError)])
    expect((await worms(db)).sort()).toEqual(survives ? [1, 2] : [1, 1])
    expect(await storedNames(url)).toHaveLength(survives ? 4 : 3)
  })

  it.each([
    ['thrown', step => step()],
    ['caught', step => step().catch(() => {})],
  ])('retries the victim of a deadlock that is %s', async (_, cross) => {
    const { db } = await openWithBadgers(target)
    expect(await deadlock(db, cross, { retries: 5 })).toEqual([])
    expect(await worms(db)).toEqual([2, 2])
  })

  it('applies an isolation level to its own transaction only', async () => {
    const { db, url } = await openWithBadgers(target, ONE_CONNECTION)
    const other = open(url)
    await addBadger(db, 'a')
    const seesChange = isolation =>
      db.transaction(
        async () => {
          const [before] = await worms(db)
          await feed(other, 'a')
          return (await worms(db))[0] !== before
        },
        { isolation },
      )
    const byDefault = await seesChange(undefined)
    for (const [isolation, expected] of [
      ['read committed', true],
      ['repeatable read', false],
    ]) {
      expect(await seesChange(isolation)).toBe(expected)
      expect(await seesChange(undefined)).toBe(byDefault)
    }
  })

  it('does not repeat a transaction whose COMMIT got no answer', async () => {
    const { url } = await openWithBadgers(target)
    const proxy = await startProxy(url)
    const db = open(proxy.url)
    const afterCommit = vi.fn()
    const callback = vi.fn(async tx => {
      await addBadger(tx, 'Brock')
      tx.afterCommit(afterCommit)
      proxy.loseReplyTo = /COMMIT/
    })
    const error = await failureOf(db.transaction(callback, { retries: 3 }))
    expect(error).toBeInstanceOf(ConnectionError)
    expect(error.message).toMatch(/unknown|may or may not/i)
    expect(callback).toHaveBeenCalledOnce()
    expect(afterCommit).not.toHaveBeenCalled()
    expect(await storedNames(url)).toEqual(['Brock'])
  })

  it('does not repeat a write that got no answer', async () => {
    const { url } = await openWithBadgers(target)
    const proxy = await startProxy(url)
    const db = open(proxy.url)
    await addBadger(db, 'a')
    const feedAllBut = name => db.run('UPDATE badgers SET worms = worms + 1 WHERE name <> ?', [name])
    proxy.loseReplyTo = /Brock/
    await expect(feedAllBut('Brock')).rejects.toThrow(ConnectionError)
    await expect.poll(() => worms(db)).toEqual([1])
  })
}, onServer)

eachTarget(
  target => {
    it('reports a COMMIT that a deferred key refuses, and leaves no transaction open', async () => {
      const { db, url } = await openWithBadgers(target, ONE_CONNECTION)
      await db.run('CREATE TABLE cubs (mother INTEGER REFERENCES badgers (id) DEFERRABLE INITIALLY DEFERRED)')
      const work = db.transaction(async () => {
        await addBadger(db, 'lost')
        await db.run('INSERT INTO cubs VALUES (99)')
      })
      await expect(work).rejects.toThrow(ForeignKeyViolationError)
      await addBadger(db, 'next')
      expect(await storedNames(url)).toEqual(['next'])
    })
  },
  onFamily('sqlite', 'postgres'),
)

/** The engine ends the whole transaction during `step`, which is caught outside a savepoint. */
async function expectEndToBeNoticed({ db, url }, step) {
  const before = await storedNames(url)
  const work = db.transaction(async () => {
    await addBadger(db, 'before')
    await expect(db.transaction(step)).rejects.toThrow()
    await expect(addBadger(db, 'after')).rejects.toThrow(TransactionError)
  })
  await expect(work).rejects.toThrow(TransactionError)
  expect(await storedNames(url)).toEqual(before)
}

eachTarget(target => {
  it('notices that OR ROLLBACK has ended the transaction', async () => {
    const opened = await openWithBadgers(target)
    await expectEndToBeNoticed(opened, tx =>
      tx.run("INSERT OR ROLLBACK INTO badgers (name) VALUES ('before')"),
    )
  })

  it('notices that a full database has ended the transaction', async () => {
    const opened = await openWithBadgers(target)
    await opened.db.run('PRAGMA max_page_count = 10')
    await expectEndToBeNoticed(opened, tx =>
      tx.run('INSERT INTO badgers (name) VALUES (hex(zeroblob(100000)))'),
    )
  })

  it('refuses to switch foreign keys inside a transaction, where SQLite would ignore it', async () => {
    const { db } = await openWithBadgers(target)
    await expect(db.transaction(() => db.run('PRAGMA foreign_keys = OFF'))).rejects.toThrow(TransactionError)
    expect(await db.transaction(() => db.column('PRAGMA foreign_keys'))).toEqual([1])
  })
}, onFamily('sqlite'))

eachTarget(target => {
  it.each([
    'CREATE TABLE badgers (id INTEGER)',
    'TRUNCATE badgers',
    'RENAME TABLE badgers TO brocks',
    'LOCK TABLES badgers WRITE',
    'ANALYZE TABLE badgers',
    'FLUSH TABLES badgers',
    '/*!50000 DROP TABLE IF EXISTS setts */',
    '/*!50000 COMMIT */',
  ])('refuses %s, which would commit the transaction', async sql => {
    const { db, url } = await openWithBadgers(target)
    const work = db.transaction(async () => {
      await addBadger(db, 'Brock')
      await db.run(sql)
    })
    await expect(work).rejects.toThrow(TransactionError)
    expect(await storedNames(url)).toEqual([])
  })

  it('notices that a procedure has ended the transaction', async () => {
    const opened = await openWithBadgers(target)
    await opened.db.run('CREATE PROCEDURE give_up() ROLLBACK')
    await expectEndToBeNoticed(opened, tx => tx.run('CALL give_up()'))
  })

  it('carries on after a lock timeout in a savepoint', async () => {
    const { db, url } = await openWithBadgers(target, ONE_CONNECTION)
    const other = open(url)
    await addBadger(db, 'a')
    await db.run('SET innodb_lock_wait_timeout = 1')
    await other.transaction(async () => {
      await feed(other, 'a')
      await db.transaction(async () => {
        await addBadger(db, 'before')
        await expect(db.transaction(() => feed(db, 'a'))).rejects.toMatchObject({ code: 1205 })
        await addBadger(db, 'later')
      })
    })
    expect(await storedNames(url)).toEqual(['a', 'before', 'later'])
  })

  it.runIf(target.server === 'mariadb')(
    'notices that a snapshot conflict has ended the transaction',
    async ({ skip }) => {
      const opened = await openWithBadgers(target, ONE_CONNECTION)
      const { db, url } = opened
      skip(!(await db.any("SHOW VARIABLES LIKE 'innodb_snapshot_isolation'")), 'needs MariaDB 10.11.8')
      await db.run('SET innodb_snapshot_isolation = ON')
      await addBadger(db, 'a')
      await expectEndToBeNoticed(opened, async () => {
        await worms(db)
        await feed(open(url), 'a')
        await feed(db, 'a')
      })
    },
  )
}, onFamily('mysql'))
