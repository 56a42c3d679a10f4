import { Collection } from '@badger-sql/collection'
import { json, sql, ValueError } from '@badger-sql/core'
import { beforeAll, beforeEach, describe, expect, it } from 'vitest'
import { eachEngine } from './support/engines.js'
import { clientOf, gate, isWrite, serve } from './support/live.js'
import { ownedTasks, subscribed, TASK_FIELDS, texts } from './support/tasks.js'

eachEngine(({ open }) => {
  let db, tasks
  beforeAll(async () => {
    db = await open()
    return () => db.disconnect()
  })
  beforeEach(async () => {
    tasks = await ownedTasks(db)
  })
  const add = async (text, owner = 'ann') => (await tasks.insert({ text, owner }).save()).id
  const shows = (copy, expected) => expect.poll(() => texts(copy)).toEqual(expected)

  describe('subscriptions', () => {
    it("have the publication's rows and columns, and follow each kind of write", async () => {
      const id = await add('a')
      await add('theirs', 'bob')
      const live = clientOf(await serve([tasks]), 'ann')
      await live
        .collection('tasks')
        .createTable({ ...TASK_FIELDS, secret: ['$string'] })
        .save()
      const copy = await subscribed(live, 'mine')
      expect(await copy.select().fetch()).toEqual([
        { id, text: 'a', owner: 'ann', done: false, secret: null, createdat: null },
      ])
      await add('b')
      await shows(copy, ['a', 'b'])
      await db.run("UPDATE tasks SET text = 'A' WHERE text = 'a'")
      await shows(copy, ['A', 'b'])
      await tasks.update({ owner: 'bob' }).where('text = ?', 'b').save()
      await shows(copy, ['A'])
    })

    it('show a transaction after its commit, and never one that is rolled back', async () => {
      const copy = await subscribed(clientOf(await serve([tasks], { pollInterval: 5 }), 'ann'), 'mine')
      const seen = []
      copy.onChange(async () => seen.push(await texts(copy)))
      const slowly = text => async () => {
        await add(`${text} 1`)
        await new Promise(resolve => setTimeout(resolve, 50))
        await add(`${text} 2`)
      }
      await db.transaction(slowly('undone'), { autoRollback: true })
      await db.transaction(slowly('kept'))
      await expect.poll(() => seen).toEqual([['kept 1', 'kept 2']])
    })

    it('keep a row for as long as any of them has it', async () => {
      for (const [text, owner] of [
        ['a', 'ann'],
        ['b', 'bob'],
        ['c', 'ann'],
      ])
        await add(text, owner)
      const copy = await subscribed(clientOf(await serve([tasks]), 'ann'), 'mine')
      const latest = await copy.subscribe('latest', 2)
      expect(await texts(copy)).toEqual(['a', 'b', 'c'])
      await latest.stop()
      expect(await texts(copy)).toEqual(['a', 'c'])
    })

    it('fail alone, and say nothing of the SQL', async () => {
      tasks.publish('throws', () => Promise.reject(new Error('SELECT secret')))
      tasks.publish('invalid', () => tasks.select('id', 'no_such_secret'))
      tasks.publish('idless', () => tasks.select('secret'))
      tasks.publish('fetched', () => tasks.select().fetch())
      tasks.publish('removes', () => tasks.remove())
      await add('a')
      const server = await serve([tasks])
      const copy = await subscribed(clientOf(server, 'ann'), 'mine')
      for (const name of ['throws', 'invalid', 'idless', 'fetched', 'removes']) {
        await expect(copy.subscribe(name)).rejects.toMatchObject({
          code: 'internal',
          message: 'The publication failed on the server',
        })
      }
      await expect(copy.subscribe('constructor')).rejects.toMatchObject({ code: 'not-found' })
      expect(server.errors).toHaveLength(5)
      await add('b')
      await shows(copy, ['a', 'b'])
    })

    it('converge after a restart of the server', async () => {
      const [first] = [await add('a'), await add('b')]
      const server = await serve([tasks])
      const live = clientOf(server, 'ann')
      const copy = await subscribed(live, 'mine')
      await server.stop()
      await expect.poll(() => live.status).toBe('offline')
      await tasks.remove().where('id = ?', first).save()
      const saving = copy.insert({ text: 'offline', owner: 'ann' }).save()
      expect(await texts(copy)).toEqual(['a', 'b', 'offline'])
      await serve([tasks], {}, server.port)
      await saving
      await shows(copy, ['b', 'offline'])
      expect(await texts(tasks)).toEqual(['b', 'offline'])
    })

    it('carry every kind of value, both ways', async () => {
      await db.run(
        'CREATE TABLE kinds (id bigint PRIMARY KEY, moment timestamp(3) NULL, doc json, note varchar(50))',
      )
      const kinds = new Collection('kinds', db).allow({ insert: () => true, update: () => true })
      kinds.publish('all', () => kinds.select())
      const copy = clientOf(await serve([kinds]), 'ann').collection('kinds')
      await copy
        .createTable({ id: ['$number'], moment: ['$datetime'], doc: ['$json'], note: ['$text'] })
        .save()
      await copy.subscribe('all')
      const row = {
        id: 2n ** 62n + 1n,
        moment: new Date('2024-02-29T23:59:58.765Z'),
        doc: { $date: 'not a date', $$: [{ $bigint: '1' }], ['__proto__']: 1 },
        note: 'two\n\nevent: lines \u2028 🦡',
      }
      expect(await copy.insert(row).save()).toEqual({ changes: 1, id: row.id })
      expect(await kinds.select().fetch()).toEqual([row])
      expect(await copy.select('id, moment, doc, note').fetch()).toEqual([row])
      await copy.update({ doc: json('12') }).save()
      expect(await copy.select('doc').fetch()).toEqual([{ doc: '12' }])
    })
  })

  describe('joins', () => {
    let username, bob
    beforeEach(async () => {
      username = new Collection('username', db)
      await username.dropTable().save()
      await username.createTable({ name: ['$string'], nick: ['$string'] }).save()
      bob = (await username.insert({ name: 'bob', nick: 'Bobby' }).save()).id
      await add('his', 'bob')
      await add('nobody', 'zed')
    })

    it('work on the server, with values for the client alone', async () => {
      tasks.publish('flat', () =>
        tasks
          .select('tasks.id as id', 'tasks.text', 'tasks.createdat', 'username.nick')
          .join(['INNER JOIN'], ['owner'], [['username', 'name']])
          .order('createdat DESC'),
      )
      const copy = clientOf(await serve([tasks]), 'bob').collection('tasks')
      await copy.createTable({ ...TASK_FIELDS, nick: ['$string'], mark: ['$string'] }).save()
      await copy.subscribe('flat')
      const saving = copy.insert({ text: 'new', owner: 'bob' }, { nick: 'guess', mark: 'x' }).save()
      const shown = () => copy.select('nick', 'mark').order('id').fetch()
      expect((await shown())[1]).toEqual({ nick: 'guess', mark: 'x' })
      await saving
      await username.update({ nick: 'Rob' }).save()
      await expect.poll(shown).toEqual([
        { nick: 'Rob', mark: null },
        { nick: 'Rob', mark: 'x' },
      ])
    })

    it('work on the client, inner and outer', async () => {
      username.publish('all', () => username.select('id', 'name'))
      const live = clientOf(await serve([tasks, username]), 'ann')
      const copy = await subscribed(live, 'latest', 10)
      await live
        .collection('username')
        .createTable({ id: ['$number'], name: ['$string'] })
        .save()
      await live.collection('username').subscribe('all')
      const joined = type =>
        copy
          .select('text', 'username.id as who')
          .join([type], ['owner'], [['username', ['name']]])
          .order('text')
          .fetch()
      expect(await joined('INNER JOIN')).toEqual([{ text: 'his', who: bob }])
      expect(await joined('OUTER JOIN')).toEqual([
        { text: 'his', who: bob },
        { text: 'nobody', who: null },
      ])
    })
  })

  describe("a client's writes", () => {
    it('show at once, keep their order, and follow a new row to its real id', async () => {
      const network = gate()
      const bodies = []
      const send = async (url, init) => {
        if (isWrite(init)) bodies.push(await network.then(() => init.body))
        return fetch(url, init)
      }
      const server = await serve([tasks])
      const copy = await subscribed(clientOf(server, 'ann', { send }), 'mine')
      const other = await subscribed(clientOf(server, 'ann'), 'mine')
      const saving = Promise.all([
        copy.insert({ text: 'a', owner: 'ann' }).save(),
        copy.insert({ text: 'b', owner: 'ann' }).save(),
        copy.update({ text: 'A' }).where("text LIKE 'a%'").save(),
        copy.remove().where('text = ?', 'b').save(),
      ])
      expect(await copy.select('text', 'done').fetch()).toEqual([{ text: 'A', done: false }])
      expect(await texts(tasks)).toEqual([])
      network.open()
      const [{ id }, , updated] = await saving
      expect(updated).toEqual({ changes: 1 })
      expect(await copy.select('id', 'text').fetch()).toEqual([{ id, text: 'A' }])
      await shows(other, ['A'])
      expect(bodies.join()).not.toMatch(/LIKE|text =/)
    })

    it.each([
      ['an insert that no rule accepts', copy => copy.insert({ text: 'x', owner: 'bob' }), 'forbidden'],
      ['an update that no rule accepts', copy => copy.update({ text: 'rude' }), 'forbidden'],
      ['a removal of which one row is refused', copy => copy.remove(), 'forbidden'],
      ['a duplicate', copy => copy.update({ text: 'same' }), 'conflict'],
      ['a missing value', copy => copy.insert({ owner: 'ann' }), 'conflict'],
      ['a chosen id', copy => copy.insert({ id: 2 ** 31 - 1, text: 'x', owner: 'ann' }), 'invalid'],
    ])('are undone for %s', async (_, write, code) => {
      await add('a')
      await add('keep')
      const copy = await subscribed(clientOf(await serve([tasks]), 'ann'), 'mine')
      const saving = write(copy).save()
      expect(await texts(copy)).not.toEqual(['a', 'keep'])
      await expect(saving).rejects.toMatchObject({ name: 'LiveError', code })
      expect(await texts(copy)).toEqual(['a', 'keep'])
      expect(await texts(tasks)).toEqual(['a', 'keep'])
    })

    it('are applied once when the answer is lost', async () => {
      let sent = 0
      const send = async (url, init) => {
        const response = await fetch(url, init)
        if (isWrite(init) && ++sent < 3) throw new TypeError('fetch failed')
        return response
      }
      const copy = await subscribed(clientOf(await serve([tasks]), 'ann', { send }), 'mine')
      const { id } = await copy.insert({ text: 'once', owner: 'ann' }).save()
      expect(sent).toBe(3)
      expect(await tasks.select('id').fetch()).toEqual([{ id }])
      expect(await copy.select('id').fetch()).toEqual([{ id }])
    })

    it.each([
      ['the same server', () => 0],
      ['another server', () => 1],
    ])('never flicker when %s takes them', async (_, writesTo) => {
      const servers = [await serve([tasks]), await serve([tasks])]
      const send = (_, init) => fetch(servers[isWrite(init) ? writesTo() : 0].url, init)
      const copy = await subscribed(clientOf(servers[0], 'ann', { send }), 'mine')
      const seen = []
      copy.onChange(async () => seen.push((await texts(copy)).join()))
      await copy.insert({ text: 'a', owner: 'ann' }).save()
      await Promise.all(['b', 'c'].map(text => copy.update({ text }).save()))
      await copy.update({ owner: 'bob' }).save()
      await shows(copy, [])
      expect(seen.join(' ')).toMatch(/^(?:a )+(?:b )*(?:c )+$/)
    })

    it('are refused before they are sent if they hold SQL or do not fit', async () => {
      await add('a')
      const send = (url, init) => (isWrite(init) ? expect.unreachable() : fetch(url, init))
      const copy = await subscribed(clientOf(await serve([tasks]), 'ann', { send }), 'mine')
      await expect(copy.update({ text: sql`secret` }).save()).rejects.toThrow(/SQL never can/)
      await expect(copy.update({ done: 'maybe' }).save()).rejects.toThrow(ValueError)
      await expect(copy.update({ id: 5 }).save()).rejects.toThrow(/cannot change a row's id/)
      await expect(copy.insert({ txet: 'x' }).save()).rejects.toThrow(/txet/)
      expect(await copy.remove().where('id = 0').save()).toEqual({ changes: 0 })
      expect(await texts(copy)).toEqual(['a'])
    })
  })
})
