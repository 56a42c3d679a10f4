// Writes that the server has not answered yet: how they show, and how they are stored.
import { connect } from '@badger-sql/core'
import { setTimeout as sleep } from 'node:timers/promises'
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest'
import { clientOf, gate, isWrite, memoryStorage, newKey, serve } from './support/live.js'
import { ownedTasks, subscribed, TASK_FIELDS, texts } from './support/tasks.js'

const DAY = 86_400_000

let db, tasks, server, storage
beforeEach(async () => {
  db = connect('sqlite:memory')
  tasks = await ownedTasks(db)
  await tasks.insert({ text: 'a', owner: 'ann' }).save()
  storage = memoryStorage()
  server = await serve([tasks])
  return () => db.disconnect()
})

/** A subscribed client whose writes are lost on the way there or back, for as long as `loses` says so. */
async function tab(loses, user = 'ann') {
  const page = { loses, sent: [] }
  const send = async (url, init) => {
    if (!isWrite(init)) return fetch(url, init)
    if (page.loses === 'requests') throw new TypeError('offline')
    page.sent.push(JSON.parse(init.body))
    const response = await fetch(url, init)
    if (page.loses === 'answers') throw new TypeError('cut off')
    return response
  }
  page.live = clientOf(server, user, { send, storage })
  page.copy = await subscribed(page.live, 'mine')
  /** Resolves when the writes show. */
  page.write = async (...chains) => {
    const outcomes = Promise.all(chains.map(chain => chain.save().catch(error => error)))
    await texts(page.copy)
    return { outcomes }
  }
  page.recover = async () => {
    page.loses = undefined
    page.live.reconnect()
    await expect.poll(() => page.live.pending).toBe(0)
  }
  return page
}
const add = (copy, text) => copy.insert({ text, owner: 'ann' })

describe('pending', () => {
  it('counts the writes without an answer, and knows their rows', async () => {
    await tasks.insert({ text: 'untouched', owner: 'ann' }).save()
    const { live, copy, write, recover } = await tab('requests')
    const counts = []
    live.onPending(count => counts.push(count))
    live.onPending(() => counts.push('stopped'))()
    const marks = async () =>
      (await copy.select('id').order('id').fetch()).map(({ id }) => copy.isPending(id))
    const { outcomes } = await write(
      add(copy, 'b'),
      copy.update({ text: 'rude' }).where('id = 1'),
      copy.remove().where('id = 0'),
    )
    expect([live.pending, live.status, await marks()]).toEqual([2, 'live', [true, false, true]])
    expect(live.collection('other').isPending(1)).toBe(false)
    await recover()
    expect(await outcomes).toMatchObject([{ id: 3 }, { code: 'forbidden' }, { changes: 0 }])
    expect([counts, await marks()]).toEqual([
      [1, 2, 1, 0],
      [false, false, false],
    ])
  })
})

describe('when the server is back', () => {
  it.each([
    ['sleeps out no pause', () => Promise.reject(new TypeError('offline'))],
    [
      'gives up a request that hangs',
      init => new Promise((_, reject) => init.signal.addEventListener('abort', reject)),
    ],
  ])('a write %s', async (_, whileDown) => {
    let isDown = false
    const send = (url, init) => (isDown && isWrite(init) ? whileDown(init) : fetch(url, init))
    const live = clientOf(server, 'ann', { send })
    const copy = await subscribed(live, 'mine')
    // Whatever the write now waits for lasts an hour.
    const { setTimeout } = globalThis
    const slowed = vi
      .spyOn(globalThis, 'setTimeout')
      .mockImplementation((callback, _, ...args) => setTimeout(callback, 3_600_000, ...args).unref())
    onTestFinished(() => slowed.mockRestore())
    isDown = true
    const saving = copy.remove().save()
    await texts(copy)
    await sleep(10)
    slowed.mockRestore()
    await server.stop()
    await expect.poll(() => live.status).toBe('offline')
    isDown = false
    await serve([tasks], {}, server.port)
    expect(await saving).toEqual({ changes: 1 })
  })
})

