import { Collection } from '@badger-sql/collection'
import { liveClient } from '@badger-sql/collection/client'
import { LiveError } from '@badger-sql/collection/server'
import { ConfigError, connect, sql } from '@badger-sql/core'
import { beforeEach, expect, it } from 'vitest'
import { clientOf, isWrite, memoryStorage, serve } from './support/live.js'
import { ownedTasks, subscribed, TASK_FIELDS, texts } from './support/tasks.js'

let db, tasks
beforeEach(async () => {
  db = connect('sqlite:memory')
  tasks = await ownedTasks(db)
  await tasks.insert({ text: 'a', owner: 'ann' }).save()
  return () => db.disconnect()
})

it('runs on the sqlite engine too, and replaces the rows that were left in its table', async () => {
  const live = clientOf(await serve([tasks]), 'ann', { database: 'sqlite:memory' })
  await live.collection('tasks').createTable(TASK_FIELDS).save()
  await live.collection('tasks').db.run("INSERT INTO tasks (id, text) VALUES (1, 'old'), (9, 'older')")
  const copy = await subscribed(live, 'mine')
  await copy.insert({ text: 'b', owner: 'ann' }).save()
  expect(await texts(copy)).toEqual(['a', 'b'])
})

it('carries bytes, and ids that are text', async () => {
  const definition = 'CREATE TABLE files (id text PRIMARY KEY, content blob)'
  await db.run(definition)
  const files = new Collection('files', db).allow({ insert: () => true, remove: () => true })
  files.publish('named', ({ args }) => files.select().where('id = ? OR content = ?', ...args))
  const copy = clientOf(await serve([files]), 'ann').collection('files')
  await copy.db.run(definition)
  const row = { id: '007', content: Buffer.from(Array.from({ length: 20_000 }, (_, index) => index % 256)) }
  await copy.subscribe('named', [], row.content)
  expect(await copy.insert(row).save()).toEqual({ changes: 1, id: '007' })
  await expect(copy.insert(row).save()).rejects.toMatchObject({ code: 'conflict' })
  expect(await files.select().fetch()).toEqual([row])
  expect(await copy.select().fetch()).toEqual([row])
  expect(await copy.remove().save()).toEqual({ changes: 1 })
})

it('merges the columns that several subscriptions have of one row', async () => {
  tasks
    .publish('texts', () => tasks.select('id', 'text'))
    .publish('owners', () => tasks.select('id', 'owner'))
  const copy = await subscribed(clientOf(await serve([tasks]), 'ann'), 'texts')
  const owners = await copy.subscribe('owners')
  expect(await copy.select('text', 'owner').fetch()).toEqual([{ text: 'a', owner: 'ann' }])
  await owners.stop()
  expect(await copy.select('text', 'owner').fetch()).toEqual([{ text: 'a', owner: null }])
})

it('drops a row that it inserted outside its publications', async () => {
  const copy = await subscribed(clientOf(await serve([tasks]), 'ann'), 'latest', 0)
  expect(await copy.insert({ text: 'b', owner: 'ann' }).save()).toEqual({ changes: 1, id: 2 })
  expect(await texts(copy)).toEqual([])
})

it('writes without any subscription', async () => {
  const copy = clientOf(await serve([tasks]), 'ann').collection('tasks')
  await copy.createTable(TASK_FIELDS).save()
  await copy.insert({ text: 'b', owner: 'ann' }).save()
  expect([await texts(tasks), await texts(copy)]).toEqual([['a', 'b'], []])
})

it('says that its table is missing', async () => {
  const copy = clientOf(await serve([tasks]), 'ann').collection('tasks')
  await expect(copy.subscribe('mine')).rejects.toThrow(/Call createTable\(\) first/)
  await expect(copy.insert({ text: 'b' }).save()).rejects.toThrow(/Call createTable\(\) first/)
})

it('fails a subscription whose rows do not fit its table, and can then subscribe again', async () => {
  tasks.publish('odd', () => tasks.select('id', 'text as done'))
  const live = clientOf(await serve([tasks]), 'ann')
  await expect(subscribed(live, 'odd')).rejects.toThrow(/"done"/)
  expect(await texts(await subscribed(live, 'mine'))).toEqual(['a'])
})

it('reports a subscription that fails later, and removes its rows', async () => {
  const live = clientOf(await serve([tasks]), 'ann')
  const copy = await subscribed(live, 'mine')
  await db.run('ALTER TABLE tasks RENAME TO gone')
  await expect.poll(() => live.errors).toMatchObject([{ code: 'internal' }])
  expect([await texts(copy), live.status]).toEqual([[], 'idle'])
})

it('tries a subscription that failed on the server again, and is not live without it', async () => {
  const notes = new Collection('notes', db)
  await notes.createTable({}).save()
  const server = await serve([tasks, notes.publish('all', () => notes.select())])
  const live = clientOf(server, 'ann')
  const copy = await subscribed(live, 'mine')
  await live.collection('notes').createTable({}).save()
  await live.collection('notes').subscribe('all')
  await db.run('ALTER TABLE tasks RENAME TO gone')
  await expect.poll(() => server.errors.length).toBeGreaterThan(1)
  expect([await texts(copy), live.status]).toEqual([[], 'connecting'])
  await db.run('ALTER TABLE gone RENAME TO tasks')
  await expect.poll(async () => [await texts(copy), live.status]).toEqual([['a'], 'live'])
  expect(live.errors).toMatchObject([{ code: 'internal' }])
})

it('loses the rows that it no longer has access to, when the server is told to refresh', async () => {
  let user = 'ann'
  const server = await serve([tasks], { context: () => ({ user }) })
  const copy = await subscribed(clientOf(server, ''), 'mine')
  user = 'nobody'
  server.handler.refresh(context => context.user === 'ann')
  await expect.poll(() => texts(copy)).toEqual([])
})

