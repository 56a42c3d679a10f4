import { afterAll, expect, it } from 'vitest'
import { startReplica } from '../servers/clusters.js'
import { adminQuery, startPostgres, unlessMissing } from '../servers/index.js'
import { open } from '../support/databases.js'

const first = await unlessMissing('the tests of several hosts', startPostgres)
const second = first && (await startReplica(first))
afterAll(() => Promise.all([first?.remove(), second?.remove()]))

function wanting(kind, ...servers) {
  const hosts = servers.map(({ url }) => new URL(url).host)
  return open(`postgres://postgres@${hosts.join()}/postgres?target_session_attrs=${kind}`)
}
const portOf = async db => (await db.column('SELECT inet_server_port()'))[0]

it.runIf(first)('finds the kind of server that is asked for, and follows a failover', async () => {
  for (const kind of ['primary', 'read-write'])
    expect(await portOf(wanting(kind, second, first))).toBe(first.port)
  for (const kind of ['standby', 'read-only', 'prefer-standby'])
    expect(await portOf(wanting(kind, first, second))).toBe(second.port)

  const db = await wanting('read-write', first, second).connect()
  await first.kill()
  await adminQuery(second.url, 'SELECT pg_promote()')
  await expect.poll(() => portOf(db)).toBe(second.port)
})
