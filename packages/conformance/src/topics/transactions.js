import * as badger from '@badger-sql/core'
import { expect, vi } from 'vitest'
import { declares, gate, pause, refuses, refusesUnsent, times } from '../checks.js'
import { leaving, Oops } from '../fixtures.js'

const { BadgerError, ConfigError, ConflictError, Database, TransactionError, UniqueViolationError } = badger

export function transactions(bench) {
  const { test, db, can, native, create, ddl, dropLater } = bench
  const leaves = leaving(bench)
  /** Runs work in a transaction that then fails. */
  const undone = work =>
    refuses(
      db.transaction(async tx => {
        await work(tx)
        throw new Oops()
      }),
      Oops,
    )

  test('a bare BEGIN, COMMIT or ROLLBACK is refused, pointing to transaction()', async () => {
    for (const text of ['BEGIN', 'commit;', ' /* now */ ROLLBACK', 'START TRANSACTION', 'begin immediate']) {
      await refusesUnsent(() => db.run(text), TransactionError, /transaction\(/)
    }
  })

  if (!can.transactions) {
    return leaves('a transaction is refused', [], ({ add }) =>
      refuses(
        db.transaction(() => add(1)),
        TransactionError,
      ),
    )
  }

  leaves('commits when the callback returns, and gives its result', [1], async ({ add }) => {
    const result = await db.transaction(async tx => {
      expect(tx).toBeInstanceOf(Database)
      await add(1, tx)
      return 'done'
    })
    expect([result, await db.transaction(() => 7)]).toEqual(['done', 7])
  })

  leaves('rolls back when the callback throws', [], async ({ add, stored }) => {
    await undone(async tx => {
      await add(1, tx)
      expect(await stored(tx)).toEqual([1])
    })
    const throwing = () => {
      throw new Oops()
    }
    await refuses(db.transaction(throwing), Oops)
  })

  leaves('commit and rollback end it by hand', [1, 3], async ({ add }) => {
    await db.transaction((tx, commit) => add(1).then(() => commit()))
    await db.transaction((tx, commit, rollback) => add(2).then(() => rollback()))
    await undone(tx => add(3).then(() => tx.commit()))
    expect(
      await db.transaction(tx =>
        add(4)
          .then(() => tx.rollback())
          .then(() => 'kept'),
      ),
    ).toBe('kept')
  })

  leaves('autoRollback rolls back unless it is committed', [2], async ({ add }) => {
    await db.transaction(() => add(1), { autoRollback: true })
    await db.transaction(tx => add(2).then(() => tx.commit()), { autoRollback: true })
  })

  leaves('the database, its tables, records, queries and builders join it', [1], async ({ table, add }) => {
    const record = await table.insertRecord({ n: 1 })
    const query = db.query('INSERT INTO numbers VALUES (?)')
    const builder = db.insert('n').into('numbers')
    const statement = await db.prepare('INSERT INTO numbers VALUES (?)')
    await undone(async () => {
      await Promise.all([
        add(2),
        table.insert({ n: 3 }),
        query.run([4]),
        builder.run([5]),
        statement.execute(6),
      ])
      await pause(1).then(() => record.delete())
      await table.insert([{ n: 7 }, { n: 8 }])
      expect(await table.count()).toBe(7)
    })
  })

  leaves('tx and its tables belong to it from any context', [], async ({ add }) => {
    const [begun, used] = [gate(), gate()]
    const outcome = undone(tx => (begun.open({ tx }), used.opened))
    const { tx } = await begun.opened
    await add(1, tx)
      .then(async () => (await tx.table('numbers')).insert({ n: 2 }))
      .then(() => tx.insert('n').into('numbers').run([3]))
      .finally(used.open)
    await outcome
  })

  leaves('other callers never join it', [2], async ({ add, stored }) => {
    const begun = gate()
    const outcome = undone(() =>
      add(1)
        .finally(begun.open)
        .then(() => pause()),
    )
    await begun.opened
    const [seen] = await Promise.all([stored(), add(2), outcome])
    expect(seen).not.toContain(1)
  })

  leaves('concurrent transactions keep apart', [2, 4, 6, 8, 10, 12], async ({ add }) => {
    await Promise.all(times(12, n => (n % 2 ? undone : work => db.transaction(work))(() => add(n))))
  })

  leaves('outside() steps out', [2], async ({ add }) => {
    let stepped
    await undone(async () => {
      await add(1)
      stepped = db.outside(() => add(2))
    })
    await stepped
  })

  leaves('a refused statement dooms it, even if the error is caught', [], async ({ add, stored }) => {
    let cause
    const outcome = db.transaction(async () => {
      await add(1)
      cause = await refuses(add(1), UniqueViolationError)
      for (const later of [add(2), stored()])
        expect((await refuses(later, TransactionError)).cause).toBe(cause)
    })
    expect((await refuses(outcome, TransactionError)).cause).toBe(cause)
    expect(cause).toBeInstanceOf(UniqueViolationError)
  })

  leaves('a doomed transaction cannot be committed by hand', [], async ({ add }) => {
    const outcome = db.transaction(async tx => {
      await add(1)
      await db.all('SELECT * FROM nowhere').catch(() => {})
      await tx.commit()
    })
    await refuses(outcome, TransactionError)
  })

  leaves('a statement that was not awaited still counts', [1], async ({ add }) => {
    await db.transaction(() => void add(1))
    await refuses(
      db.transaction(() => void Promise.allSettled([add(2), add(1)])),
      TransactionError,
    )
  })

  leaves('a mistake that is never sent does not doom it', [1], ({ add, table }) =>
    db.transaction(async () => {
      await refuses(add(NaN), badger.ValueError)
      await refuses(table.fetchOne({ n: 9 }), badger.UnexpectedRowCount)
      await refuses(db.run('COMMIT'), TransactionError)
      await add(1)
    }),
  )

  leaves('work still running after a rollback is refused', [], async ({ add, table }) => {
    const ended = gate()
    let stragglers
    const outcome = db.transaction(() => {
      const late = [
        () => add(2),
        () => table.insert([{ n: 3 }, { n: 4 }]),
        () => db.transaction(() => add(5)),
      ]
      stragglers = late.map(work => ended.opened.then(work))
      return Promise.all([add(1), add(1), ...stragglers])
    })
    await refuses(outcome, UniqueViolationError)
    ended.open()
    await Promise.all(stragglers.map(straggler => refuses(straggler, TransactionError)))
  })

  leaves('after a commit tx is refused, while its tables and records go on', [2, 3, 4], async ({ add }) => {
    const ended = gate()
    const { tx, table, record, later } = await db.transaction(async tx => {
      const table = await tx.table('numbers')
      return { tx, table, record: await table.insertRecord({ n: 1 }), later: ended.opened.then(() => add(4)) }
    })
    for (const call of [() => add(9, tx), () => tx.commit(), () => tx.rollback()])
      await refuses(call(), TransactionError)
    await record.update({ n: 2 })
    await table.insert({ n: 3 })
    ended.open()
    await later
  })

  leaves(
    'afterCommit runs in order after a commit, and never after a rollback',
    [1, 2],
    async ({ add, stored }) => {
      const calls = []
      await undone(tx => tx.afterCommit(() => calls.push('undone')))
      await db.transaction(async tx => {
        tx.afterCommit(async () => calls.push(await add(2).then(() => stored())))
        tx.afterCommit(() => calls.push('second'))
        await add(1)
        expect(calls).toEqual([])
      })
      expect(calls).toEqual([[1, 2], 'second'])
    },
  )

  leaves('a failing afterCommit is reported as coming after the commit', [1, 2], async ({ add }) => {
    const work = async tx => {
      tx.afterCommit(() => Promise.reject(new ConflictError('busy')))
      tx.afterCommit(() => add(2))
      await add(1)
    }
    await refuses(db.transaction(work, { retries: 1 }), TransactionError, /was committed/)
  })

  leaves('retries runs the callback again after a conflict, and only then', [3], async ({ add }) => {
    let attempts = 0
    const flaky = failures => async () => {
      await add(++attempts)
      if (attempts <= failures) throw new ConflictError('busy')
    }
    await db.transaction(flaky(2), { retries: 2 })
    await refuses(db.transaction(flaky(9), { retries: 1 }), ConflictError)
    await refuses(db.transaction(flaky(9)), ConflictError)
    await refuses(
      db.transaction(() => (attempts++, add(3)), { retries: 5 }),
      UniqueViolationError,
    )
    expect(attempts).toBe(7)
  })

  test('bad options are refused before it begins', async () => {
    for (const options of [{ isolation: 'serializable; DROP' }, { retries: -1 }, { readonly: true }]) {
      await refusesUnsent(() => db.transaction(() => 1, options), ConfigError)
    }
    await refusesUnsent(() => db.transaction('work'), BadgerError)
  })

  if (declares(bench, { readOnly: true })) {
    leaves('readOnly refuses writes, and does not outlast the transaction', [2], async ({ add, stored }) => {
      expect(await db.transaction(() => stored(), { readOnly: true })).toEqual([])
      await refuses(
        db.transaction(() => add(1), { readOnly: true }),
        badger.QueryError,
      )
      await add(2)
    })
  }

  for (const isolation of ['read uncommitted', 'read committed', 'repeatable read', 'serializable']) {
    const works = declares(bench, { isolation })
    leaves(`${isolation} is ${works ? 'accepted' : 'refused'}`, works ? [1] : [], ({ add }) => {
      const outcome = db.transaction(() => add(1), { isolation })
      return works ? outcome : refuses(outcome, TransactionError)
    })
  }

  leaves(`DDL is ${can.transactionalDdl ? 'rolled back' : 'refused'}`, [], async ({ add }) => {
    dropLater('fleeting')
    await undone(async () => {
      await add(1)
      for (const run of [text => db.run(text), text => db.script(`${text};`)]) {
        if (!can.transactionalDdl)
          await refuses(run(`/* new */ ${ddl('fleeting', 'n integer')}`), TransactionError)
        else await run(ddl('fleeting', 'n integer').replace('TABLE', 'TABLE IF NOT EXISTS'))
      }
      await add(2)
    })
    await refuses(db.all('SELECT * FROM fleeting'), badger.SQLParseError)
  })

  if (native.deferredKeys) {
    leaves('a commit that fails saves nothing and leaves nothing open', [2], async ({ add }) => {
      await create('late', 'n integer REFERENCES numbers (n) DEFERRABLE INITIALLY DEFERRED')
      const committed = vi.fn()
      const outcome = db.transaction(async tx => {
        tx.afterCommit(committed)
        await add(1)
        await db.run('INSERT INTO late VALUES (9)')
      })
      await refuses(outcome, badger.ForeignKeyViolationError)
      expect(committed).not.toHaveBeenCalled()
      await db.transaction(() => add(2))
    })
  }
}
