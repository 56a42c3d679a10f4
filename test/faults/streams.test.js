import { ForeignKeyViolationError, TimeoutError, TransactionError } from '@badger-sql/core'
import { expect, it } from 'vitest'
import {
  addBadger,
  manyRows,
  onFamily,
  onServer,
  open,
  openWithBadgers,
  storedNames,
} from '../support/databases.js'
import { untilRunning } from '../support/sessions.js'
import { eachTarget } from '../targets.js'

// Ten thousand million rows: a stream that read on to the end would outlast the test.
const ENDLESS = manyRows(10).replace(/t0\.d .*? AS n,/, 't0.d AS n,')

const EXITS = {
  async break(db) {
    for await (const row of db.stream(ENDLESS)) if (row) break
  },
  async 'an exception'(db) {
    const loop = async () => {
      for await (const row of db.stream(ENDLESS)) if (row) throw new Error('enough')
    }
    await expect(loop()).rejects.toThrow('enough')
  },
  async 'an abort'(db) {
    const controller = new AbortController()
    const loop = async () => {
      for await (const row of db.stream(ENDLESS, [], { signal: controller.signal })) {
        if (row) controller.abort(new Error('enough'))
      }
    }
    await expect(loop()).rejects.toThrow('enough')
  },
}

eachTarget(target => {
  it.each(Object.keys(EXITS))('frees the connection, and stops the server, after %s', async exit => {
    const { db, url } = await openWithBadgers(target, { pool: { max: 1 } })
    for (const name of ['a', 'b', 'c']) {
      await EXITS[exit](db)
      await db.transaction(() => addBadger(db, name))
    }
    expect(await storedNames(url)).toEqual(['a', 'b', 'c'])
    if (onServer(target)) await untilRunning(url, /CROSS JOIN/, 0)
  })

  it('commits a transaction that left a stream early', async () => {
    const { db, url } = await openWithBadgers(target)
    await db.transaction(async () => {
      await addBadger(db, 'before')
      await EXITS.break(db)
      await addBadger(db, 'later')
    })
    expect(await storedNames(url)).toEqual(['before', 'later'])
  })

  it('ends a transaction that never finished its stream, and fails the stream', async () => {
    const { db, url } = await openWithBadgers(target, { pool: { max: 1 } })
    const rows = await db.transaction(async () => {
      await addBadger(db, 'a')
      const rows = db.stream(manyRows(5))[Symbol.asyncIterator]()
      await rows.next()
      return rows
    })
    await addBadger(db, 'b')
    expect(await storedNames(url)).toEqual(['a', 'b'])
    const readOn = async () => {
      while (!(await rows.next()).done);
    }
    await expect(readOn()).rejects.toThrow(/transaction/i)
  })

  it.each([
    ['on its own', (db, work) => work()],
    ['in a transaction', (db, work) => db.transaction(work)],
  ])('reads, writes and opens transactions in the middle of a stream %s', async (_, within) => {
    const { db, url } = await openWithBadgers(target)
    const seen = new Set()
    let count = 0
    await within(db, async () => {
      for await (const { n } of db.stream(manyRows(4))) {
        seen.add(n)
        if (++count % 4000 !== 1) continue
        expect(await db.column('SELECT 7')).toEqual([7])
        await addBadger(db, `plain ${count}`)
        await db.transaction(() => addBadger(db, `nested ${count}`))
      }
    })
    expect([count, seen.size]).toEqual([10_000, 10_000])
    expect(await storedNames(url)).toHaveLength(6)
  })

  it.each([
    ['on its own', (db, work) => work()],
    ['in a transaction', (db, work) => db.transaction(work)],
  ])('goes on where it was, %s, when a write that needs its connection times out', async (_, within) => {
    const { db, url } = await openWithBadgers(target, { pool: { max: 1 } })
    const write = options => db.run("UPDATE badgers SET name = 'renamed'", [], options)
    const digitsOf = async interrupt => {
      const digits = []
      for await (const { n } of db.stream(ENDLESS)) {
        if (digits.push(n) === 1) await interrupt()
        if (digits.length === 5000) return digits
      }
    }
    await addBadger(db, 'a')
    const timeOut = () => expect(write({ timeout: 50 })).rejects.toThrow(TimeoutError)
    expect(await within(db, () => digitsOf(timeOut))).toEqual(await digitsOf(() => {}))
    expect(await storedNames(url)).toEqual(['a'])
  })

  it('takes no connection for a stream that is never read', async () => {
    const db = open(await target.createDatabase(), { pool: { max: 1 } })
    db.stream(ENDLESS)
    expect(await db.column('SELECT 7')).toEqual([7])
  })

  it('frees the connection of a stream that is aborted while nobody reads it', async () => {
    const db = open(await target.createDatabase(), { pool: { max: 1 } })
    const controller = new AbortController()
    const rows = db.stream(ENDLESS, [], { signal: controller.signal })[Symbol.asyncIterator]()
    await rows.next()
    controller.abort()
    expect(await db.transaction(() => db.column('SELECT 7'))).toEqual([7])
    await expect(rows.next()).rejects.toBe(controller.signal.reason)
  })

  it('passes on an error that comes after the first rows', async () => {
    const db = open(await target.createDatabase(), { pool: { max: 1 } })
    await db.run('CREATE TABLE numbers (n BIGINT PRIMARY KEY)')
    const numbers = Array.from({ length: 5000 }, (_, index) => ({ n: 5000 - index }))
    await (await db.table('numbers')).insertAll([...numbers, { n: -(2n ** 63n) }])
    let count = 0
    const loop = async () => {
      for await (const row of db.stream('SELECT ABS(n) AS a FROM numbers ORDER BY n DESC')) if (row) count++
    }
    await expect(loop()).rejects.toThrow(/overflow|out of range/)
    expect(count).toBeGreaterThan(0)
    expect(await db.column('SELECT 7')).toEqual([7])
  })
})

