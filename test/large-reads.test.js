// SQLite's driver reads a statement in another way once it has given a large result.
import { QueryError } from '@badger-sql/core'
import { expect, it } from 'vitest'
import { failureOf, onFamily, open } from './support/databases.js'
import { eachTarget } from './targets.js'

const ROWS = 26_000
const COLUMNS = 'id, a, b, big, name, score, active, seen'
const rowOf = id => ({
  id,
  a: (id * 7919) % ROWS,
  b: id % 5 === 0 ? null : -id,
  big: id,
  name: `b\u00e4dger ${id}`,
  score: id + 0.1,
  active: id % 2 === 0,
  seen: new Date(id * 1000_000),
})
const ALL = Array.from({ length: ROWS }, (_, index) => rowOf(index + 1))
const BY_A = ALL.toSorted((one, other) => other.a - one.a)

async function fill(target, config) {
  const db = open(await target.createDatabase(), {
    tables: { setts: { columns: COLUMNS.split(', ') } },
    ...config,
  })
  await db.run(`CREATE TABLE setts (id INTEGER PRIMARY KEY, a INTEGER, b INTEGER, big BIGINT, name VARCHAR(20),
    score DOUBLE PRECISION, active BOOLEAN, seen ${target.family === 'postgres' ? 'TIMESTAMP' : 'DATETIME'})`)
  const setts = await db.table('setts')
  await setts.insertAll(ALL)
  return { db, setts }
}

eachTarget(target => {
  it('gives a large result the same rows, in the same order, each time', async () => {
    const { db, setts } = await fill(target)
    const sorted = `SELECT ${COLUMNS} FROM setts WHERE id > ? ORDER BY a DESC`
    const reads = [
      () => setts.fetchAll({}, { order: 'a DESC' }),
      () => db.all(`${sorted} -- the end`, [0]),
      () => db.all(`${sorted};`, [0]),
      () =>
        db.all(`WITH every AS (SELECT ${COLUMNS} FROM setts) SELECT ${COLUMNS} FROM every ORDER BY 2 DESC`),
    ]
    for (const read of reads) expect([await read(), await read()]).toEqual([BY_A, BY_A])
    expect(await db.all(`${sorted} -- the end`, [ROWS])).toEqual([])
  })

  it('keeps exact an integer beyond 2^53 that joins a large result', async () => {
    const { setts } = await fill(target)
    const last = async () => (await setts.fetchAll({}, { order: 'id' })).at(-1).big
    expect([await last(), await last()]).toEqual([ROWS, ROWS])
    await setts.update({ big: 2n ** 53n + 1n }, { id: ROWS })
    expect(await last()).toBe(2n ** 53n + 1n)
  })
})

eachTarget(target => {
  it('runs a large read once, inside an aggregate', async () => {
    const ran = []
    const { setts } = await fill(target, { engineOptions: { verbose: sql => ran.push(sql) } })
    await setts.fetchAll()
    ran.length = 0
    expect(await setts.fetchAll()).toHaveLength(ROWS)
    expect(ran).toEqual([expect.stringContaining('SELECT badger_sql_each_row(')])
  })

  it('reports an error that comes late in a large read', async () => {
    const { db, setts } = await fill(target)
    const read = () => db.all(`SELECT ${COLUMNS}, json(iif(b = 1, '{', '1')) AS parsed FROM setts`)
    await read()
    const error = await failureOf(db.transaction(() => setts.update({ b: 1 }, { id: ROWS }).then(read)))
    expect(error).toBeInstanceOf(QueryError)
    expect(error.message).toContain('malformed JSON')
    expect(await read()).toHaveLength(ROWS)
  })
}, onFamily('sqlite'))
