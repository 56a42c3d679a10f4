import { conformance, presets } from '@badger-sql/conformance'
import { TimeoutError } from '@badger-sql/core'
import { afterAll, describe, expect, it } from 'vitest'
import { findPgBouncer, startPgBouncer } from '../servers/clusters.js'
import { adminQuery, createDatabase, startPostgres, unlessMissing } from '../servers/index.js'
import { addBadger, failureOf, movedTo, open, openWithBadgers, storedNames } from '../support/databases.js'
import { sessionId, untilRunning } from '../support/sessions.js'

const hasPgBouncer = await unlessMissing('the PgBouncer tests', findPgBouncer)
const postgres = hasPgBouncer && (await startPostgres())
const pooler = hasPgBouncer && (await startPgBouncer(postgres))
const target = movedTo({ engine: 'postgres', family: 'postgres' }, pooler)
afterAll(() => Promise.all([pooler?.remove(), postgres?.remove()]))

/** Has the pooler open several server connections, which it then hands out in turn. */
async function spread(url) {
  await Promise.all(Array.from({ length: 4 }, () => adminQuery(url, 'SELECT pg_sleep(0.3)')))
  return url
}

describe.runIf(hasPgBouncer)('through PgBouncer in transaction mode', () => {
  it('repeats statements, though each lands on another server connection', async () => {
    const url = await spread(await target.createDatabase())
    const handles = [open(url, { pool: { max: 1 } }), open(url, { pool: { max: 1 } })]
    const seen = new Set()
    for (let round = 0; round < 20; round++) {
      seen.add(await sessionId(target, handles[0]))
      for (const [index, db] of handles.entries()) {
        expect(await db.column(`SELECT ${index} + ?`, round)).toEqual([index + round])
      }
    }
    expect(seen.size).toBeGreaterThan(1)
  })

  it('reads times in UTC, and leaks no setting to other clients', async () => {
    const url = await spread(await target.createDatabase())
    const settings = () =>
      adminQuery(url, "SELECT name, setting FROM pg_settings WHERE context = 'user' ORDER BY name")
    const before = await settings()
    const db = open(url)
    for (let round = 0; round < 8; round++) {
      expect(await db.column("SELECT CAST('2024-02-29 12:00' AS timestamptz)")).toEqual([
        new Date('2024-02-29T12:00Z'),
      ])
      await db.transaction(() => db.all('SELECT 1'), { isolation: 'serializable', readOnly: true })
    }
    for (let round = 0; round < 8; round++) expect(await settings()).toEqual(before)
  })

  it('cancels its own statement and no other', async () => {
    const url = await target.createDatabase()
    const db = open(url)
    const controller = new AbortController()
    const bystander = failureOf(db.all('SELECT pg_sleep(601)', [], { signal: controller.signal }))
    await untilRunning(url, /601/)
    await expect(db.all('SELECT pg_sleep(600)', [], { timeout: 300 })).rejects.toThrow(TimeoutError)
    await untilRunning(url, /600/, 0)
    await untilRunning(url, /601/)
    controller.abort()
    expect(await bystander).toBe(controller.signal.reason)
  })

  it('works again after the pooler restarts', async () => {
    const { db, url } = await openWithBadgers(target)
    await addBadger(db, 'a')
    await pooler.kill()
    await pooler.start()
    await addBadger(db, 'b')
    expect(await storedNames(url)).toEqual(['a', 'b'])
  })
})

const LISTENING = [
  'each listener hears its own channel, in order, until it is stopped',
  'a channel can be listened to again straight after a stop',
  'names and texts stay text',
  'a notification is sent at the commit, and never after a rollback',
  'listening takes no connection of the pool, and no part in a transaction',
  'a listener that throws or rejects is reported, and harms no other',
  'disconnect stops every listener for good',
]

if (hasPgBouncer) {
  conformance({
    name: 'the behaviour suite through PgBouncer',
    connection: async () => spread(await createDatabase(pooler.url)),
    native: presets.postgres,
    gaps: Object.fromEntries(
      LISTENING.map(title => [`notifications > ${title}`, 'listen() is refused in transaction mode']),
    ),
  })
}
