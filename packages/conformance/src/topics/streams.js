import { BadgerError, SQLParseError, TableRecord, TransactionError, ValueError } from '@badger-sql/core'
import { expect } from 'vitest'
import { collect, pluck, refuses, statementsOf, times } from '../checks.js'
import { numbers, Oops } from '../fixtures.js'

const COUNT = 3000
const ALL = 'SELECT n FROM numbers ORDER BY n'

export function streams(bench) {
  const { test, given, db, can, create } = bench
  if (!can.streams)
    return test('stream is refused', () => refuses(collect(db.stream('SELECT 1')), BadgerError, /stream/))

  let table
  given(async () => {
    ;({ table } = await numbers(bench))
    await table.insertAll(times(COUNT, n => ({ n })))
  })
  const read = async stream => pluck(await collect(stream), 'n')

  test('gives every row in order', async () => {
    expect(await read(db.stream(ALL))).toEqual(times(COUNT))
    expect(await read(db.stream('SELECT n FROM numbers WHERE n < ?', [0]))).toEqual([])
  })

  test('tables, queries and builders stream', async () => {
    const text = 'SELECT n FROM numbers WHERE n < ? ORDER BY n'
    for (const stream of [
      table.stream(text, [3]),
      db.query(text).stream([3]),
      table
        .select()
        .where({ n: ['<'] })
        .order('n')
        .stream([3]),
      table.fetchStream({ n: ['<', 3] }, { order: 'n' }),
    ]) {
      expect(await read(stream)).toEqual([1, 2])
    }
    expect(await collect(table.fetchStream({ n: 1 }, { record: true }))).toEqual([expect.any(TableRecord)])
  })

  test('nothing is sent until a row is asked for', async () => {
    expect(await statementsOf(() => db.stream(ALL))).toEqual([])
  })

  test('rows come before the whole result is made', async () => {
    // Twenty-seven billion rows: only a stream that reads as it goes can give the first and then stop.
    for await (const row of db.stream('SELECT a.n FROM numbers a, numbers b, numbers c')) {
      expect(row.n).toBeGreaterThan(0)
      break
    }
    expect(await table.count()).toBe(COUNT)
  })

  test('leaving early, a throw and a failure each free the connection', async () => {
    const leave = async how => {
      for await (const row of db.stream(ALL)) return await how(row)
    }
    // More turns than the pool has connections.
    for (let turn = 0; turn < 11; turn++) {
      expect(await leave(row => row.n)).toBe(1)
      await refuses(
        leave(() => Promise.reject(new Oops())),
        Oops,
      )
      await refuses(collect(db.stream('SELECT * FROM nowhere')), SQLParseError)
    }
    expect(await table.count()).toBe(COUNT)
  })

  test('a mistake rejects when the stream is read', async () => {
    await refuses(collect(db.stream(ALL, [1])), ValueError)
    await refuses(collect(table.fetchStream({ feet: 4 })), BadgerError, /feet/)
  })

  const busyLoop = async () => {
    const seen = []
    for await (const { n } of db.stream(ALL)) {
      seen.push(n)
      if (n % 1000 !== 1) continue
      expect(await table.fetchOne({ n })).toEqual({ n })
      expect(await read(table.fetchStream({ n }))).toEqual([n])
      await db.run('INSERT INTO copies VALUES (?)', [n])
    }
    expect(seen).toEqual(times(COUNT))
    expect(await db.column('SELECT n FROM copies ORDER BY n')).toEqual([1, 1001, 2001])
  }

  test('reads, writes and other streams work while one is open', async () => {
    await create('copies', 'n integer')
    await busyLoop()
  })

  test('aborting ends a stream with the reason', async () => {
    const controller = new AbortController()
    const seen = []
    const consume = async () => {
      for await (const { n } of db.stream(ALL, [], { signal: controller.signal })) {
        if (seen.push(n) === 2) controller.abort(new Oops())
      }
    }
    await refuses(consume(), Oops)
    expect(seen).toEqual([1, 2])
    expect(await table.count()).toBe(COUNT)
  })

  if (!can.transactions) return

  test('other statements of its transaction work while a stream is open', async () => {
    await create('copies', 'n integer')
    await db.transaction(busyLoop)
  })

  test('a transaction can run while a stream is open', async () => {
    await create('copies', 'n integer')
    let last
    for await (const { n } of db.stream(ALL)) {
      if (n === 1) await db.transaction(() => db.run('INSERT INTO copies VALUES (1)'))
      last = n
    }
    expect([last, await db.column('SELECT n FROM copies')]).toEqual([COUNT, [1]])
  })

  test('a stream sees its transaction, which survives leaving it early', async () => {
    await create('copies', 'n integer')
    await db.transaction(async () => {
      await db.run('INSERT INTO copies SELECT n FROM numbers')
      for await (const row of db.stream('SELECT n FROM copies ORDER BY n')) {
        expect(row).toEqual({ n: 1 })
        break
      }
      await db.run('DELETE FROM copies WHERE n > 1')
    })
    expect(await db.column('SELECT n FROM copies')).toEqual([1])
  })

  test('a stream left open does not hold up its commit, and is never silently cut short', async () => {
    const rest = await db.transaction(async () => {
      const iterator = db.stream(ALL)[Symbol.asyncIterator]()
      await iterator.next()
      return { [Symbol.asyncIterator]: () => iterator }
    })
    const outcome = await read(rest).catch(error => error)
    if (!(outcome instanceof TransactionError)) expect(outcome).toEqual(times(COUNT).slice(1))
  })

  test('a stream that fails dooms its transaction', async () => {
    const work = () => refuses(collect(db.stream('SELECT * FROM nowhere')), SQLParseError)
    await refuses(db.transaction(work), TransactionError)
  })
}
