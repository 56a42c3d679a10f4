// Writes as a client of one's own making could send them.
import { Collection } from '@badger-sql/collection'
import { createHash } from 'node:crypto'
import { beforeAll, beforeEach, expect, it } from 'vitest'
import { eachEngine } from './support/engines.js'
import { gate, newKey, requestOf, serve } from './support/live.js'
import { ownedTasks, texts } from './support/tasks.js'

const subscription = name => ({ collection: 'tasks', name, args: [] })

async function write({ url }, message) {
  const defaults = { key: newKey(), collection: 'tasks', subscriptions: [subscription('mine')] }
  const response = await fetch(requestOf(url, { ...defaults, ...message }, { user: 'ann' }))
  return { status: response.status, ...(await response.json()) }
}

eachEngine(({ family, open }) => {
  let db, tasks, own, theirs
  beforeAll(async () => {
    db = await open()
    return () => db.disconnect()
  })
  beforeEach(async () => {
    tasks = await ownedTasks(db)
    own = (await tasks.insert({ text: 'own', owner: 'ann' }).save()).id
    theirs = (await tasks.insert({ text: 'theirs', owner: 'bob' }).save()).id
  })
  const insert = { type: 'insert', data: { text: 'new', owner: 'ann' } }
  const unchanged = async () => expect(await texts(tasks)).toEqual(['own', 'theirs'])

  it('applies a write once, though it is sent many times at once to two servers', async () => {
    const servers = [await serve([tasks]), await serve([tasks])]
    const message = { type: 'insert', data: { text: 'new', owner: 'ann' }, key: newKey() }
    const answers = await Promise.all([0, 1, 0, 1, 0, 1].map(index => write(servers[index], message)))
    const [{ id }] = await tasks.last().fetch()
    expect(answers).toEqual(Array(6).fill({ status: 200, changes: 1, id, streamed: false }))
    expect(await texts(tasks)).toEqual(['own', 'theirs', 'new'])
    expect(servers.flatMap(server => server.errors)).toEqual([])
  })

  it('answers a repeated removal as it did the first, and refuses its key for another write', async () => {
    const server = await serve([tasks])
    const message = { type: 'remove', ids: [own], key: newKey() }
    expect(await write(server, message)).toMatchObject({ status: 200, changes: 1 })
    expect(await write(server, message)).toMatchObject({ status: 200, changes: 1 })
    expect(await write(server, { ...insert, key: message.key })).toMatchObject({ status: 409 })
    expect(await texts(tasks)).toEqual(['theirs'])
  })

  it('honours receipts in their documented format, and prunes those over a week old', async () => {
    await write(await serve([tasks]), { type: 'update', ids: [own], data: { done: true } })
    const text = '["tasks","insert",null,{"text":"new","owner":"ann"}]'
    const fingerprint = createHash('sha256').update(text).digest('hex')
    const [recent, old] = [newKey(), newKey()]
    const receipts = await db.table('badger_live_receipts')
    const daysAgo = days => new Date(Date.now() - days * 86_400_000)
    await receipts.insert({ id: recent, fingerprint, result: '{"changes":1,"id":77}', createdat: daysAgo(6) })
    await receipts.insert({ id: old, fingerprint, result: '{"changes":1}', createdat: daysAgo(8) })
    expect(await write(await serve([tasks]), { ...insert, key: recent })).toMatchObject({
      status: 200,
      id: 77,
    })
    expect([await receipts.exists({ id: recent }), await receipts.exists({ id: old })]).toEqual([true, false])
    await unchanged()
  })

  it('refuses rows outside the publications, whatever the rules say, as it does rows that do not exist', async () => {
    const server = await serve([tasks])
    const refusal = await write(server, { type: 'remove', ids: [999_999] })
    expect(refusal).toMatchObject({ status: 403, error: { code: 'forbidden' } })
    for (const ids of [
      [theirs],
      [own, theirs],
      [String(own)],
      [`${own} OR 1=1`],
      [1.5],
      [{ $bigint: '9'.repeat(30) }],
    ]) {
      expect(await write(server, { type: 'remove', ids })).toEqual(refusal)
      expect(await write(server, { type: 'update', ids, data: { text: 'x' } })).toEqual(refusal)
    }
    expect(await write(server, { type: 'remove', ids: [own], subscriptions: [] })).toEqual(refusal)
    await unchanged()
  })

  it("takes no publication as proof whose ids are not the table's own", async () => {
    await db.run('CREATE TABLE others AS SELECT id FROM tasks')
    tasks.publish('other table', () => new Collection('others', db).select())
    tasks.publish('other column', () => tasks.select('max(id) as id'))
    tasks.publish('broken', () => tasks.select('id', 'missing'))
    const server = await serve([tasks])
    const subscriptions = ['other table', 'other column', 'broken', 'unknown', 'mine'].map(subscription)
    expect(await write(server, { type: 'remove', ids: [theirs], subscriptions })).toMatchObject({
      status: 403,
    })
    await unchanged()
    expect(await write(server, { type: 'remove', ids: [own], subscriptions })).toMatchObject({ status: 200 })
  })

  it('refuses a row without an id of its own, though the table would take it', async () => {
    const loose = new Collection('loose', db).allow({ insert: () => true })
    await loose.createTable({ id: ['$string'] }).save()
    const server = await serve([loose])
    const statuses = []
    for (const data of [{ id: 'a' }, { id: 'a' }, { id: null }, {}])
      statuses.push((await write(server, { type: 'insert', collection: 'loose', data })).status)
    expect(statuses).toEqual([200, 409, 409, 409])
    expect(await loose.select('id').fetch()).toEqual([{ id: 'a' }])
  })

  it('refuses a row that leaves the publication while the write waits for it', async () => {
    const arrived = gate()
    const server = await serve([tasks], { context: () => (arrived.open(), { user: 'ann' }) })
    let answer
    await db.transaction(async () => {
      await tasks.update({ owner: 'bob' }).save()
      answer = db.outside(() => write(server, { type: 'remove', ids: [own] }))
      await arrived
      await new Promise(resolve => setTimeout(resolve, 200))
    })
    expect(await answer).toMatchObject({ status: 403 })
    await unchanged()
  })

  it('refuses every write that no rule answers with true', async () => {
    const bare = new Collection('tasks', db)
    const server = await serve([bare])
    expect(await write(server, insert)).toMatchObject({ status: 403 })
    bare.allow({ insert: () => 'yes' }).allow({ insert: () => db.all('SELECT secret FROM nowhere') })
    const refusal = await write(server, insert)
    expect(refusal).toMatchObject({ status: 403 })
    expect(JSON.stringify(refusal)).not.toMatch(/secret|nowhere/)
    expect(server.errors).toHaveLength(1)
    await unchanged()
  })

  it('gives a rule the stored row, and rolls back what it wrote when the write is refused', async () => {
    const asked = []
    const guarded = new Collection('tasks', db).publish('mine', () => tasks.select('id'))
    guarded.allow({ update: async given => (asked.push(given), await tasks.remove().save(), false) })
    await write(await serve([guarded]), { type: 'update', ids: [own], data: { done: true } })
    expect(asked).toEqual([
      {
        context: { user: 'ann' },
        id: own,
        data: { done: true },
        row: expect.objectContaining({ secret: 'hidden' }),
      },
    ])
    await unchanged()
  })

  it('refuses data that is not columns and values, and keeps text as text', async () => {
    const server = await serve([tasks])
    const update = data => write(server, { type: 'update', ids: [own], data })
    const refused = [
      {},
      { id: 5 },
      { OWNER: 'bob' },
      { 'text = secret, owner': 'x' },
      { done: 'x' },
      JSON.parse('{"__proto__":{}}'),
    ]
    if (family !== 'sqlite') refused.push({ text: 'x'.repeat(256) })
    for (const data of refused)
      expect(await update(data)).toMatchObject({ status: 400, error: { code: 'invalid' } })
    expect(await update({ text: 'theirs' })).toEqual({
      status: 409,
      error: { code: 'conflict', message: 'Another row already has that value' },
    })
    await unchanged()
    await update({ text: { sql: 'secret' } })
    expect(await texts(tasks)).toEqual(['{"sql":"secret"}', 'theirs'])
    expect(server.errors).toEqual([])
  })
})
