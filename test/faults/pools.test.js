import { setTimeout as sleep } from 'node:timers/promises'
import { inspect } from 'node:util'
import { ConnectionError, TransactionError, UniqueViolationError } from '@badger-sql/core'
import { expect, it, onTestFinished } from 'vitest'
import { adminQuery, freePort } from '../servers/index.js'
import { runProgram } from '../support/child.js'
import {
  addBadger,
  connected,
  failureOf,
  gate,
  manyRows,
  onFamily,
  onServer,
  open,
  openWithBadgers,
  storedNames,
} from '../support/databases.js'
import { startProxy } from '../support/proxy.js'
import { sessionId, sessions, sleepCall, untilRunning } from '../support/sessions.js'
import { eachTarget } from '../targets.js'

const changed = (url, parts) => Object.assign(new URL(url), parts).href
// Far beyond the test's own timeout: an error that only came when this ran out would fail the test.
const PATIENT = { pool: { acquireTimeout: 600_000 } }

eachTarget(target => {
  it('times out a caller when every connection is taken, and never runs its statement', async () => {
    const { db, url } = await openWithBadgers(target, { pool: { max: 1, acquireTimeout: 1000 } })
    await connected(db)
    await db.transaction(async () => {
      const error = await failureOf(db.outside(() => addBadger(db, 'late')))
      expect(error).toBeInstanceOf(ConnectionError)
      expect(error.message).toMatch(/pool\.|acquireTimeout/)
    })
    await addBadger(db, 'next')
    expect(await storedNames(url)).toEqual(['next'])
  })

  it('routes the outer handle into a transaction that holds the only connection', async () => {
    const { db, url } = await openWithBadgers(target, { pool: { max: 1 } })
    await db.transaction(async () => (await db.table('badgers')).insert({ name: 'Brock' }))
    expect(await storedNames(url)).toEqual(['Brock'])
  })

  it.each([
    ['forgets to commit', "BEGIN; INSERT INTO badgers (name) VALUES ('left');"],
    ['fails', "BEGIN; INSERT INTO badgers (name) VALUES ('left'); SELECT * FROM missing; COMMIT;"],
  ])('does not hand on the transaction of a script that %s', async (_, script) => {
    const { db, url } = await openWithBadgers(target, { pool: { max: 1 } })
    await expect(db.script(script)).rejects.toThrow()
    await addBadger(db, 'next')
    expect(await storedNames(url)).toEqual(['next'])
  })

  it('finishes running and queued work before it disconnects, and may do so twice', async () => {
    const { db, url } = await openWithBadgers(target, { pool: { max: 1 } })
    const [started, finish] = [gate(), gate()]
    const running = db.transaction(async () => {
      started.open()
      await finish.opened
      await addBadger(db, 'running')
    })
    await started.opened
    const queued = addBadger(db, 'queued')
    const closing = [db.disconnect(), db.disconnect()]
    finish.open()
    await Promise.all(closing)
    expect(await storedNames(url)).toEqual(['queued', 'running'])
    await Promise.all([running, queued, db.disconnect()])
    if (onServer(target)) await expect.poll(() => sessions(url)).toEqual([])
  })

  it('lets a process end without disconnect(), but not before its work is done', async () => {
    const { url } = await openWithBadgers(target)
    const program = `
      const db = connect({ database: url, pool: { min: 2 } })
      await Promise.all([1, 2, 3].map(() => db.one('SELECT 1 AS n', [], { timeout: 600000 })))
      for await (const row of db.stream(${JSON.stringify(manyRows(4))})) break
      await new Promise(resolve => setTimeout(resolve, 50))
      db.transaction(() => db.run("INSERT INTO badgers (name) VALUES ('Brock')")).then(() => {
        console.log('done')
        // This timer fires only if something else keeps the process alive.
        setTimeout(() => console.log('still alive'), 5000).unref()
      })`
    expect(await runProgram(url, program)).toBe('done')
    expect(await storedNames(url)).toEqual(['Brock'])
  })

  it('keeps a process alive until disconnect() has finished', async () => {
    const program = `
      const db = await connect(url).connect()
      await new Promise(resolve => setTimeout(resolve, 50))
      await db.disconnect()
      console.log('done')`
    expect(await runProgram(await target.createDatabase(), program)).toBe('done')
  })
})