eachTarget(
  target => {
    it.each([
      ['to its end', () => false],
      ['in part', () => true],
    ])('reports a write whose commit fails after its rows are read %s', async (_, hasEnough) => {
      const { db } = await openWithBadgers(target, { pool: { max: 1 } })
      await db.run('CREATE TABLE cubs (mother INTEGER REFERENCES badgers (id) DEFERRABLE INITIALLY DEFERRED)')
      const loop = async () => {
        const write = `INSERT INTO cubs SELECT n FROM (${manyRows(3)}) numbers RETURNING mother`
        for await (const row of db.stream(write)) if (hasEnough(row)) break
      }
      await expect(loop()).rejects.toThrow(ForeignKeyViolationError)
      expect(await db.all('SELECT * FROM cubs')).toEqual([])
    })
  },
  onFamily('sqlite', 'postgres'),
)

eachTarget(target => {
  it('dooms a transaction that a deadlock ended among the rows that its stream left unread', async () => {
    const { db, url } = await openWithBadgers(target)
    const other = open(url)
    const names = Array.from({ length: 200 }, (_, index) => ({ name: `cub ${index}` }))
    await (await db.table('badgers')).insertAll(names)
    await db.run('CREATE TABLE heavy (n INTEGER)')
    const work = other.transaction(async () => {
      // The server undoes the transaction that has written less.
      await other.run(`INSERT INTO heavy SELECT n FROM (${manyRows(3)}) numbers`)
      await other.run('UPDATE badgers SET worms = 1 WHERE id = 200')
      await db.transaction(async () => {
        const locking = "SELECT REPEAT('x', 1000) AS text FROM badgers FORCE INDEX (PRIMARY) FOR UPDATE"
        for await (const row of db.stream(locking)) {
          await other.run('UPDATE badgers SET worms = 1 WHERE id = 1')
          if (row) break
        }
        await addBadger(db, 'on its own')
      })
    })
    await expect(work).rejects.toThrow(TransactionError)
    expect(await storedNames(url)).toHaveLength(200)
  })
}, onFamily('mysql'))