describe('an insert whose answer is lost', () => {
  it('shows once, with later writes on it, while other rows go on arriving', async () => {
    const { copy, write, recover } = await tab('answers')
    const seen = []
    copy.onChange(async () => seen.push((await texts(copy)).join()))
    await write(add(copy, 'b'), copy.update({ text: 'B' }).where('text = ?', 'b'))
    await expect.poll(() => texts(tasks)).toEqual(['a', 'b'])
    await add(tasks, 'c').save()
    await expect.poll(() => texts(copy)).toEqual(['a', 'c', 'B'])
    await recover()
    expect(await texts(copy)).toEqual(['a', 'B', 'c'])
    expect(seen.filter(text => /b.*b/i.test(text))).toEqual([])
  })

  it('shows once after a reload, and hides no older row that looks the same', async () => {
    await db.script(
      'DROP TABLE tasks; CREATE TABLE tasks (id integer PRIMARY KEY, text text, owner text, done boolean)',
    )
    await add(tasks, 'same').save()
    const first = await tab('requests')
    await first.write(add(first.copy, 'same'), add(first.copy, 'same'))
    await first.live.close()
    const second = await tab('requests')
    expect(await texts(second.copy)).toHaveLength(3)
    await second.live.close()
    await tab('answers')
    await expect.poll(() => texts(tasks)).toHaveLength(2)
    const { copy, recover } = await tab('requests')
    expect(await texts(copy)).toHaveLength(3)
    await recover()
    expect(await copy.select('id').order('id').fetch()).toEqual([{ id: 1 }, { id: 2 }, { id: 3 }])
  })

  it("gives back someone else's row that it was taken for", async () => {
    const { copy, write, recover } = await tab('requests')
    const { outcomes } = await write(add(copy, 'b'))
    await add(tasks, 'b').save()
    await recover()
    expect(await outcomes).toMatchObject([{ code: 'conflict' }])
    await expect.poll(() => copy.select('id').order('id').fetch()).toEqual([{ id: 1 }, { id: 2 }])
  })
})

