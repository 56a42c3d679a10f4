import { setTimeout as sleep } from 'node:timers/promises'
import {
  ConfigError,
  connect,
  ConnectionError,
  SQLParseError,
  TimeoutError,
  TransactionError,
} from '@badger-sql/core'
import { postgresDialect } from '@badger-sql/dialects/postgres'
import { expect, it } from 'vitest'
import { runProgram } from './support/child.js'
import {
  addBadger,
  failureOf,
  gate,
  onFamily,
  onServer,
  open,
  openWithBadgers,
  storedNames,
} from './support/databases.js'
import { sessionId } from './support/sessions.js'
import { eachTarget } from './targets.js'

it.each([
  { timeout: 0 },
  { ambient: 'no' },
  { initSql: 'SELECT 1' },
  { initSql: ['SELECT 1; SELECT 2'] },
  { initSql: ['BEGIN'] },
  { pool: { maxAge: 0 } },
  { pool: { maxWaiting: -1 } },
  { password: () => 'secret' },
])('refuses %o', config => {
  expect(() => connect({ database: 'sqlite:memory', ...config })).toThrow(ConfigError)
})

it('classifies the errors of a PostgreSQL that speaks another language', () => {
  const { describeError } = postgresDialect
  const message = 'storniere Anfrage wegen Zeitüberschreitung der Anweisung'
  expect(describeError({ code: '57014', severity: 'FEHLER', message }).kind).toBe('timeout')
  expect(describeError({ code: '25P03', severity: 'ВАЖНО' }).kind).toBe('connection')
  const detail = 'Schlüssel »(a, b)=(1, 2)« existiert bereits.'
  expect(describeError({ code: '23505', detail }).columns).toEqual(['a', 'b'])
})

it('survives a runtime whose AsyncLocalStorage cannot be disabled', async () => {
  const program = `
    import { AsyncLocalStorage } from 'node:async_hooks'
    AsyncLocalStorage.prototype.disable = () => { throw new Error('not implemented') }
    await connect(url).transaction(() => {})
    setTimeout(() => console.log('alive'), 20)`
  expect(await runProgram('sqlite:memory', program)).toBe('alive')
})

eachTarget(target => {
  it('counts connections and waiting calls, and refuses more than maxWaiting', async () => {
    const { db } = await openWithBadgers(target, { pool: { max: 1, maxWaiting: 2 } })
    expect(db.poolStats()).toEqual({ busy: 0, idle: 0, waiting: 0 })
    let queued
    await db.transaction(async () => {
      const ask = () => db.outside(() => db.column('SELECT 7'))
      queued = [ask(), ask()]
      expect(db.poolStats()).toEqual({ busy: 1, idle: 0, waiting: 2 })
      const error = await failureOf(ask())
      expect(error).toBeInstanceOf(ConnectionError)
      expect(error.message).toContain('maxWaiting')
    })
    expect(await Promise.all(queued)).toEqual([[7], [7]])
    await sleep(5)
    expect(db.poolStats()).toEqual({ busy: 0, idle: 1, waiting: 0 })
  })

  it('runs initSql once on each connection, and reports its failure', async () => {
    const initSql = ['CREATE TEMPORARY TABLE marks (n INTEGER)', 'INSERT INTO marks VALUES (7)']
    const { db, url } = await openWithBadgers(target, { initSql })
    for (let round = 0; round < 2; round++) {
      expect(await Promise.all([1, 2, 3].map(() => db.column('SELECT n FROM marks')))).toEqual([
        [7],
        [7],
        [7],
      ])
      await sleep(5)
    }
    const broken = open(url, { initSql: ['SELECT * FROM missing'] })
    await expect(broken.all('SELECT 1')).rejects.toThrow(SQLParseError)
    expect(broken.poolStats().busy).toBe(0)
  })

  it('rolls back a transaction that is stopped, and refuses what its callback sends later', async () => {
    const { db, url } = await openWithBadgers(target)
    const [controller, resumed, ended] = [new AbortController(), gate(), gate()]
    const work = async () => {
      await addBadger(db, 'early')
      controller.abort()
      await resumed.opened
      ended.open(await failureOf(addBadger(db, 'late')))
    }
    expect(await failureOf(db.transaction(work, { signal: controller.signal }))).toBe(
      controller.signal.reason,
    )
    resumed.open()
    expect(await ended.opened).toBeInstanceOf(TransactionError)
    await expect(db.transaction(() => gate().opened, { timeout: 20 })).rejects.toThrow(TimeoutError)
    expect(await storedNames(url)).toEqual([])
  })

  it('says that a transaction was committed, if it is stopped after that', async () => {
    const { db, url } = await openWithBadgers(target)
    const controller = new AbortController()
    const work = async tx => {
      await addBadger(db, 'saved')
      tx.afterCommit(() => (controller.abort(), gate().opened))
    }
    await expect(db.transaction(work, { signal: controller.signal })).rejects.toThrow('was committed')
    expect(await storedNames(url)).toEqual(['saved'])
  })

  it('has only tx in a transaction with ambient: false, unless that asks otherwise', async () => {
    const { db, url } = await openWithBadgers(target, { ambient: false })
    let outsider
    await db.transaction(async tx => {
      await (await tx.table('badgers')).insert({ name: 'inside' })
      outsider = addBadger(db, 'outside')
      await tx.rollback()
    })
    await outsider
    await db.transaction(() => db.transaction(() => addBadger(db, 'joined')), {
      ambient: true,
      autoRollback: true,
    })
    expect(await storedNames(url)).toEqual(['outside'])
  })

  it('names the query or table in each event', async () => {
    const names = []
    const queries = { total: 'SELECT count(*) FROM badgers' }
    const { db } = await openWithBadgers(target, { queries, onQuery: ({ name }) => names.push(name) })
    const badgers = await db.table('badgers')
    await badgers.insert({ name: 'Brock' })
    await badgers.fetchAll()
    await badgers.update({ worms: 1 }, { name: 'Brock' })
    await badgers.select().all()
    await badgers.one('total')
    await db.one('total')
    await db.one('SELECT 1')
    expect(names).toEqual(['badgers', 'badgers', 'badgers', 'badgers', 'total', 'total', undefined])
  })

  it('tells the count of rows, and the columns of a unique key', async () => {
    const { db } = await openWithBadgers(target)
    await db.run(
      'CREATE TABLE pairs (id INTEGER PRIMARY KEY, a INTEGER, b INTEGER, CONSTRAINT both_ UNIQUE (b, a))',
    )
    const pairs = await db.table('pairs')
    await db.run('INSERT INTO pairs VALUES (1, 1, 1), (2, 1, 2)')
    expect((await failureOf(pairs.fetchOne({ a: 1 }))).count).toBe(2)
    expect((await failureOf(db.one('SELECT id FROM pairs WHERE a = 0'))).count).toBe(0)
    const columnsOf = async call => (await failureOf(call)).columns
    expect(await columnsOf(pairs.insert({ id: 3, a: 1, b: 1 }))).toEqual(['b', 'a'])
    expect(await columnsOf(db.run('/* again */ INSERT INTO pairs VALUES (1, 5, 5)'))).toEqual(['id'])
    expect(await columnsOf(db.transaction(() => pairs.update({ b: 1 }, { id: 2 })))).toEqual(['b', 'a'])
  })

  it('works where code generation is forbidden', async () => {
    const program = `console.log((await connect(url).one('SELECT ? + 1 AS n', [6])).n)`
    const flags = ['--disallow-code-generation-from-strings']
    expect(await runProgram(await target.createDatabase(), program, { flags })).toBe('7')
  })
})

