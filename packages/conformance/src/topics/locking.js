import { ConflictError, sql } from '@badger-sql/core'
import { expect } from 'vitest'
import { gate, refuses, times } from '../checks.js'

export function locking({ test, db, can, dialect, table }) {
  if (!can.transactions || !can.forUpdate) return

  async function twoAccounts() {
    const accounts = await table('accounts', 'id integer PRIMARY KEY, balance integer', {
      columns: 'id balance',
    })
    await db.run('INSERT INTO accounts VALUES (1, 0), (2, 0)')
    return accounts
  }
  const balances = () => db.column('SELECT balance FROM accounts ORDER BY id')

  for (const [means, lock, options] of [
    ['forUpdate', query => query.forUpdate()],
    ['serializable with retries', query => query, { isolation: 'serializable', retries: 50 }],
  ]) {
    test(`${means} loses no update`, async () => {
      const accounts = await twoAccounts()
      const increment = async () => {
        const { balance } = await lock(accounts.select().where({ id: 1 })).one()
        await accounts.update({ balance: balance + 1 }, { id: 1 })
      }
      await Promise.all(times(4, () => db.transaction(increment, options)))
      expect(await balances()).toEqual([4, 0])
    })
  }

  if (!can.concurrency || dialect.locksDatabase) return

  const elsewhere = work => db.outside(() => db.transaction(work))

  test('isolation decides whether a commit by another is seen', async () => {
    const accounts = await twoAccounts()
    const change = async () => {
      const [before] = await balances()
      await db.outside(() => accounts.update({ balance: before + 1 }))
      return (await balances())[0] - before
    }
    expect(await db.transaction(change, { isolation: 'repeatable read' })).toBe(0)
    expect(await db.transaction(change, { isolation: 'read committed' })).toBe(1)
  })

  test('a deadlock is a ConflictError, and its victim saves nothing even if it carries on', async () => {
    const accounts = await twoAccounts()
    const locked = { 1: gate(), 2: gate() }
    const errors = []
    const pay = id => accounts.update({ balance: sql`balance + 1` }, { id })
    const cross = (first, second) =>
      db.transaction(async () => {
        await pay(first).finally(locked[first].open)
        await locked[second].opened
        await pay(second).catch(error => (errors.push(error), pay(first)))
      })
    const outcomes = await Promise.allSettled([cross(1, 2), cross(2, 1)])
    expect(errors).toEqual([expect.any(ConflictError)])
    expect(outcomes.map(outcome => outcome.status).sort()).toEqual(['fulfilled', 'rejected'])
    expect(await balances()).toEqual([1, 1])
  })

  for (const [option, check] of [
    ['skipLocked', async rows => expect(await rows).toEqual([{ id: 2 }])],
    ['noWait', rows => refuses(rows, ConflictError)],
  ]) {
    if (!can[option]) continue
    test(`${option} does not wait for a locked row`, async () => {
      const ids = (await twoAccounts()).select('id')
      await db.transaction(async () => {
        await ids.where({ id: 1 }).forUpdate().one()
        await check(elsewhere(() => ids.forUpdate({ [option]: true }).all()))
      })
    })
  }
}
