import { BadgerError, TransactionError, UniqueViolationError } from '@badger-sql/core'
import { expect } from 'vitest'
import { pause, refuses, times } from '../checks.js'
import { leaving, Oops } from '../fixtures.js'

export function savepoints(bench) {
  const { db, can } = bench
  const leaves = leaving(bench)
  const fail = () => Promise.reject(new Oops())
  if (!can.transactions) return

  if (!can.savepoints) {
    return leaves('a nested transaction is refused', [], ({ add }) =>
      refuses(
        db.transaction(() => db.transaction(() => add(1))),
        TransactionError,
      ),
    )
  }

  leaves('a nested transaction rolls back alone', [1, 3, 5], ({ add }) =>
    db.transaction(async tx => {
      await add(1)
      await refuses(
        db.transaction(() => add(2).then(fail)),
        Oops,
      )
      expect(await tx.transaction(() => add(3).then(() => 'inner'))).toBe('inner')
      await db.transaction(inner => add(4).then(() => inner.rollback()))
      await add(5)
    }),
  )

  leaves('a nested commit is undone with its parent', [], ({ add }) =>
    refuses(
      db.transaction(() => db.transaction(inner => add(1).then(() => inner.commit())).then(fail)),
      Oops,
    ),
  )

  leaves('a refused statement dooms only the nested transaction', [1, 3], ({ add }) =>
    db.transaction(async () => {
      await add(1)
      await refuses(
        db.transaction(() => add(2).then(() => add(1))),
        UniqueViolationError,
      )
      await refuses(
        db.transaction(() => add(1).catch(() => {})),
        TransactionError,
      )
      await add(3)
    }),
  )

  leaves('each level has its own savepoint', times(10), async ({ add }) => {
    const nest = depth =>
      db.transaction(async () => {
        await add(depth)
        if (depth < 20) await nest(depth + 1).catch(error => expect(error).toBeInstanceOf(Oops))
        if (depth === 11) throw new Oops()
      })
    await nest(1)
  })

  leaves('siblings take turns', [2, 4, 12, 14], ({ add }) =>
    db.transaction(() => {
      const sibling = async n => {
        await add(n)
        await pause(2)
        await add(n + 10)
        if (n % 2) throw new Oops()
      }
      return Promise.allSettled(times(4, n => db.transaction(() => sibling(n))))
    }),
  )

  leaves("a parent's statement is not lost to a child's rollback", [2], ({ add }) =>
    db.transaction(async () => {
      const child = refuses(
        db.transaction(() =>
          add(1)
            .then(() => pause())
            .then(fail),
        ),
        Oops,
      )
      await pause(5)
      await Promise.all([add(2), child])
    }),
  )

  leaves("the parent's tx can be used inside its child", [2], ({ add }) =>
    db.transaction(async tx => {
      await refuses(
        db.transaction(() => add(1, tx).then(fail)),
        Oops,
      )
      await db.transaction(() => add(2, tx))
    }),
  )

  leaves('afterCommit waits for the outermost commit', [], async () => {
    const calls = []
    await db.transaction(async () => {
      await db.transaction(inner => inner.afterCommit(() => calls.push('kept')))
      await refuses(
        db.transaction(inner => (inner.afterCommit(() => calls.push('undone')), fail())),
        Oops,
      )
      expect(calls).toEqual([])
    })
    expect(calls).toEqual(['kept'])
  })

  leaves('a nested transaction cannot change the isolation level', [], ({ add }) =>
    db.transaction(() =>
      refuses(
        db.transaction(() => add(1), { isolation: 'serializable' }),
        BadgerError,
      ),
    ),
  )
}
