import { getEventListeners } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { ConnectionError, TimeoutError, TransactionError } from '@badger-sql/core'
import { describe, expect, it } from 'vitest'
import {
  addBadger,
  connected,
  failureOf,
  manyRows,
  onServer,
  open,
  openWithBadgers,
  storedNames,
} from '../support/databases.js'
import { startProxy } from '../support/proxy.js'
import { countRunning, sleepCall, untilRunning } from '../support/sessions.js'
import { eachTarget } from '../targets.js'

const ONE_CONNECTION = { pool: { max: 1 } }

eachTarget(target => {
  it('never sends a statement that is aborted while it waits for a connection', async () => {
    const { db, url } = await openWithBadgers(target, ONE_CONNECTION)
    const insert = options =>
      db.outside(() => db.run("INSERT INTO badgers (name) VALUES ('late')", [], options))
    await db.transaction(async () => {
      const signal = AbortSignal.timeout(20)
      expect(await failureOf(insert({ signal }))).toBe(signal.reason)
      await expect(insert({ timeout: 20 })).rejects.toThrow(TimeoutError)
    })
    await addBadger(db, 'next')
    expect(await storedNames(url)).toEqual(['next'])
  })

  it('stops each kind of call while it waits to read the catalogue', async () => {
    const { db, url } = await openWithBadgers(target, {
      ...ONE_CONNECTION,
      tables: { badgers: { columns: 'id name' } },
    })
    const badgers = await db.table('badgers')
    const options = { timeout: 20 }
    const calls = [
      () => badgers.insert({ name: 'late' }, options),
      () => badgers.fetchStream({}, options).next(),
      () => db.insert('name').into('badgers').run(['late'], options),
    ]
    await db.transaction(async () => {
      for (const call of calls) await expect(db.outside(call)).rejects.toThrow(TimeoutError)
    })
    await db.disconnect()
    expect(await storedNames(url)).toEqual([])
  })

  it('leaves no listener on a signal that many calls share', async () => {
    const { db } = await openWithBadgers(target)
    const { signal } = new AbortController()
    const calls = Array.from({ length: 30 }, () => db.all('SELECT 1', [], { signal, timeout: 600_000 }))
    // Node warns of a leak at the eleventh.
    expect(getEventListeners(signal, 'abort').length).toBeLessThan(2)
    await Promise.all(calls)
    await failureOf(db.all('SELECT * FROM missing', [], { signal }))
    for await (const row of db.stream(manyRows(4), [], { signal })) if (row) break
    expect(getEventListeners(signal, 'abort')).toEqual([])
  })
})

