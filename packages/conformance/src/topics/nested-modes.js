import { QueryError, TransactionError } from '@badger-sql/core'
import { expect } from 'vitest'
import { collect, declares, gate, refuses } from '../checks.js'
import { leaving } from '../fixtures.js'

const READ_ONLY = { readOnly: true }
const SERIALIZABLE = { isolation: 'serializable' }

export function nestedModes(bench) {
  const { db, can, dialect } = bench
  const leaves = leaving(bench)
  const trial = (work, options) => db.transaction(work, { ...options, autoRollback: true })
  if (!can.savepoints || !declares(bench, { ...READ_ONLY, ...SERIALIZABLE })) return

  leaves('inside autoRollback, a transaction at any depth may ask for isolation', [], ({ add, stored }) =>
    trial(async () => {
      await db.transaction(() => add(1), SERIALIZABLE)
      await db.transaction(() => db.transaction(() => add(2), { isolation: 'read committed' }))
      expect(await stored()).toEqual([1, 2])
    }),
  )

  leaves('a commit is refused if the isolation was not in force', [], async ({ add }) => {
    const nested = () => db.transaction(() => add(1), SERIALIZABLE)
    const commitAfter = work => tx => work().then(() => tx.commit())
    const refused = outcome => refuses(outcome, TransactionError, /rolled back.*"isolation"/)
    await refused(trial(commitAfter(nested)))
    await refused(trial(commitAfter(nested), { isolation: 'read committed' }))
    await refused(trial(commitAfter(() => trial(commitAfter(nested)))))
    await db.transaction(() => refused(trial(commitAfter(nested))))
  })

  leaves('a commit goes ahead if the outer isolation is as strong', [1], ({ add }) =>
    trial(async tx => {
      await db.transaction(() => add(1), { isolation: 'repeatable read' })
      await tx.commit()
    }, SERIALIZABLE),
  )

  leaves('a nested readOnly refuses writes, until it ends', [], ({ add, stored, table }) =>
    trial(async () => {
      await add(1)
      const writes = [
        () => add(2),
        () => db.run('DELETE FROM numbers'),
        () => table.insertAll([{ n: 2 }, { n: 3 }]),
        () => db.script('UPDATE numbers SET n = 2;'),
        () => db.transaction(() => add(2), SERIALIZABLE),
        () => db.transaction(() => stored(), READ_ONLY).then(() => add(2)),
      ]
      // Not every cursor can hold a write, and where the database does the refusing, the way in does not matter.
      if (can.streams && !dialect.readOnlySavepoint)
        writes.push(() => collect(db.stream('DELETE FROM numbers')))
      for (const write of writes) await refuses(db.transaction(write, READ_ONLY), QueryError, /read.?only/i)
      const swallowing = () => add(2).catch(() => {})
      await refuses(db.transaction(swallowing, READ_ONLY), TransactionError, /doomed/)
      expect(await db.transaction(() => stored(), READ_ONLY)).toEqual([1])
      await add(4)
      expect(await stored()).toEqual([1, 4])
    }),
  )

  const isInForce = Boolean(dialect.readOnlySavepoint)
  leaves(
    `a commit after readOnly is ${isInForce ? 'made' : 'refused'}`,
    isInForce ? [1] : [],
    ({ add, stored }) => {
      const outcome = trial(async tx => {
        await db.transaction(() => stored(), READ_ONLY)
        await add(1)
        await tx.commit()
      })
      return isInForce ? outcome : refuses(outcome, TransactionError, /rolled back.*"readOnly"/)
    },
  )

  leaves('readOnly ends with the outer transaction, though its callback runs on', [1, 2], async ({ add }) => {
    const [started, finish] = [gate(), gate()]
    let nested
    await trial(() => {
      const linger = () => (started.open(), finish.opened)
      nested = Promise.allSettled([db.transaction(linger, READ_ONLY), db.transaction(linger, READ_ONLY)])
      return started.opened
    })
    await add(1)
    await db.transaction(async () => {
      finish.open()
      expect((await nested).map(({ reason }) => reason)).toEqual([
        expect.any(TransactionError),
        expect.any(TransactionError),
      ])
      await add(2)
    })
  })

  leaves(
    'readOnly cannot be switched off, nor asked for without autoRollback around',
    [],
    async ({ add }) => {
      await trial(
        () =>
          refuses(
            db.transaction(() => add(1), { readOnly: false }),
            TransactionError,
          ),
        READ_ONLY,
      )
      await db.transaction(() =>
        refuses(
          trial(() => add(1), READ_ONLY),
          TransactionError,
          /outermost/,
        ),
      )
    },
  )
}