eachTarget(target => {
  it('replaces a connection after maxAge, whether it is idle or never rests', async () => {
    const { db } = await openWithBadgers(target, { pool: { max: 1, maxAge: 200 } })
    const first = await sessionId(target, db)
    await sleep(250)
    const second = await sessionId(target, db)
    expect(second).not.toBe(first)
    while ((await sessionId(target, db)) === second);
    await db.transaction(async () => {
      const own = await sessionId(target, db)
      await sleep(250)
      expect(await sessionId(target, db)).toBe(own)
    })
  })

  it('replaces every connection once one has become read-only, but not for a read-only transaction', async () => {
    const { db, url } = await openWithBadgers(target, { pool: { max: 3 } })
    const id = await sessionId(target, db)
    await failureOf(db.transaction(() => addBadger(db, 'refused'), { readOnly: true }))
    expect(await sessionId(target, db)).toBe(id)

    const demote =
      target.family === 'mysql'
        ? 'SET SESSION TRANSACTION READ ONLY'
        : 'SET default_transaction_read_only = on'
    await Promise.all([1, 2, 3].map(() => db.run(demote)))
    await expect(addBadger(db, 'refused')).rejects.toThrow(/read.only/i)
    await Promise.all(['a', 'b', 'c'].map(name => addBadger(db, name)))
    expect(await storedNames(url)).toEqual(['a', 'b', 'c'])
  })
}, onServer)

eachTarget(target => {
  it('runs initSql again after the settings have been reset', async () => {
    const { db } = await openWithBadgers(target, { initSql: ["SET lock_timeout = '7s'"], pool: { max: 1 } })
    await db.run('RESET ALL')
    expect(await db.column('SHOW lock_timeout')).toEqual(['7s'])
  })
}, onFamily('postgres'))

eachTarget(
  target => {
    it("does not take MariaDB's error 4031 for a lost connection", async () => {
      const { db } = await openWithBadgers(target)
      const error = await failureOf(
        db.run('CREATE TRIGGER t BEFORE INSERT ON badgers FOR EACH ROW FOLLOWS missing DO 0'),
      )
      expect(error).toMatchObject({ name: 'QueryError', code: 4031 })
    })
  },
  ({ server }) => server === 'mariadb',
)
