import { liveHandler } from '@badger-sql/collection/server'
import { ConfigError, connect, ConnectionError } from '@badger-sql/core'
import { once } from 'node:events'
import { request as httpRequest } from 'node:http'
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest'
import { eventReader, faultySqlite, gate, newKey, requestOf, serve, streamOf } from './support/live.js'
import { ownedTasks } from './support/tasks.js'

const latest = count => ({ collection: 'tasks', name: 'latest', args: [count] })
const subscribe = (...subscriptions) => ({ type: 'subscribe', subscriptions })
const remove = { type: 'remove', key: newKey(), collection: 'tasks', subscriptions: [latest(9)], ids: [1] }

let db, tasks, queries, isDown
beforeEach(async () => {
  const engine = faultySqlite(() => (isDown ? Promise.reject(new ConnectionError('down')) : undefined))
  ;[queries, isDown] = [[], false]
  db = connect({ engine, database: 'memory', onQuery: ({ sql }) => queries.push(sql) })
  tasks = await ownedTasks(db)
  await tasks.insert({ text: 'a', owner: 'ann' }).save()
  return () => db.disconnect()
})
const reads = () => queries.filter(sql => sql.startsWith('SELECT')).length

/** Subscribes without a network in between, and reads up to the last snapshot. */
async function listen(server, ...subscriptions) {
  const next = await streamOf(server, 'ann', ...subscriptions)
  for (let count = 0; count < subscriptions.length; count++) await next()
  return next
}

describe('the stream', () => {
  it('has a snapshot, then only what changed, then the key of a write', async () => {
    const { url } = await serve([tasks])
    const response = await fetch(requestOf(url, subscribe(latest(2))))
    expect(response.headers.get('content-type')).toBe('text/event-stream')
    const next = eventReader(response)
    const { stream } = await next()
    const row = (id, text) => ({ id, text, owner: 'ann', done: false })
    expect(await next()).toEqual({ event: 'snapshot', subscription: 0, rows: [row(1, 'a')] })
    const none = { event: 'change', subscription: 0, added: [], changed: [], removed: [] }
    await tasks.insert({ text: 'b', owner: 'ann' }).save()
    expect(await next()).toEqual({ ...none, added: [row(2, 'b')] })
    await tasks.update({ secret: 'unseen' }).save()
    await tasks.update({ text: 'B' }).where('id = 2').save()
    expect(await next()).toEqual({ ...none, changed: [row(2, 'B')] })
    expect(await (await fetch(requestOf(url, { ...remove, stream }))).json()).toEqual({
      changes: 1,
      streamed: true,
    })
    expect(await next()).toEqual({ ...none, removed: [1] })
    expect(await next()).toEqual({ event: 'applied', key: remove.key })
  })

  it('runs one query for all subscribers to the same SQL and values, and none without subscribers', async () => {
    const server = await serve([tasks])
    const streams = await Promise.all(
      Array.from({ length: 50 }, (_, index) => listen(server, latest(5 + (index % 2)))),
    )
    queries.length = 0
    await tasks.insert({ text: 'b' }).save()
    for (const next of streams) expect((await next()).added).toHaveLength(1)
    expect(reads()).toBe(2)
    server.handler.close()
    expect(await streams[0]()).toBeUndefined()
    await tasks.insert({ text: 'c' }).save()
    await new Promise(resolve => setTimeout(resolve, 20))
    expect(reads()).toBe(2)
  })

  it('does not share between values that only look alike', async () => {
    await tasks.insert({ text: 'b', owner: 'null' }).save()
    tasks.publish('of', ({ args }) => tasks.select('id').where('owner = ?', args[0]))
    const { handler, url } = await serve([tasks])
    const both = ['null', null].map(owner => ({ collection: 'tasks', name: 'of', args: [owner] }))
    const next = eventReader(await handler(requestOf(url, subscribe(...both))))
    await next()
    expect([(await next()).rows, (await next()).rows]).toEqual([[{ id: 2 }], []])
  })

  it('polls for writes that did not go through its Database', async () => {
    const next = await listen(await serve([tasks], { pollInterval: 10 }), latest(1))
    for (const text of ['x', 'y']) {
      db.dbh.prepare('UPDATE tasks SET text = ?').run(text)
      expect((await next()).changed[0].text).toBe(text)
    }
  })

  it('outlasts an outage of the database, which it reports once', async () => {
    const server = await serve([tasks], { pollInterval: 5 })
    const next = await listen(server, latest(1))
    isDown = true
    queries.length = 0
    await expect.poll(reads).toBeGreaterThan(3)
    expect(server.errors).toHaveLength(1)
    expect((await fetch(requestOf(server.url, remove))).status).toBe(503)
    db.dbh.exec('DELETE FROM tasks')
    isDown = false
    expect((await next()).removed).toEqual([1])
  })

  it('holds no backlog for a subscriber that does not read, and then gives it a snapshot', async () => {
    const server = await serve([tasks], { maxBufferedBytes: 1000 })
    const [slow, quick] = [await listen(server, latest(1)), await listen(server, latest(1))]
    for (let count = 1; count <= 200; count++) {
      await tasks.update({ text: `text ${count}` }).save()
      await quick()
    }
    const backlog = [await slow()]
    while (backlog.at(-1).event === 'change') backlog.push(await slow())
    expect(backlog.length).toBeLessThan(12)
    expect(backlog.at(-1)).toMatchObject({ event: 'snapshot', rows: [{ text: 'text 200' }] })
  })

  it('disconnects a subscriber that stays behind, which frees its place', async () => {
    const { url, server } = await serve([tasks], { stallTimeout: 50, maxConnections: 1 })
    const sent = httpRequest(url, { method: 'POST', headers: { 'content-type': 'application/json' } })
    const connected = once(server, 'connection')
    sent.on('error', () => {}).end(JSON.stringify({ version: 1, ...subscribe(latest(1)) }))
    const [[socket], [response]] = [await connected, await once(sent, 'response')]
    response.on('error', () => {})
    expect((await fetch(requestOf(url, subscribe()))).status).toBe(503)
    for (let count = 0; !socket.destroyed; count++) {
      await tasks.update({ text: String(count).repeat(500_000) }).save()
      await new Promise(resolve => setTimeout(resolve, 10))
    }
    expect((await fetch(requestOf(url, subscribe()))).status).toBe(200)
  })

  it('is never quiet for the 10 s after which Bun would close it', async () => {
    const { handler, url } = await serve([tasks])
    vi.useFakeTimers({ toFake: ['setInterval'] })
    onTestFinished(() => vi.useRealTimers())
    const response = await handler(requestOf(url, subscribe()))
    vi.advanceTimersByTime(16_000)
    const text = response.text()
    await new Promise(setImmediate)
    handler.close()
    expect((await text).match(/^:$/gm)).toHaveLength(3)
  })

  it('frees the place of a client that hangs up', async () => {
    const { url } = await serve([tasks], { maxConnections: 1 })
    await (await fetch(requestOf(url, subscribe(latest(1))))).body.cancel()
    await expect.poll(async () => (await fetch(requestOf(url, subscribe()))).status).toBe(200)
  })

  it('fails a publication of too many rows, and does not cut it short', async () => {
    await tasks.insert({ text: 'b' }).save()
    const server = await serve([tasks], { maxRows: 1 })
    const next = eventReader(await fetch(requestOf(server.url, subscribe(latest(1e9)))))
    await next()
    expect(await next()).toMatchObject({ event: 'failed', subscription: 0 })
    await expect.poll(() => server.errors[0]?.message).toMatch(/more than 1 rows/)
  })
})

