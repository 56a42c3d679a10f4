import { setTimeout as sleep } from 'node:timers/promises'
import { expect, it, onTestFinished } from 'vitest'
import { startReplica } from '../servers/clusters.js'
import { adminQuery, startPostgres } from '../servers/index.js'
import { addBadger, open, storedNames } from '../support/databases.js'
import { startProxy } from '../support/proxy.js'

async function configure(server, setting) {
  await adminQuery(server.url, `ALTER SYSTEM SET ${setting}`)
  await adminQuery(server.url, 'SELECT pg_reload_conf()')
}

it('writes to a promoted replica once the proxy leads there, and loses no acknowledged write', async () => {
  const primary = await startPostgres()
  onTestFinished(() => primary.remove())
  await adminQuery(primary.url, 'CREATE TABLE badgers (name TEXT PRIMARY KEY)')
  const replica = await startReplica(primary)
  onTestFinished(() => replica.remove())
  await configure(primary, "synchronous_standby_names = '*'")
  const replication = () => adminQuery(primary.url, 'SELECT sync_state FROM pg_stat_replication')
  await expect.poll(replication).toEqual([{ sync_state: 'sync' }])

  const proxy = await startProxy(primary.url)
  const db = open(proxy.url, { pool: { max: 4 } })
  const [acknowledged, codes] = [[], new Set()]
  let [running, next] = [true, 0]
  const write = async inTransaction => {
    while (running) {
      const name = `b${next++}`
      const adding = inTransaction ? db.transaction(() => addBadger(db, name)) : addBadger(db, name)
      await adding.then(
        () => acknowledged.push(name),
        error => codes.add(error.code),
      )
      await sleep(2)
    }
  }
  const writers = Promise.all([true, true, false, false].map(write))
  const untilMoreWrites = async () => {
    const before = acknowledged.length
    await expect.poll(() => acknowledged.length).toBeGreaterThan(before + 20)
  }

  try {
    await untilMoreWrites()
    // The old primary keeps its connections open, so only its refusals show that it has been demoted.
    await configure(primary, 'default_transaction_read_only = on')
    await expect.poll(() => [...codes]).toContain('25006')
    const writing = () =>
      adminQuery(primary.url, 'SELECT 1 FROM pg_stat_activity WHERE backend_xid IS NOT NULL')
    await expect.poll(writing).toEqual([])
    await adminQuery(replica.url, 'SELECT pg_promote()')
    proxy.nextServer = () => replica.url
    await untilMoreWrites()
  } finally {
    running = false
    await writers
  }
  expect([...codes]).toEqual(['25006'])
  expect(await storedNames(replica.url)).toEqual(acknowledged.sort())
})
