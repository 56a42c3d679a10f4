import { ConnectionError, sql, SQLParseError } from '@badger-sql/core'
import { afterAll, afterEach, beforeAll, expect, it } from 'vitest'
import { startReplica } from '../servers/clusters.js'
import { adminQuery, createDatabase, startPostgres } from '../servers/index.js'
import { addBadger, connected, failureOf, open } from '../support/databases.js'
import { startProxy } from '../support/proxy.js'

let primary
const replicas = []

beforeAll(async () => {
  primary = await startPostgres()
  replicas.push(await startReplica(primary), await startReplica(primary))
})
afterEach(() => Promise.all([primary, ...replicas].map(server => server.start())))
afterAll(() => Promise.all([primary, ...replicas].map(server => server?.remove())))

/** A database whose view `whereabouts` tells which server answered. */
async function setUp(replicaCount, config) {
  const url = await createDatabase(primary.url)
  await adminQuery(url, 'CREATE TABLE badgers (id SERIAL PRIMARY KEY, name TEXT)')
  await adminQuery(url, 'CREATE VIEW whereabouts AS SELECT inet_server_port() AS port')
  const urls = replicas.slice(0, replicaCount).map(({ port }) => Object.assign(new URL(url), { port }).href)
  for (const copy of urls) await expect.poll(() => adminQuery(copy, 'TABLE whereabouts')).toHaveLength(1)
  const db = open(url, { replicas: urls, ...config })
  const ask = async options => (await db.select('port').from('whereabouts').one([], options)).port
  return { db, url, urls, ask }
}

it('sends builder SELECTs, table fetches and streams to the replicas in turn', async () => {
  const { db, ask } = await setUp(2)
  const table = await db.table('whereabouts')
  const fetch = async () => (await table.fetchOne({})).port
  const stream = async () => {
    for await (const { port } of table.fetchStream()) return port
  }
  for (const read of [ask, fetch, stream]) {
    const ports = [await read(), await read(), await read()]
    expect(ports.slice(0, 2).sort()).toEqual(replicas.map(({ port }) => port).sort())
    expect(ports[2]).toBe(ports[0])
  }
})

it('keeps raw SQL and transactions on the primary, unless told otherwise', async () => {
  const { db, ask } = await setUp(1)
  expect(await db.column('SELECT port FROM whereabouts')).toEqual([primary.port])
  expect(await db.transaction(() => ask())).toBe(primary.port)
  expect(await ask({ replica: false })).toBe(primary.port)
  expect(await db.one('SELECT port FROM whereabouts', [], { replica: true })).toEqual({
    port: replicas[0].port,
  })
})

it('takes writes, reloads and locking reads from the primary while a replica lags', async () => {
  const { db, urls } = await setUp(1)
  await adminQuery(urls[0], 'SELECT pg_wal_replay_pause()')
  try {
    await expect
      .poll(() => adminQuery(urls[0], 'SELECT pg_get_wal_replay_pause_state() AS s'))
      .toEqual([{ s: 'paused' }])
    const badgers = await db.table('badgers')
    const record = await badgers.insertOneRecord({ name: 'Brock' })
    expect(await badgers.fetchAll()).toEqual([])
    expect((await record.reload()).name).toBe('Brock')
    expect(await badgers.updateOne({ name: 'Bill' }, { id: 1 }, { reload: true })).toEqual({
      id: 1,
      name: 'Bill',
    })
    expect(await badgers.select().forUpdate().all()).toEqual([{ id: 1, name: 'Bill' }])
    expect(await db.select('b.name').from([badgers.select().forUpdate(), 'b']).all()).toEqual([
      { name: 'Bill' },
    ])
    expect(await badgers.fetchAll({}, { replica: false })).toHaveLength(1)
  } finally {
    await adminQuery(urls[0], 'SELECT pg_wal_replay_resume()')
  }
})

it.each(['shutDown', 'kill'])('fails no read while a replica stops (%s) and restarts', async stop => {
  const { db, ask } = await setUp(1)
  let [running, latest] = [true]
  const readers = Array.from({ length: 5 }, async () => {
    while (running) latest = await ask()
  })
  const finished = failureOf(Promise.all(readers))
  try {
    await expect.poll(() => latest).toBe(replicas[0].port)
    await replicas[0][stop]()
    await expect.poll(() => latest).toBe(primary.port)
    await addBadger(db, 'while down')
    await replicas[0].start()
    await expect.poll(() => latest).toBe(replicas[0].port)
  } finally {
    running = false
  }
  expect(await finished).toBe('the call succeeded')
  await expect.poll(() => db.select('name').from('badgers').all()).toEqual([{ name: 'while down' }])
})

it('prefers the other replica to the primary, for streams too', async () => {
  const { db, ask } = await setUp(2)
  await replicas[0].kill()
  const ports = []
  for await (const { port } of db.select('port').from('whereabouts').stream()) ports.push(port)
  for (let count = 0; count < 4; count++) ports.push(await ask())
  expect(ports).toEqual(Array(5).fill(replicas[1].port))
})

it('does not wait again and again for a replica that is silent', async () => {
  const { url, urls } = await setUp(1)
  const proxy = await startProxy(urls[0])
  proxy.connectDelay = 600_000
  const db = open(url, { replicas: [proxy.url], pool: { acquireTimeout: 1000 } })
  await connected(db)
  for (let count = 0; count < 100; count++) {
    expect(await db.select('port').from('whereabouts').one()).toEqual({ port: primary.port })
  }
  expect(proxy.connections).toBeLessThan(10)
})

it('goes on reading while the primary is down', async () => {
  const { db, ask } = await setUp(1)
  await primary.shutDown()
  expect(await ask()).toBe(replicas[0].port)
  await expect(addBadger(db, 'Brock')).rejects.toThrow(ConnectionError)
})

it("passes on a replica's refusal of a statement, and stays with that replica", async () => {
  const { db, ask } = await setUp(1)
  await expect(
    db
      .select(sql`missing`)
      .from('whereabouts')
      .all(),
  ).rejects.toThrow(SQLParseError)
  expect(await ask()).toBe(replicas[0].port)
})