describe('refresh', () => {
  it('ends the streams whose context passes the test, or makes it throw, and no others', async () => {
    const server = await serve([tasks])
    const [ann, bob, cat] = await Promise.all(
      ['ann', 'bob', 'cat'].map(user => streamOf(server, user, latest(1))),
    )
    for (const next of [ann, bob, cat]) await next()
    server.handler.refresh(({ user }) =>
      user === 'cat' ? expect.unreachable('no such user') : user === 'ann',
    )
    await tasks.update({ text: 'b' }).save()
    expect([await ann(), (await bob()).event, await cat()]).toEqual([undefined, 'change', undefined])
    expect(server.errors).toHaveLength(1)
    server.handler.refresh()
    expect(await bob()).toBeUndefined()
    expect(() => server.handler.refresh('ann')).toThrow(ConfigError)
  })

  it('turns away a client whose context was being looked up at that moment', async () => {
    const [asked, answer] = [gate(), gate()]
    const { handler, url } = await serve([tasks], { context: () => (asked.open(), answer) })
    const response = handler(requestOf(url, subscribe(latest(1))))
    await asked
    handler.refresh(({ user }) => user === 'ann')
    answer.open({ user: 'ann' })
    expect((await response).status).toBe(503)
    expect((await handler(requestOf(url, subscribe(latest(1))))).status).toBe(200)
  })
})

