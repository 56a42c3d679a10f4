import { setTimeout as sleep } from 'node:timers/promises'
import { ConnectionError } from '@badger-sql/core'
import { expect } from 'vitest'

const ACCOUNTS = 10
const OPENING_BALANCE = 1000
const WORKERS = 50
export const TRANSFERS = 5000
export const POOL = { max: 5, acquireTimeout: 300_000 }

export async function createBank(db) {
  await db.run('CREATE TABLE accounts (id INTEGER PRIMARY KEY, balance INTEGER NOT NULL)')
  await db.run(
    'CREATE TABLE transfers (id VARCHAR(20) PRIMARY KEY, number INTEGER, payer INTEGER, payee INTEGER, amount INTEGER)',
  )
  const accounts = await db.table('accounts')
  await accounts.insertAll(
    Array.from({ length: ACCOUNTS }, (_, id) => ({ id: id + 1, balance: OPENING_BALANCE })),
  )
}

function transfer(db, number) {
  const hash = Math.imul(number + 1, 2654435761) >>> 8
  const payer = (hash % ACCOUNTS) + 1
  const payee = ((payer + ((hash >>> 8) % (ACCOUNTS - 1))) % ACCOUNTS) + 1
  const amount = (number % 50) + 1
  // Each attempt has a key of its own, so a transfer that is applied twice is stored twice.
  let attempt = 0
  return db.transaction(
    async () => {
      const accounts = await db.table('accounts')
      const changes = [
        [payer, -amount],
        [payee, amount],
      ]
      // Mostly in one order, as a program should; now and then not, so that deadlocks happen too.
      if (number % 500 !== 0) changes.sort(([a], [b]) => a - b)
      for (const [id, change] of changes) {
        // Read, then write: only isolation keeps this from losing an update.
        const { balance } = await accounts.fetchOne({ id })
        await accounts.update({ balance: balance + change }, { id })
      }
      await (
        await db.table('transfers')
      ).insert({ id: `${number}.${attempt++}`, number, payer, payee, amount })
    },
    { isolation: 'serializable', retries: 1000 },
  )
}

/**
 * Makes the transfers, the workers spread over `handles`. `disturb(done)` is called over and over
 * meanwhile. Gives the numbers of the transfers that were acknowledged, and how many were not.
 */
export async function makeTransfers(handles, disturb) {
  const acknowledged = []
  let next = 0
  let lost = 0
  async function work(turn) {
    while (next < TRANSFERS) {
      const number = next++
      try {
        await transfer(handles[turn % handles.length], number)
        acknowledged.push(number)
      } catch (error) {
        if (!(error instanceof ConnectionError)) {
          next = TRANSFERS
          throw error
        }
        lost++
        turn++
      }
    }
  }
  async function keepDisturbing() {
    while (next < TRANSFERS) {
      await disturb(next)
      await sleep(100)
    }
  }
  await Promise.all([keepDisturbing(), ...Array.from({ length: WORKERS }, (_, worker) => work(worker))])
  return { acknowledged, lost }
}

export async function expectTotalUnchanged(db) {
  expect(await db.column('SELECT SUM(balance) FROM accounts')).toEqual([ACCOUNTS * OPENING_BALANCE])
}

/** Every acknowledged transfer is stored, none twice, and the balances are what the stored ones give. */
export async function expectBooksToBalance(db, acknowledged) {
  const stored = await db.all('SELECT number, payer, payee, amount FROM transfers')
  const numbers = new Set(stored.map(({ number }) => number))
  expect(numbers.size).toBe(stored.length)
  expect(acknowledged.filter(number => !numbers.has(number))).toEqual([])
  const balances = Array(ACCOUNTS).fill(OPENING_BALANCE)
  for (const { payer, payee, amount } of stored) {
    balances[payer - 1] -= amount
    balances[payee - 1] += amount
  }
  expect(await db.column('SELECT balance FROM accounts ORDER BY id')).toEqual(balances)
}