eachTarget(target => {
  it('opens pool.max connections and no more', async () => {
    const { db, url } = await openWithBadgers(target, { pool: { max: 3 } })
    const controller = new AbortController()
    const nap = () => failureOf(db.all(`SELECT ${sleepCall(target, 60)}`, [], { signal: controller.signal }))
    const calls = Array.from({ length: 12 }, nap)
    await untilRunning(url, /sleep/i, 3)
    await expect.poll(() => sessions(url)).toHaveLength(3)
    controller.abort()
    expect(new Set(await Promise.all(calls))).toEqual(new Set([controller.signal.reason]))
  })

  it('keeps a connection whose statement was refused', async () => {
    const db = open(await target.createDatabase(), { pool: { max: 1 } })
    const id = await sessionId(target, db)
    await failureOf(db.all('SELECT * FROM missing'))
    await sleep(1)
    expect(await sessionId(target, db)).toBe(id)
  })

  it('names an unknown database at once', async () => {
    const db = open(changed(await target.createDatabase(), { pathname: '/no_such_sett' }), PATIENT)
    const error = await failureOf(db.connect())
    expect(error).toBeInstanceOf(ConnectionError)
    expect(error.message).toContain('no_such_sett')
  })

  it('tells every caller at once that nothing listens', async () => {
    const db = open(
      changed(await target.createDatabase(), { hostname: '127.0.0.1', port: await freePort() }),
      PATIENT,
    )
    const errors = await Promise.all(Array.from({ length: 30 }, () => failureOf(db.all('SELECT 1'))))
    expect(errors).toEqual(Array(30).fill(expect.any(ConnectionError)))
  })

  it('waits for a server that is slow to greet', async () => {
    const proxy = await startProxy(await target.createDatabase())
    proxy.connectDelay = 1500
    expect(await open(proxy.url).column('SELECT 7')).toEqual([7])
  })

  it('gives up on a server that never greets', async () => {
    const proxy = await startProxy(await target.createDatabase())
    proxy.connectDelay = 600_000
    const db = open(proxy.url, { pool: { acquireTimeout: 200 } })
    await expect(db.connect()).rejects.toThrow(ConnectionError)
    await db.disconnect()
  })

  it('disconnects from a server that has gone silent, and lets the process end', async () => {
    const proxy = await startProxy(await target.createDatabase())
    proxy.ignoresGoodbye = true
    const program = `
      const db = connect(url)
      await db.connect()
      await db.disconnect()
      console.log('done')`
    expect(await runProgram(proxy.url, program)).toBe('done')
  })

  it.runIf(target.family === 'mysql')('logs in with any password, and never shows a wrong one', async () => {
    const url = await target.createDatabase()
    const username = new URL(url).pathname.slice(1)
    const password = 'p#/?%@:é w0rm'
    await adminQuery(url, `CREATE USER ${username}@localhost IDENTIFIED BY '${password}'`)
    onTestFinished(() => adminQuery(url, `DROP USER ${username}@localhost`))
    await adminQuery(url, `GRANT SELECT ON ${username}.* TO ${username}@localhost`)
    // Without TLS, MySQL 8 takes a password only when it is encrypted with the server's key.
    const config = { ...PATIENT, engineOptions: { allowPublicKeyRetrieval: true } }
    const logIn = text =>
      open(changed(url, { username, password: encodeURIComponent(text) }), config).connect()

    await logIn(password)
    const error = await failureOf(logIn(`${password}s`))
    expect(error).toBeInstanceOf(ConnectionError)
    expect(error.message).toMatch(/Access denied/)
    expect(inspect(error, { depth: 10 })).not.toContain('w0rm')
  })
}, onServer)

eachTarget(target => {
  it.each([
    ['returns', 'b', TransactionError],
    ['fails', 'a', UniqueViolationError],
  ])('does not hand on the transaction of a procedure that %s without ending it', async (_, second, kind) => {
    const { db, url } = await openWithBadgers(target, { pool: { max: 1 } })
    await db.run(`CREATE PROCEDURE careless() BEGIN
      START TRANSACTION; INSERT INTO badgers (name) VALUES ('a'); INSERT INTO badgers (name) VALUES ('${second}');
    END`)
    const [error] = await Promise.all([failureOf(db.run('CALL careless()')), addBadger(db, 'next')])
    expect(error).toBeInstanceOf(kind)
    expect(await storedNames(url)).toEqual(['next'])
  })
}, onFamily('mysql'))
