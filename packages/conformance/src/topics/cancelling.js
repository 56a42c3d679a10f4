import { getEventListeners } from 'node:events'
import { ConfigError, TimeoutError, TransactionError } from '@badger-sql/core'
import { expect } from 'vitest'
import { collect, gate, pause, refuses, refusesUnsent } from '../checks.js'
import { leaving, numbers, Oops } from '../fixtures.js'

export function cancelling(bench) {
  const { test, db, can, native, open } = bench
  const leaves = leaving(bench)

  function abortAfter(milliseconds) {
    const controller = new AbortController()
    setTimeout(() => controller.abort(new Oops()), milliseconds)
    return controller.signal
  }

  leaves(
    'a signal that is already aborted stops every kind of call before it starts',
    [],
    async ({ table }) => {
      const options = { signal: AbortSignal.abort(new Oops()) }
      for (const call of [
        () => db.run('INSERT INTO numbers VALUES (1)', [], options),
        () => db.query('SELECT 1').one([], options),
        () => db.insert('n').into('numbers').run([1], options),
        () => table.insert({ n: 1 }, options),
        () => table.insert([{ n: 1 }, { n: 2 }], options),
        () => table.updateOne({ n: 1 }, { n: 2 }, options),
        () => table.delete({}, options),
        () => table.fetchAll({}, options),
        () => table.count({}, options),
        ...(can.streams ? [() => collect(table.fetchStream({}, options))] : []),
      ]) {
        await refusesUnsent(call, Oops)
      }
    },
  )

  leaves('a call that ends in time is untouched, and leaves no listener', [1], async ({ table }) => {
    const { signal } = new AbortController()
    await table.insert({ n: 1 }, { signal, timeout: 50_000, replica: false })
    expect(await db.one('SELECT n FROM numbers', [], { signal, timeout: 50_000, replica: true })).toEqual({
      n: 1,
    })
    expect(getEventListeners(signal, 'abort')).toEqual([])
  })

  test('a bad signal or timeout is refused', async () => {
    for (const options of [{ timeout: -1 }, { timeout: '5' }, { timeout: NaN }, { signal: {} }]) {
      await refusesUnsent(() => db.all('SELECT 1', [], options), ConfigError)
    }
  })

  if (can.transactions) {
    test('a call that waits for a connection can be stopped', async () => {
      const own = open({ pool: { max: 1 } })
      const { stored } = await numbers(bench, own)
      const [begun, done] = [gate(), gate()]
      const holder = own.transaction(() =>
        stored()
          .finally(begun.open)
          .then(() => done.opened),
      )
      await begun.opened
      const insert = options => own.run('INSERT INTO numbers VALUES (1)', [], options)
      await Promise.all([
        refuses(insert({ signal: abortAfter(5) }), Oops),
        refuses(insert({ timeout: 5 }), TimeoutError),
      ]).finally(done.open)
      await holder
      expect(await stored()).toEqual([])
    })
  }

  if (!can.cancellation || !native.sleep) return

  // Far longer than a test may take, so a test passes only if the server really stops.
  const slowWrite = `INSERT INTO numbers SELECT 1 FROM (SELECT ${native.sleep(600)} AS s) slept WHERE s IS NOT NULL`

  leaves('aborting stops a write on the server', [], () =>
    refuses(db.run(slowWrite, [], { signal: abortAfter(100) }), Oops),
  )

  leaves('a timeout stops a write on the server', [], () =>
    refuses(db.run(slowWrite, [], { timeout: 100 }), TimeoutError),
  )

  test('a read that was cut short never looks like an answer', async () => {
    const slowRead = `SELECT ${native.sleep(600)} AS s`
    await refuses(db.all(slowRead, [], { timeout: 50 }), TimeoutError)
    if (can.streams) await refuses(collect(db.stream(slowRead, [], { timeout: 50 })), TimeoutError)
  })

  test("a cancel never hits the connection's next user", async () => {
    const own = open({ pool: { max: 1 } })
    const nap = `SELECT ${native.sleep(0.01)} AS s`
    const rested = await own.one(nap)
    for (let delay = 0; delay < 15; delay++) {
      const racing = own
        .one(nap, [], { signal: abortAfter(delay) })
        .catch(error => expect(error).toBeInstanceOf(Oops))
      expect((await Promise.all([racing, own.one(nap)]))[1]).toEqual(rested)
    }
  })

  leaves('a cancelled statement dooms its transaction', [], async ({ add }) => {
    const work = async () => {
      await add(2)
      await refuses(db.run(slowWrite, [], { timeout: 200 }), TimeoutError)
      await pause(1)
    }
    await refuses(db.transaction(work), TransactionError)
  })
}