describe('a bad request', () => {
  const withArgs = text =>
    `{"version":1,"type":"subscribe","subscriptions":[{"collection":"tasks","name":"latest","args":[${text}]}]}`

  it.each([
    ['that is empty', '', 400],
    ['that is not JSON', '{"version":', 400],
    ['that is not an object', '[]', 400],
    ['of another version', { ...remove, version: 2 }, 400],
    ['of an unknown type', { ...remove, type: 'constructor' }, 400],
    ['with SQL', { ...remove, where: '1 = 1' }, 400],
    ['without ids', { ...remove, ids: undefined }, 400],
    ['with no id', { ...remove, ids: [] }, 400],
    ['with a condition as an id', { ...remove, ids: [['>', 0]] }, 400],
    ['with an id twice', { ...remove, ids: [1, 1] }, 400],
    ['without a key', { ...remove, key: undefined }, 400],
    ['with a list as data', { ...remove, type: 'update', data: [] }, 400],
    ['with a malformed subscription', subscribe({ name: 'latest' }), 400],
    ['with an unknown tag', withArgs('{"$sql":"1"}'), 400],
    ['with an impossible date', withArgs('{"$date":"2024-13-01T00:00:00Z"}'), 400],
    ['with an endless number', withArgs('1e999'), 400],
    ['nested too deeply', withArgs('['.repeat(50_000) + ']'.repeat(50_000)), 400],
    ['for an unknown collection', { ...remove, collection: 'badger_live_receipts' }, 404],
    ['with too many subscriptions', subscribe(...Array(101).fill(latest(1))), 413],
    ['with too many ids', { ...remove, ids: Array.from({ length: 10_001 }, (_, id) => id) }, 413],
    ['that is too large', withArgs(`"${'x'.repeat(3_000_000)}"`), 413],
  ])('%s is refused, and the server goes on', async (_, message, status) => {
    const server = await serve([tasks])
    const response = await fetch(requestOf(server.url, message))
    expect(response.status).toBe(status)
    expect(await response.json()).toEqual({
      error: { code: expect.any(String), message: expect.any(String) },
    })
    expect(await (await fetch(requestOf(server.url, remove))).json()).toMatchObject({ changes: 1 })
    expect(server.errors).toEqual([])
  })

  it('with the wrong method or type is refused', async () => {
    const { url } = await serve([tasks])
    expect((await fetch(url)).status).toBe(405)
    expect((await fetch(requestOf(url, remove, { 'content-type': 'text/plain' }))).status).toBe(415)
  })

  it('whose body never ends is answered at the limit, and then cut off', async () => {
    const { url } = await serve([tasks], { maxRequestBytes: 1000 })
    const sent = httpRequest(url, { method: 'POST', headers: { 'content-type': 'application/json' } })
    sent.on('error', () => {}).write(' '.repeat(2000))
    const [response] = await once(sent, 'response')
    expect(response.statusCode).toBe(413)
    await new Promise(resolve => sent.socket.on('close', resolve))
  })

  it('that is broken off, or has an impossible host, harms nothing', async () => {
    const { url, server, errors } = await serve([tasks])
    const headers = { 'content-type': 'application/json', 'content-length': 100 }
    const sent = httpRequest(url, { method: 'POST', headers }).on('error', () => {})
    sent.write('{')
    await once(server, 'request')
    sent.destroy()
    const [response] = await once(httpRequest(url, { headers: { host: '[' } }).end(), 'response')
    expect(response.statusCode).toBe(400)
    expect((await fetch(requestOf(url, remove))).status).toBe(200)
    expect(errors).toEqual([])
  })
})

describe('origins', () => {
  const LISTED = 'https://app.example'

  it.each([
    [{ origin: 'https://other.example' }, 403],
    [{ origin: 'null' }, 403],
    [{ origin: `${LISTED}.other.example` }, 403],
    [{ origin: 'http://live.example:8080' }, 403],
    [{ origin: 'http://live.example', 'sec-fetch-site': 'cross-site' }, 403],
    [{ 'sec-fetch-site': 'same-site' }, 403],
    [{ origin: 'https://live.example' }, 200],
    [{ origin: 'https://proxy.example', 'sec-fetch-site': 'same-origin' }, 200],
    [{ origin: LISTED, 'sec-fetch-site': 'cross-site' }, 200],
  ])('%j gets %i', async (headers, status) => {
    const response = await liveHandler([tasks], { origins: [LISTED] })(
      requestOf('http://live.example/', remove, headers),
    )
    expect(response.status).toBe(status)
    expect(response.headers.get('access-control-allow-origin')).toBe(
      headers.origin === LISTED ? LISTED : null,
    )
    expect(await tasks.select().fetch()).toHaveLength(status === 200 ? 0 : 1)
  })

  it('that are listed pass a preflight', async () => {
    const headers = { origin: LISTED, 'access-control-request-headers': 'content-type' }
    const preflight = new Request('http://live.example/', { method: 'OPTIONS', headers })
    const response = await liveHandler([tasks], { origins: [LISTED] })(preflight)
    expect([response.status, response.headers.get('access-control-allow-headers')]).toEqual([
      204,
      'content-type',
    ])
  })
})

it('sends a Response that context throws, and hides an error', async () => {
  const answer = async thrown => {
    const { url } = await serve([tasks], { context: () => Promise.reject(thrown) })
    const response = await fetch(requestOf(url, remove))
    return `${response.status} ${await response.text()}`
  }
  expect(await answer(new Response('Sign in', { status: 401 }))).toBe('401 Sign in')
  expect(await answer(new Error('SELECT password'))).toMatch(/^403 (?!.*password)/)
})

it.each([{ pollinterval: 1 }, { pollInterval: 0 }, { maxRows: '5' }, { origins: ['*'] }, { context: {} }])(
  'refuses the options %j',
  options => expect(() => liveHandler([tasks], options)).toThrow(ConfigError),
)

it('refuses mistakes in publish, allow and the list of collections', () => {
  expect(() => tasks.publish('mine', () => tasks.select())).toThrow(/already has/)
  expect(() => tasks.allow({ delete: () => true })).toThrow(/"delete"/)
  expect(() => tasks.allow({ insert: true })).toThrow(/must be a function/)
  expect(() => liveHandler([tasks, tasks])).toThrow(/one name/)
  expect(() => liveHandler(tasks)).toThrow(/array/)
})
