import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { ConnectionError, TimeoutError } from '@badger-sql/core'
import { migrate } from '@badger-sql/core/migrate'
import { expect, it, onTestFinished } from 'vitest'
import { removeFolder, temporaryFolder } from '../servers/index.js'
import { addBadger, failureOf, onServer, open, openWithBadgers, storedNames } from '../support/databases.js'
import { startProxy } from '../support/proxy.js'
import { sleepCall } from '../support/sessions.js'
import { eachTarget } from '../targets.js'

const SOON = { timeout: 200 }
/** Far more than a call may take, and far less than a driver waits for a connection. */
const LATE = 5000
const manyBadgers = Array.from({ length: 2500 }, (_, n) => ({ name: `b${n}` }))

const failureInTime = call => Promise.race([failureOf(call), sleep(LATE, 'still pending', { ref: false })])

eachTarget(target => {
  async function behindProxy(config) {
    const { url } = await openWithBadgers(target)
    const proxy = await startProxy(url)
    const db = open(proxy.url, { pool: { max: 1 }, ...config })
    await expect.poll(() => db.connect()).toBe(db)
    return { url, proxy, db }
  }

  async function expectToHeal(proxy, db) {
    proxy.silent = false
    await expect.poll(async () => (await db.table('badgers')).count({}, { timeout: 1000 })).toBe(0)
  }

  const insert = "INSERT INTO badgers (name) VALUES ('Brock')"

  it.each([
    ['a read', /worms/, (_, table) => table.fetchAll({}, SOON)],
    ['a stream', /worms/, (_, table) => table.fetchStream({}, SOON).next()],
    ['a script', /Brock/, db => db.script(`${insert}; ${insert}`, { timeout: 1000 })],
    ['the BEGIN of insertAll', /BEGIN|START/, (_, table) => table.insertAll(manyBadgers, SOON)],
    ["a transaction's BEGIN", /BEGIN|START/, db => db.transaction(() => {}, SOON)],
    ["a transaction's write", /Brock/, db => db.transaction(() => db.run(insert), { timeout: 1000 })],
    ["a write's own time in a transaction", /Brock/, db => db.transaction(() => db.run(insert, [], SOON))],
    [
      "a transaction's ROLLBACK",
      /ROLLBACK/,
      db => db.transaction(() => sleep(60_000, 0, { ref: false }), SOON),
    ],
  ])('ends %s on time, and then heals', async (_, silentAt, call) => {
    const { proxy, db } = await behindProxy()
    const table = await db.table('badgers')
    proxy.silentAt = silentAt
    expect(await failureInTime(call(db, table))).toBeInstanceOf(TimeoutError)
    await expect.poll(() => db.poolStats().busy).toBe(0)
    await expectToHeal(proxy, db)
  })

  it.each([
    ['a write', /Brock/, db => db.run(insert, [], { timeout: 1000 })],
    ['a COMMIT', /COMMIT/, db => db.transaction(() => db.run(insert), { timeout: 1000 })],
  ])('says that the outcome of %s is unknown', async (_, silentAt, call) => {
    const { proxy, db } = await behindProxy()
    proxy.silentAt = silentAt
    const error = await failureInTime(call(db))
    expect(error).toBeInstanceOf(ConnectionError)
    expect(error.message).toContain('may or may not')
    expect(error.cause).toBeInstanceOf(TimeoutError)
    await expectToHeal(proxy, db)
  })

  it('does not let a stuck reading of the catalogue fail every later call', async () => {
    const { proxy, db } = await behindProxy({ timeout: 500 })
    proxy.freeze()
    expect(await failureInTime(db.table('badgers'))).toBeInstanceOf(TimeoutError)
    await expectToHeal(proxy, db)
  })

  it("gives the database's timeout to each kind of call", async () => {
    const { proxy, db } = await behindProxy({ timeout: 1000, pool: { max: 10, acquireTimeout: 4000 } })
    const table = await db.table('badgers')
    proxy.silent = true
    const calls = [
      db.row('SELECT 1'),
      db.query('SELECT 1').rows(),
      db.select('name').from('badgers').all(),
      db.prepare('SELECT 1'),
      db.transaction(() => {}),
      db.connect(),
      db.schema(),
      table.count(),
      table.allRows('SELECT 1'),
    ]
    for (const error of await Promise.all(calls.map(failureInTime)))
      expect(error).toBeInstanceOf(TimeoutError)
    proxy.silent = false
    proxy.cut()
  })

  it("spares streams, scripts and migrations the database's timeout, and lets a call ask for more", async () => {
    const { db } = await openWithBadgers(target, { timeout: 100 })
    const nap = `SELECT ${sleepCall(target, 0.3)} AS s`
    const rows = []
    for await (const row of db.stream(nap)) rows.push(row)
    await db.script(nap)
    const dir = temporaryFolder('migrations')
    onTestFinished(() => removeFolder(dir))
    writeFileSync(join(dir, '1_nap.sql'), nap)
    writeFileSync(join(dir, '2_nap.mjs'), `export const up = db => db.all('${nap}')`)
    await migrate(db, { dir })
    expect(await db.all(nap, [], { timeout: 50_000 })).toEqual(rows)
    await expect(db.all(nap)).rejects.toThrow(TimeoutError)
  })

  it('stops a nested transaction, and lets the one around it commit', async () => {
    const { db, url } = await openWithBadgers(target)
    await db.transaction(async () => {
      await addBadger(db, 'kept')
      const slow = async () => (await addBadger(db, 'undone'), db.all(`SELECT ${sleepCall(target, 600)}`))
      await expect(db.transaction(slow, { timeout: 1000 })).rejects.toThrow(TimeoutError)
    })
    expect(await storedNames(url)).toEqual(['kept'])
  })

  it('passes over a silent replica until it is back, but not one with a slow query', async () => {
    const [primary, copy] = [await openWithBadgers(target), await openWithBadgers(target)]
    await addBadger(copy.db, 'copy')
    const proxy = await startProxy(copy.url)
    const db = open(primary.url, { replicas: [proxy.url] })
    const read = options => db.select('name').from('badgers').all([], options)
    const fromCopy = [{ name: 'copy' }]
    await read()

    await failureOf(db.all(`SELECT ${sleepCall(target, 600)}`, [], { ...SOON, replica: true }))
    await expect.poll(read, { timeout: 900 }).toEqual(fromCopy)

    proxy.silent = true
    await expect.poll(() => read(SOON)).toEqual([])
    for (let count = 0; count < 20; count++) expect(await read({ timeout: LATE })).toEqual([])

    proxy.silent = false
    proxy.cut()
    await expect.poll(read).toEqual(fromCopy)
  })
}, onServer)
