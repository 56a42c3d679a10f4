import { ConfigError, ConnectionError, QueryBuilderError, ValueError } from '@badger-sql/core'
import { expect, vi } from 'vitest'
import { refuses, refusesUnsent, times } from '../checks.js'
import { numbers, Oops } from '../fixtures.js'

const PATIENCE = { timeout: 20_000 }

/** Listens, and gives what has been heard, with a way to wait until that is as expected. */
async function hear(db, channel) {
  const texts = []
  const stop = await db.listen(channel, text => texts.push(text))
  return { texts, stop, until: expected => expect.poll(() => texts, PATIENCE).toEqual(expected) }
}

export function notifications(bench) {
  const { db, can, test, open, defer } = bench

  if (!can.notifications) {
    return test('listen and notify are refused', async () => {
      await refusesUnsent(() => db.listen('news', () => {}), QueryBuilderError, /notifications.*listen/)
      await refusesUnsent(() => db.notify('news', 'text'), QueryBuilderError, /notifications.*notify/)
    })
  }

  test('each listener hears its own channel, in order, until it is stopped', async () => {
    const own = open()
    const [first, second, other] = await Promise.all(['news', 'news', 'News'].map(name => hear(own, name)))
    for (const text of times(5, String)) await db.notify('news', text)
    await first.until(times(5, String))
    await first.stop()
    await first.stop()
    await db.notify('news', '6')
    await db.notify('News', 'other')
    await other.until(['other'])
    expect([first.texts, second.texts]).toEqual([times(5, String), times(6, String)])
  })

  test('a channel can be listened to again straight after a stop', async () => {
    const own = open()
    for (const text of ['alone', 'beside another']) {
      void (await hear(own, 'news')).stop()
      const { until, stop } = await hear(own, 'news')
      await db.notify('news', text)
      await until([text])
      await stop()
      await hear(own, 'other')
    }
  })

  test('names and texts stay text', async () => {
    const own = open()
    const texts = ['', "'; SELECT 1; --", '\\ ? $1 <fragment> :name', '{"a":1}', '🦡'.repeat(1999)]
    for (const channel of ['a"; UNLISTEN *; --', "it's a.b ? <c>", '*', '__proto__', 'é'.repeat(31)]) {
      const { until } = await hear(own, channel)
      for (const text of texts) await db.notify(channel, text)
      await until(texts)
    }
  })

  test('bad names, texts and options are refused, and do not doom a transaction', async () => {
    const listener = () => {}
    const bad = [
      [7, /string, got a number/],
      [undefined, /string, got undefined/],
      ['a\0b', /NUL/],
      ['\ud800', /surrogate/],
      ['x'.repeat(10_000_000), /too long/],
    ]
    await db.transaction(async () => {
      for (const [channel, message] of [...bad, ['', /empty/]]) {
        await refusesUnsent(() => db.listen(channel, listener), ValueError, message)
        await refusesUnsent(() => db.notify(channel, 'text'), ValueError, message)
      }
      for (const [text, message] of bad)
        await refusesUnsent(() => db.notify('news', text), ValueError, message)
    })
    await refuses(db.listen('news'), ConfigError, /function/)
    await refuses(db.listen('news', listener, { onReconnect: true }), ConfigError, /function/)
    await refuses(db.listen('news', listener, { onreconnect: listener }), ConfigError, /onReconnect/)
  })

  test('a notification is sent at the commit, and never after a rollback', async () => {
    const { until } = await hear(open(), 'news')
    await db.transaction(() => db.notify('news', 'undone'), { autoRollback: true })
    await db.transaction(async tx => {
      await tx.notify('news', 'committed')
      await open().notify('news', 'meanwhile')
      await until(['meanwhile'])
    })
    await until(['meanwhile', 'committed'])
  })

  test('listening takes no connection of the pool, and no part in a transaction', async () => {
    const own = open({ pool: { max: 1 } })
    const { add, stored } = await numbers(bench, own)
    await own.transaction(() => own.listen('news', text => add(Number(text))), { autoRollback: true })
    await own.notify('news', '7')
    await expect.poll(() => stored(), PATIENCE).toEqual([7])
  })

  test('a listener that throws or rejects is reported, and harms no other', async () => {
    const reported = vi.spyOn(console, 'error').mockImplementation(() => {})
    defer(() => reported.mockRestore())
    const own = open()
    await own.listen('news', () => {
      throw new Oops()
    })
    await own.listen('news', () => Promise.reject(new Oops()))
    const { until } = await hear(own, 'news')
    for (const text of ['a', 'b']) await db.notify('news', text)
    await until(['a', 'b'])
    expect(reported.mock.calls).toEqual(times(4, () => [expect.stringMatching(/"news"/), expect.any(Oops)]))
  })

  test('disconnect stops every listener for good', async () => {
    const own = open()
    const before = await hear(own, 'news')
    await own.disconnect()
    await refuses(hear(own, 'news'), ConnectionError, /disconnected/)
    await refuses(own.notify('news', 'text'), ConnectionError, /disconnected/)
    const after = await hear(await own.connect(), 'news')
    await before.stop()
    await db.notify('news', 'text')
    await after.until(['text'])
    expect(before.texts).toEqual([])
  })
}