describe('storage', () => {
  const itemOf = members =>
    JSON.stringify({
      version: 1,
      number: 2 ** 52,
      madeAt: { $date: new Date() },
      collection: 'tasks',
      subscriptions: [{ collection: 'tasks', name: 'mine', args: [] }],
      type: 'update',
      data: { done: true },
      local: {},
      ids: [1],
      row: {},
      lookalikes: [],
      ...members,
    })

  it('keeps writes through reloads, shows them, and sends them in order', async () => {
    const { live, copy, write } = await tab('requests')
    const { outcomes } = await write(
      add(copy, 'b'),
      copy.update({ done: true }),
      copy.update({ text: 'B' }).where('text = ?', 'b'),
      copy.remove().where('id = 1'),
    )
    await live.close()
    expect((await outcomes).map(({ code }) => code)).toEqual(Array(4).fill('closed'))

    const unsubscribed = clientOf(server, 'ann', {
      storage,
      send: () => Promise.reject(new TypeError('offline')),
    })
    expect(unsubscribed.pending).toBe(4)
    await unsubscribed.collection('tasks').createTable(TASK_FIELDS).save()
    expect(await texts(unsubscribed.collection('tasks'))).toEqual(['B'])
    await unsubscribed.close()

    const last = await tab('requests')
    await last.write(last.copy.update({ text: 'B!' }))
    await last.recover()
    for (const side of [tasks, last.copy])
      expect(await side.select('id', 'text', 'done').fetch()).toEqual([{ id: 2, text: 'B!', done: true }])
    expect([storage.length, unsubscribed.errors, last.live.errors]).toEqual([0, [], []])
  })

  it('follows a row to its real id, when the page is reloaded between two writes for it', async () => {
    const held = gate()
    const send = (url, init) =>
      JSON.parse(init.body).type === 'update'
        ? (held.open(), Promise.reject(new TypeError('offline')))
        : fetch(url, init)
    const live = clientOf(server, 'ann', { send, storage })
    const copy = await subscribed(live, 'mine')
    const saving = Promise.allSettled([add(copy, 'b').save(), copy.update({ done: true }).save()])
    await held
    await live.close()
    await saving
    await (await tab()).recover()
    expect(await tasks.select('done').fetch()).toEqual([{ done: true }, { done: true }])
  })

  it('applies a write once, though several tabs send it', async () => {
    const first = await tab('requests')
    const { outcomes } = await first.write(add(first.copy, 'b'), first.copy.update({ done: true }))
    const others = [await tab('requests'), await tab('requests')]
    await Promise.all(others.map(other => other.recover()))
    await tasks.update({ done: false }).save()
    await first.recover()
    expect(await outcomes).toEqual([{ changes: 1, id: 2 }, { changes: 2 }])
    expect(await tasks.select('done').fetch()).toEqual([{ done: false }, { done: false }])
    expect([storage.length, ...others.flatMap(({ live }) => live.errors)]).toEqual([0])
  })

  it('keeps a write for a row whose insert another tab has sent meanwhile', async () => {
    const first = await tab('requests')
    await first.write(add(first.copy, 'b'))
    await (await tab()).recover()
    await first.write(first.copy.update({ text: 'B' }).where('text = ?', 'b'))
    await first.live.close()
    await (await tab()).recover()
    expect(await texts(tasks)).toEqual(['a', 'B'])
  })

  it('reports the refusal of a write from before, which no other tab then sends', async () => {
    const first = await tab('requests')
    const { outcomes } = await first.write(first.copy.update({ text: 'rude' }))
    const second = await tab()
    await second.recover()
    const refusal = {
      code: 'forbidden',
      write: { collection: 'tasks', type: 'update', ids: [1], data: { text: 'rude' } },
    }
    expect(second.live.errors).toMatchObject([refusal])
    await first.recover()
    expect([await outcomes, first.sent, await texts(first.copy)]).toMatchObject([[refusal], [], ['a']])
    expect((await tab()).live.errors).toEqual([])
  })

  it('has an open tab send the writes of one that was closed, when the server is back', async () => {
    const [open, closed] = [await tab(), await tab('requests')]
    await server.stop()
    await expect.poll(() => open.live.status).toBe('offline')
    await closed.write(closed.copy.update({ text: 'earlier', done: true }))
    await closed.live.close()
    await sleep(2)
    open.loses = 'requests'
    await open.write(open.copy.update({ text: 'later' }))
    await serve([tasks], {}, server.port)
    await expect.poll(() => open.live.pending).toBe(2)
    await open.recover()
    expect(await tasks.select('text', 'done').fetch()).toEqual([{ text: 'later', done: true }])
  })

  it("leaves one user's writes alone while another is signed in", async () => {
    const ann = await tab('requests')
    await ann.write(ann.copy.remove())
    await ann.live.close()
    for (const user of ['an', 'ann:', 'bob']) expect((await tab(undefined, user)).live.pending).toBe(0)
    expect(await texts(tasks)).toEqual(['a'])
    await (await tab()).recover()
    expect(await texts(tasks)).toEqual([])
  })

  it('is read and written in its documented format', async () => {
    const key = newKey()
    storage.setItem(`ann:${key}`, itemOf({}))
    const page = await tab('requests')
    await page.write(page.copy.update({ done: true }))
    const [given, written] = [...storage.items.values()].map(text => JSON.parse(text))
    expect(written).toEqual({ ...given, number: expect.any(Number), madeAt: { $date: expect.any(String) } })
    await page.recover()
    expect(page.sent[0]).toMatchObject({ key, type: 'update', ids: [1], data: { done: true } })
  })

  it('sends no write whose receipt may be gone, and drops old notes of refusals', async () => {
    const daysAgo = days => ({ $date: new Date(Date.now() - days * DAY) })
    storage.setItem(`ann:${newKey()}`, itemOf({ madeAt: daysAgo(7), data: { text: 'old' } }))
    storage.setItem(`ann:${newKey()}`, itemOf({ madeAt: daysAgo(5) }))
    const { live, recover } = await tab()
    await recover()
    expect(live.errors).toMatchObject([{ code: 'unavailable', write: { data: { text: 'old' } } }])
    expect(await tasks.select('text', 'done').fetch()).toEqual([{ text: 'a', done: true }])
    await tab()
    expect(storage.length).toBe(0)
  })

  it.each([
    '',
    '{"version":1,',
    'null',
    itemOf({ version: '1' }),
    itemOf({ madeAt: 5 }),
    itemOf({ type: 'drop' }),
    itemOf({ type: 'insert' }),
    itemOf({ ids: [{}] }),
    itemOf({ collection: '' }),
    itemOf({ subscriptions: [null] }),
    itemOf({ data: { $sql: '1' } }),
  ])('reports and removes damaged item %#, and sends the rest', async text => {
    storage.setItem(`ann:${newKey()}`, text)
    storage.setItem(`ann:${newKey()}`, itemOf({}))
    const { live, recover } = await tab()
    await recover()
    expect(live.errors).toMatchObject([
      { code: 'malformed', message: expect.stringMatching(/damaged/), cause: text },
    ])
    expect([storage.length, await tasks.select('done').fetch()]).toEqual([0, [{ done: true }]])
  })

  it('reports what is from a later version or is not its own, and leaves it', async () => {
    storage.setItem('ann', 'dark theme')
    storage.setItem(`ann:${newKey()}`, itemOf({ version: 2 }))
    const { live } = await tab()
    expect(live.errors.map(({ message }) => /something else|later version/.exec(message)[0])).toEqual([
      'something else',
      'later version',
    ])
    expect([live.pending, storage.length]).toEqual([0, 2])
  })

  it.each([['setItem'], ['getItem', 'setItem', 'removeItem', 'key']])(
    'reports that %s fails, and still sends the write',
    async (...methods) => {
      const cause = new Error('QuotaExceededError')
      for (const method of methods)
        storage[method] = () => {
          throw cause
        }
      const { live, copy } = await tab()
      expect(await add(copy, 'b').save()).toEqual({ changes: 1, id: 2 })
      expect(live.errors).toContainEqual(
        expect.objectContaining({ code: 'unavailable', message: expect.stringMatching(/is full/), cause }),
      )
    },
  )
})
