import { connect } from '@badger-sql/core'
import { describe, expect, it } from 'vitest'
import { addBadger, open, openWithBadgers, withoutDiskWaits } from '../support/databases.js'
import { faultyEngine } from '../support/faulty-engine.js'
import { eachTarget } from '../targets.js'

const BEFORE = { old: 0, other: 0 }
const CUBS = Array.from({ length: 4100 }, (_, index) => ({
  name: `cub ${index}`,
  ...(index > 0 && { worms: 1 }),
}))

// Each does its work and gives the state that its success promises.
const OPERATIONS = {
  async 'a bulk insert'(db) {
    await (await db.table('badgers')).insertAll(CUBS)
    return { ...BEFORE, ...Object.fromEntries(CUBS.map(({ name, worms = 0 }) => [name, worms])) }
  },
  async updateOne(db) {
    await (
      await db.table('badgers')
    ).updateOne({ worms: 5 }, { worms: 0, name: ['<', 'on'] }, { reload: true })
    return { ...BEFORE, old: 5 }
  },
  async 'an upsert'(db) {
    const rows = [{ name: 'old', worms: 5 }, { name: 'new', worms: 6 }, { name: 'newer' }]
    await (await db.table('badgers')).upsert(rows, { on: 'name', reload: true })
    return { ...BEFORE, old: 5, new: 6, newer: 0 }
  },
  async 'nested transactions'(db) {
    await db.transaction(
      async () => {
        await addBadger(db, 'outer')
        await db.transaction(async () => {
          await addBadger(db, 'middle')
          await db.transaction(() => addBadger(db, 'inner'))
        })
        await addBadger(db, 'last')
      },
      { isolation: 'serializable' },
    )
    return { ...BEFORE, outer: 0, middle: 0, inner: 0, last: 0 }
  },
  'nested transactions whose failures are caught': db =>
    db.transaction(async () => {
      const promised = { ...BEFORE, outer: 0 }
      await addBadger(db, 'outer')
      const pair = async () => {
        await addBadger(db, 'first')
        await addBadger(db, 'second')
        return { first: 0, second: 0 }
      }
      Object.assign(promised, await db.transaction(pair).catch(() => {}))
      const undone = async () => {
        await addBadger(db, 'undone')
        throw new Error('undo')
      }
      await db.transaction(undone).catch(() => {})
      return promised
    }),
}

async function stateOf(db) {
  return Object.fromEntries(
    (await db.all('SELECT name, worms FROM badgers')).map(row => [row.name, row.worms]),
  )
}

function reset(db) {
  return db.transaction(async () => {
    await db.run('DELETE FROM badgers')
    for (const name of Object.keys(BEFORE)) await addBadger(db, name)
  })
}

const FAULTS = ['before', 'after'].flatMap(when => ['refused', 'lost'].map(error => ({ when, error })))

eachTarget(target => {
  describe.each(Object.keys(OPERATIONS))('%s', name => {
    it.each(FAULTS)(
      'is all or nothing when each driver call in turn is $error $when it takes effect',
      async fault => {
        const { url } = await openWithBadgers(target)
        const observer = await withoutDiskWaits(target, open(url))
        const faulty = await faultyEngine(target.engine)

        async function attempt(plan) {
          await reset(observer)
          const db = connect({ engine: faulty.engine, database: url, pool: { max: 1 } })
          faulty.arm(plan)
          const [outcome] = await Promise.allSettled([OPERATIONS[name](db)])
          const { calls } = faulty
          faulty.arm(undefined)
          const state = await stateOf(observer)
          // A write that others can see shows that the one connection is free and in no transaction.
          await db.run('DELETE FROM badgers')
          expect(await stateOf(observer)).toEqual({})
          await db.disconnect()
          expect(faulty.held).toBe(0)
          return { outcome, calls, state }
        }

        const clean = await attempt(undefined)
        expect(clean.outcome).toEqual({ status: 'fulfilled', value: clean.state })
        let failures = 0
        for (let at = 1; at <= clean.calls.length; at++) {
          const { outcome, calls, state } = await attempt({ ...fault, at })
          const call = calls[at - 1].slice(0, 60)
          if (outcome.status === 'fulfilled') {
            expect(state, call).toEqual(outcome.value)
            continue
          }
          failures++
          // Only a write whose answer was lost can be both saved and reported as failed.
          const lastWrite = clean.calls.findLastIndex(sql => /^(COMMIT|INSERT|UPDATE|WITH)/.test(sql)) + 1
          expect(state, call).toEqual(fault.when === 'after' && at === lastWrite ? clean.state : BEFORE)
        }
        expect(failures).toBeGreaterThan(0)
      },
    )
  })
})
