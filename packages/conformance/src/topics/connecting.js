import { ConnectionError, Database } from '@badger-sql/core'
import { expect, vi } from 'vitest'
import { pause, refuses } from '../checks.js'
import { numbers } from '../fixtures.js'

export function connecting(bench) {
  const { test, open, defer, config, can } = bench
  const ping = db => db.one('SELECT 1 AS n')

  test('connect() checks the connection and gives the database', async () => {
    const db = open()
    expect(db).toBeInstanceOf(Database)
    expect(await db.connect()).toBe(db)
    expect(db.dbh).toBeTypeOf('object')
  })

  test('new Database() and Database.connect() connect on first use', async () => {
    for (const db of [new Database(config), Database.connect(config)]) {
      defer(() => db.disconnect())
      expect(await Promise.all([ping(db), ping(db)])).toEqual([{ n: 1 }, { n: 1 }])
    }
  })

  test('disconnect() may be called twice, and calls then reject until connect()', async () => {
    const db = open()
    await ping(db)
    await Promise.all([db.disconnect(), db.disconnect()])
    await db.disconnect()
    await refuses(ping(db), ConnectionError, /connect\(\)/)
    await db.connect()
    expect(await ping(db)).toEqual({ n: 1 })
  })

  test('disconnect() of a database that was never used', async () => {
    const db = open()
    await db.disconnect()
    await refuses(ping(db), ConnectionError)
  })

  test('disconnect() waits for running and queued statements', async () => {
    const db = open({ pool: { max: 1 } })
    const running = Promise.all([ping(db), ping(db), ping(db)])
    await db.disconnect()
    expect(await running).toHaveLength(3)
  })

  test('disconnect() waits for a call that has yet to learn of the server and its tables', async () => {
    const db = open({ tables: { visits: { columns: 'n' } } })
    await db.script(bench.ddl('visits', 'n integer'))
    bench.dropLater('visits')
    const inserting = db.waiter.table('visits').insertAll([{ n: 1 }, { n: 2 }])
    const running = Promise.resolve(inserting)
    await db.disconnect()
    expect(await running).toHaveLength(2)
  })

  test('disconnect() ends, even while calls keep asking for a table that is not there', async () => {
    const db = open()
    let ended = false
    const asking = (async () => {
      while (!ended) await Promise.allSettled([db.table('nowhere'), pause(0)])
    })()
    await db.disconnect()
    ended = true
    await asking
    await refuses(ping(db), ConnectionError)
  })

  test('await using disconnects', async () => {
    const db = open()
    await ping(db)
    await db[Symbol.asyncDispose]()
    await refuses(ping(db), ConnectionError)
  })

  test('more callers than connections all get their own answers', async () => {
    const { add, stored } = await numbers(bench)
    const all = Array.from({ length: 50 }, (_, n) => n)
    await Promise.all(all.map(n => add(n)))
    expect(await stored()).toEqual(all)
    const read = n => bench.db.one('SELECT n FROM numbers WHERE n = ?', [n])
    expect(await Promise.all(all.map(read))).toEqual(all.map(n => ({ n })))
  })

  if (!can.transactions) return

  test('disconnect() waits for a running transaction', async () => {
    const db = open()
    let finished = false
    const running = db.transaction(async () => {
      await pause()
      await ping(db)
      finished = true
    })
    await db.disconnect()
    expect(finished).toBe(true)
    await running
  })

  test('an exhausted pool is a ConnectionError, and recovers', async () => {
    const db = open({ pool: { max: 1, acquireTimeout: 1000 } })
    // An engine may need longer than that to start.
    await vi.waitFor(() => db.connect(), 50_000)
    await db.transaction(() =>
      refuses(
        db.outside(() => ping(db)),
        ConnectionError,
      ),
    )
    expect(await ping(db)).toEqual({ n: 1 })
  })
}