it('keeps its other subscriptions when one is too many', async () => {
  const copy = await subscribed(clientOf(await serve([tasks], { maxSubscriptions: 2 }), 'ann'), 'mine')
  const outcomes = await Promise.allSettled([copy.subscribe('latest', 1), copy.subscribe('latest', 2)])
  expect(outcomes).toMatchObject([{ status: 'fulfilled' }, { reason: { code: 'too-large' } }])
  await tasks.insert({ text: 'b', owner: 'ann' }).save()
  await expect.poll(() => texts(copy)).toEqual(['a', 'b'])
})

it('is told the reason that a rule or a publication throws as a LiveError', async () => {
  const refuse = () => Promise.reject(new LiveError('invalid', 'Not on Sundays'))
  tasks.allow({ insert: refuse }).publish('never', refuse)
  const copy = await subscribed(clientOf(await serve([tasks]), 'ann'), 'mine')
  const reason = { code: 'invalid', message: 'Not on Sundays' }
  await expect(copy.subscribe('never')).rejects.toMatchObject(reason)
  await expect(copy.insert({ text: 'b', owner: 'bob' }).save()).rejects.toMatchObject(reason)
})

it('receives JSON as deep as a server can send, and cannot write any that is too deep to send', async () => {
  const nested = depth => JSON.parse('['.repeat(depth) + ']'.repeat(depth))
  const docs = new Collection('docs', db).allow({ insert: () => true })
  const copy = clientOf(await serve([docs.publish('all', () => docs.select())]), 'ann').collection('docs')
  for (const side of [docs, copy]) await side.createTable({ doc: ['$json'] }).save()
  await docs.insert({ doc: nested(100) }).save()
  await copy.subscribe('all')
  await expect(copy.insert({ doc: nested(40) }).save()).rejects.toThrow(/nested more than 32 deep/)
  expect(await copy.select('doc').fetch()).toEqual([{ doc: nested(100) }])
})

it('refuses arguments that cannot travel', async () => {
  const copy = await subscribed(clientOf(await serve([tasks]), 'ann'), 'mine')
  for (const argument of [undefined, NaN, () => {}, sql`1`, new Map()])
    await expect(copy.subscribe('latest', argument)).rejects.toThrow(/can travel/)
})

it('loses its rows when its connection is too old and the server no longer accepts it', async () => {
  let signedIn = true
  const context = () => (signedIn ? { user: 'ann' } : Promise.reject(new Error('signed out')))
  const live = clientOf(await serve([tasks], { context, maxConnectionAge: 200 }), 'ann')
  const copy = await subscribed(live, 'mine')
  signedIn = false
  await expect.poll(() => live.errors).toMatchObject([{ code: 'forbidden' }])
  expect(await texts(copy)).toEqual([])
})

it("gets another user's rows after reconnect(), and calls onChange only for a change", async () => {
  let user = 'ann'
  const live = clientOf(await serve([tasks], { context: () => ({ user }) }), '')
  const copy = await subscribed(live, 'mine')
  const heard = []
  copy.onChange(() => heard.push('change'))
  copy.onChange(() => heard.push('stopped'))()
  live.onStatus(status => heard.push(status))
  live.reconnect()
  await expect.poll(() => heard).toEqual(['connecting', 'live'])
  user = 'bob'
  live.reconnect()
  await expect.poll(() => texts(copy)).toEqual([])
  expect(heard.filter(word => word === 'change' || word === 'stopped')).toEqual(['change'])
})

it('goes on when a listener throws', async () => {
  const live = clientOf(await serve([tasks]), 'ann')
  const copy = await subscribed(live, 'mine')
  copy.onChange(() => Promise.reject(new Error('render failed')))
  await copy.remove().save()
  expect(live.errors[0].message).toBe('render failed')
  expect(await texts(tasks)).toEqual([])
})

it('rejects and undoes what is unanswered when it is closed', async () => {
  const send = (url, init) => (isWrite(init) ? Promise.reject(new TypeError('offline')) : fetch(url, init))
  const live = clientOf(await serve([tasks]), 'ann', { send })
  const copy = await subscribed(live, 'mine')
  const saving = copy
    .remove()
    .save()
    .catch(error => error)
  expect(await texts(copy)).toEqual([])
  await live.close()
  expect(await saving).toMatchObject({ code: 'closed' })
  expect(await texts(copy)).toEqual(['a'])
  await expect(copy.subscribe('mine')).rejects.toMatchObject({ code: 'closed' })
})

it('does not wait for ever on a URL that is no live server', async () => {
  const send = async () => new Response('<html>', { headers: { 'content-type': 'text/html' } })
  await expect(subscribed(clientOf({ url: '/' }, 'ann', { send }), 'mine')).rejects.toMatchObject({
    code: 'http',
  })
})

it('checks its arguments', () => {
  expect(() => liveClient('/live', db)).toThrow(/must be absolute/)
  expect(() => liveClient('http://127.0.0.1/', {})).toThrow(ConfigError)
  expect(() => liveClient('http://127.0.0.1/', db, { onerror() {} })).toThrow(/"onerror"/)
  const storage = memoryStorage()
  for (const options of [
    { storage },
    { storageKey: 'ann' },
    { storage, storageKey: '' },
    { storage: {}, storageKey: 'ann' },
  ])
    expect(() => liveClient('http://127.0.0.1/', db, options)).toThrow(/"storage" (?:needs|must)/)
  const live = liveClient('http://127.0.0.1/', db)
  expect(() => live.onPending()).toThrow(/takes a function/)
  expect(() => live.collection('tasks').isPending({ id: 1 })).toThrow(/takes a row's id/)
})
