import { ConnectionError, TimeoutError, TransactionError } from '@badger-sql/core'
import { beforeAll, describe, expect, it } from 'vitest'
import { adminQuery } from '../servers/index.js'
import {
  addBadger,
  failureOf,
  manyRows,
  movedTo,
  onServer,
  open,
  openWithBadgers,
  storedNames,
} from '../support/databases.js'
import { ownServers } from '../support/own-servers.js'
import { startProxy } from '../support/proxy.js'
import { killSessions, sleepCall, untilRunning } from '../support/sessions.js'
import { eachTarget } from '../targets.js'

const serverFor = ownServers()

// Vitest fails the run on an uncaught error, so each of these tests also shows that nothing crashes.
eachTarget(target => {
  let server
  beforeAll(async () => void (server = await serverFor(target)))

  describe.each([
    ['the server drops the connection', ({ url }) => killSessions(url)],
    ['the network breaks', ({ proxy }) => proxy.cut()],
  ])('when %s', (_, drop) => {
    // One connection: if it leaked, the next call would never get one.
    async function setUp() {
      const { url } = await openWithBadgers(target)
      const proxy = await startProxy(url)
      const db = await open(proxy.url, { pool: { max: 1 } }).connect()
      return { url, db, lose: () => drop({ url, proxy }) }
    }

    it('replaces an idle connection unnoticed', async () => {
      const { url, db, lose } = await setUp()
      await addBadger(db, 'a')
      await lose()
      // By the end of another handle's round trips, word of the loss has arrived.
      expect(await storedNames(url)).toEqual(['a'])
      await addBadger(db, 'b')
      expect(await storedNames(url)).toEqual(['a', 'b'])
    })

    it('rejects the call in flight, and serves the one waiting behind it', async () => {
      const { url, db, lose } = await setUp()
      const inFlight = failureOf(db.all(`SELECT ${sleepCall(target, 60)}`))
      await untilRunning(url, /sleep/i)
      const waiting = db.column('SELECT 7')
      await lose()
      expect(await inFlight).toBeInstanceOf(ConnectionError)
      expect(await waiting).toEqual([7])
    })

    it('never moves the rest of a transaction to another connection', async () => {
      const { url, db, lose } = await setUp()
      const work = db.transaction(async () => {
        await addBadger(db, 'before')
        await lose()
        await expect(addBadger(db, 'during')).rejects.toThrow(ConnectionError)
        await expect(addBadger(db, 'after')).rejects.toThrow(TransactionError)
      })
      await expect(work).rejects.toThrow(TransactionError)
      await addBadger(db, 'next')
      expect(await storedNames(url)).toEqual(['next'])
    })

    it('does not report a commit', async () => {
      const { url, db, lose } = await setUp()
      const work = db.transaction(async () => {
        await db.transaction(() => addBadger(db, 'lost'))
        await lose()
      })
      await expect(work).rejects.toThrow(ConnectionError)
      expect(await storedNames(url)).toEqual([])
    })

    it('ends a stream with an error, not as if it were complete', async () => {
      const { db, lose } = await setUp()
      const reading = (async () => {
        let count = 0
        for await (const row of db.stream(manyRows(6))) if (row && ++count === 10) await lose()
      })()
      await expect(reading).rejects.toThrow(ConnectionError)
      expect(await db.column('SELECT 7')).toEqual([7])
    })

    it('lets a loop leave a stream whose connection is dead', async () => {
      const { db, lose } = await setUp()
      for await (const row of db.stream(manyRows(6))) {
        expect(row.text).toHaveLength(200)
        await lose()
        break
      }
      expect(await db.column('SELECT 7')).toEqual([7])
    })

    it('still disconnects', async () => {
      const { db, lose } = await setUp()
      await lose()
      await expect(db.disconnect()).resolves.toBeUndefined()
    })
  })

  it('cancels through a load balancer, and nothing on another server', async () => {
    const url = await target.createDatabase()
    const { pathname } = new URL(url)
    await adminQuery(server.url, `CREATE DATABASE ${pathname.slice(1)}`)
    const proxy = await startProxy(url)
    const db = await open(proxy.url).connect()
    const turns = [server.url, server.url]
    let sentAstray
    proxy.nextServer = () => turns.pop() ?? ((sentAstray ??= proxy.sent), url)

    await expect(db.all(`SELECT ${sleepCall(target, 600)}`, [], { timeout: 100 })).rejects.toThrow(
      TimeoutError,
    )
    await untilRunning(url, /sleep/i, 0)
    // PostgreSQL's request holds a secret that only its own server knows; a thread's id means something on any.
    expect(sentAstray).not.toContain('KILL')
  })

  it.each(['shutDown', 'kill'])('works again after the server restarts (%s)', async stop => {
    const { db, url } = await openWithBadgers(movedTo(target, server), { pool: { max: 3 } })
    await Promise.all(['a', 'b', 'c'].map(name => addBadger(db, name)))
    // The MySQL family ends a bare SLEEP() with a result when it shuts down, so this one is in a filter.
    const inFlight = failureOf(db.all(`SELECT * FROM badgers WHERE CONCAT(${sleepCall(target, 60)}) = name`))
    await untilRunning(url, /sleep/i)

    await server[stop]()
    expect(await inFlight).toBeInstanceOf(ConnectionError)
    await expect(addBadger(db, 'while down')).rejects.toThrow(ConnectionError)

    await server.start()
    await Promise.all(['d', 'e', 'f'].map(name => addBadger(db, name)))
    expect(await storedNames(url)).toEqual([...'abcdef'])
  })
}, onServer)
