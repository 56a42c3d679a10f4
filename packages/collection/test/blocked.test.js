// A publication that is blocked stays so until the test ends it, so these cannot pass by waiting.
import { Collection } from '@badger-sql/collection'
import { connect, ConnectionError, sql } from '@badger-sql/core'
import { eachTarget } from '@badger-sql/test/targets'
import { expect, it, onTestFinished } from 'vitest'
import { clientOf, gate, serve, streamOf } from './support/live.js'
import { ownedTasks, subscribed, texts } from './support/tasks.js'

const subscription = (collection, name, ...args) => ({ collection, name, args })

async function open(url) {
  const db = connect(url)
  onTestFinished(() => db.disconnect())
  return db
}

eachTarget(
  ({ family, createDatabase }) => {
    it('serves other publications, and writes, while more are blocked than the pool has connections', async () => {
      const url = await createDatabase()
      const [db, other] = [await open(url), await open({ database: url, pool: { max: 1, min: 1 } })]
      const [tasks, logs] = [await ownedTasks(db), new Collection('logs', db)]
      await logs.createTable({}).save()
      logs.publish('as', ({ args }) => logs.select('id', sql`1 AS ${sql.id(args[0])}`))
      const server = await serve([tasks, logs])
      const blocked = await Promise.all(
        [...'abcdefghijkl'].map(name => streamOf(server, 'bob', subscription('logs', 'as', name))),
      )
      for (const next of blocked) await next()
      const live = clientOf(server, 'ann')
      const copy = await subscribed(live, 'mine')
      await live.collection('logs').createTable({}).save()
      await live.collection('logs').subscribe('as', 'a')

      const whileLocked = async () => {
        for (const text of ['a', 'b', 'c']) {
          await tasks.insert({ text, owner: 'ann' }).save()
          await expect.poll(() => texts(copy), { timeout: 20_000 }).toContain(text)
        }
        // The local guess goes only when the stream has confirmed the write.
        await copy.update({ text: 'mine' }).where('text = ?', 'a').save()
        await tasks.update({ text: 'theirs' }).where('text = ?', 'mine').save()
        await expect.poll(() => texts(copy), { timeout: 20_000 }).toEqual(['theirs', 'b', 'c'])
      }
      if (family === 'postgres') {
        await other.transaction(() => other.run('LOCK TABLE logs').then(() => db.outside(whileLocked)))
      } else {
        await other.run('LOCK TABLES logs WRITE')
        await whileLocked().finally(() => other.run('UNLOCK TABLES'))
      }
      expect(server.errors).toEqual([])
      await logs.insert({}).save()
      for (const next of blocked) expect((await next()).added).toHaveLength(1)
    })

    it('serves the users of a publication that is blocked for one of them', async () => {
      const url = await createDatabase()
      const [db, other] = [await open(url), await open({ database: url, pool: { max: 1, min: 1 } })]
      const tasks = await ownedTasks(db)
      await tasks.insert({ text: 'a' }).save()
      const [lock, waits, unlock] =
        family === 'postgres'
          ? ['pg_advisory_lock(7)', 'pg_advisory_xact_lock_shared(?) IS NOT NULL', 'pg_advisory_unlock(7)']
          : ["get_lock('7', 0)", 'get_lock(?, 600) IS NOT NULL', "release_lock('7')"]
      tasks.publish('behind', ({ args }) => tasks.select('id').where(waits, args[0]))
      await other.all(`SELECT ${lock} AS locked`)
      const server = await serve([tasks])
      const [slow, ...others] = await Promise.all(
        ['7', '8', '9', '10'].map(name => streamOf(server, 'ann', subscription('tasks', 'behind', name))),
      )
      for (const next of others) expect((await next()).rows).toHaveLength(1)
      await tasks.insert({ text: 'b' }).save()
      for (const next of others) expect((await next()).added).toHaveLength(1)
      await other.all(`SELECT ${unlock} AS unlocked`)
      expect((await slow()).event).toBe('snapshot')
      expect(server.errors).toEqual([])
    })
  },
  ({ family }) => family !== 'sqlite',
)

it("opens a client's other subscriptions while the function of one has not returned", async () => {
  const tasks = await ownedTasks(await open('sqlite:memory'))
  const [late, down] = [gate(), gate()]
  tasks.publish('late', () => late.then(() => tasks.select('id')))
  tasks.publish('down', () => down.then(() => Promise.reject(new ConnectionError('down'))))
  const names = ['late', 'down', 'mine']
  const next = await streamOf(await serve([tasks]), 'ann', ...names.map(name => subscription('tasks', name)))
  expect(await next()).toMatchObject({ event: 'snapshot', subscription: 2 })
  late.open()
  expect(await next()).toMatchObject({ event: 'snapshot', subscription: 0 })
  down.open()
  expect(await next()).toBeUndefined()
})