eachTarget(target => {
  const slowRead = `SELECT ${sleepCall(target, 600)}`

  it.each([
    ['a signal', () => ({ signal: AbortSignal.timeout(300) }), DOMException],
    ['a timeout', () => ({ timeout: 300 }), TimeoutError],
  ])('stops a waiting write on the server with %s, so that it never commits', async (_, options, kind) => {
    const { db, url } = await openWithBadgers(target, ONE_CONNECTION)
    const locker = open(url)
    await addBadger(db, 'Brock')
    await locker.transaction(async () => {
      await locker.run('UPDATE badgers SET worms = 1')
      await expect(db.run("UPDATE badgers SET name = 'renamed'", [], options())).rejects.toThrow(kind)
      expect(await countRunning(url, /renamed/)).toBe(0)
    })
    await addBadger(db, 'next')
    expect(await storedNames(url)).toEqual(['Brock', 'next'])
  })

  it('stops a stream that has not produced its first row', async () => {
    const { db, url } = await openWithBadgers(target, ONE_CONNECTION)
    const controller = new AbortController()
    const first = failureOf(
      db.stream(slowRead, [], { signal: controller.signal })[Symbol.asyncIterator]().next(),
    )
    await untilRunning(url, /sleep/i)
    controller.abort()
    expect(await first).toBe(controller.signal.reason)
    await untilRunning(url, /sleep/i, 0)
    expect(await db.column('SELECT 7')).toEqual([7])
  })

  it('stops a statement that is aborted the moment it is issued', async () => {
    const { db, url } = await openWithBadgers(target, ONE_CONNECTION)
    for (let round = 0; round < 10; round++) {
      await db.connect()
      const controller = new AbortController()
      const call = failureOf(db.all(`${slowRead}, ${round}`, [], { signal: controller.signal }))
      for (let turn = 0; turn < round; turn++) await Promise.resolve()
      controller.abort()
      expect(await call).toBe(controller.signal.reason)
    }
    await untilRunning(url, /sleep/i, 0)
  })

  it("does not let a slow cancel request hit the connection's next user", async () => {
    const proxy = await startProxy(await target.createDatabase())
    const db = await open(proxy.url, ONE_CONNECTION).connect()
    // The first statement ends by itself while the request to cancel it is still on its way.
    proxy.connectDelay = 600
    const first = failureOf(db.all(`SELECT ${sleepCall(target, 0.3)}`, [], { timeout: 100 }))
    const next = db.column(`SELECT ${sleepCall(target, 1)}`)
    await first
    // An interrupted SLEEP() gives 1, and an interrupted pg_sleep() an error.
    expect(await next).toEqual([target.family === 'mysql' ? 0 : ''])
    expect(proxy.connections).toBeGreaterThan(1)
  })

  it('tells the truth about writes that race with their abort', async () => {
    const { db, url } = await openWithBadgers(target, { pool: { max: 2 } })
    const acknowledged = []
    for (let round = 100; round < 160; round++) {
      const controller = new AbortController()
      const write = db.run('INSERT INTO badgers (name) VALUES (?)', [`b${round}`], {
        signal: controller.signal,
      })
      const outcome = write.then(
        () => acknowledged.push(`b${round}`),
        error => expect(error).toBe(controller.signal.reason),
      )
      if (round % 3) await (round % 3 === 1 ? new Promise(setImmediate) : sleep(1))
      controller.abort()
      await outcome
    }
    expect(await storedNames(url)).toEqual(acknowledged)
  })

  describe.each([
    ['cannot be asked to cancel', proxy => (proxy.connectDelay = 600_000)],
    ['never answers on that connection again', proxy => proxy.freeze()],
  ])('when the server %s', (_, breakDown) => {
    async function abortUnheard(call) {
      const { url } = await openWithBadgers(target)
      const proxy = await startProxy(url)
      const db = open(proxy.url, { pool: { max: 1, acquireTimeout: 1000 } })
      const controller = new AbortController()
      await connected(db)
      const outcome = failureOf(call(db, { signal: controller.signal }))
      await untilRunning(url, /sleep/i)
      breakDown(proxy)
      controller.abort(new Error('enough'))
      const error = await outcome
      proxy.connectDelay = 0
      await expect.poll(() => db.column('SELECT 7')).toEqual([7])
      return error
    }

    it('gives up the connection of a read, even in a savepoint', async () => {
      const error = await abortUnheard((db, options) =>
        db.transaction(() => db.transaction(() => db.all(slowRead, [], options))),
      )
      expect(error.message).toBe('enough')
    })

    it('says that the outcome of a write is unknown', async () => {
      const write = `INSERT INTO badgers (name) SELECT 'late' FROM (${slowRead} AS s) slept WHERE s IS NOT NULL`
      const error = await abortUnheard((db, options) => db.run(write, [], options))
      expect(error).toBeInstanceOf(ConnectionError)
      expect(error.message).toContain('may or may not')
    })
  })

  it('dooms a transaction whose statement is cancelled, unless it is in a savepoint', async () => {
    const { db, url } = await openWithBadgers(target, ONE_CONNECTION)
    const timeOut = () => db.all(slowRead, [], { timeout: 100 })
    const attempt = (name, step) =>
      db.transaction(async () => {
        await addBadger(db, name)
        await expect(step()).rejects.toThrow(TimeoutError)
      })
    await expect(attempt('doomed', timeOut)).rejects.toThrow(TransactionError)
    await attempt('saved', () => db.transaction(timeOut))
    expect(await storedNames(url)).toEqual(['saved'])
  })
}, onServer)
