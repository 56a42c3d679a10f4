// Another process changes a table while this one is using it.
import { BadgerError } from '@badger-sql/core'
import { expect, it } from 'vitest'
import { onServer, open } from '../support/databases.js'
import { eachTarget } from '../targets.js'

const TIME = { sqlite: 'datetime', postgres: 'timestamp', mysql: 'datetime' }

/** Allows one call to fail. */
const onceMore = call =>
  call().catch(error => (error instanceof BadgerError ? call() : Promise.reject(error)))

/** A table whose statements are all prepared, on one connection, and another process's handle. */
async function warm(target, type, value) {
  const url = await target.createDatabase()
  const [db, other] = [open(url, { pool: { max: 1 } }), open(url)]
  await other.run(`CREATE TABLE things (id integer PRIMARY KEY, v ${type})`)
  const things = await db.table('things')
  const writes = [
    (id, v) => things.insert({ id, v }),
    (id, v) =>
      things.insertAll([
        { id, v },
        { id: id + 100, v },
      ]),
    (id, v) => db.run('INSERT INTO things VALUES (?, ?)', [id, v]),
    (id, v) => db.transaction(() => things.insert({ id, v })),
  ]
  const reads = [
    async id => (await things.fetchOne({ id })).v,
    async id => (await things.fetchAll({ id: ['in', [id]] }))[0].v,
    async id => (await db.one('SELECT v FROM things WHERE id = ?', [id])).v,
  ]
  for (let id = 1; id <= 8; id++) await writes[id % writes.length](id, value)
  for (const read of [...reads, ...reads]) await read(1)
  await other.run('DELETE FROM things')

  const retype = to =>
    other.script(
      {
        sqlite: `DROP TABLE things; CREATE TABLE things (id integer PRIMARY KEY, v ${to})`,
        postgres: `ALTER TABLE things ALTER v TYPE ${to} USING NULL`,
        mysql: `ALTER TABLE things MODIFY v ${to}`,
      }[target.family],
    )
  return { db, other, things, writes, reads, retype }
}

eachTarget(target => {
  const time = places => `${TIME[target.family]}(${places})`
  const moment = new Date('2024-05-01T08:00:00.700Z')
  const CHANGES = [
    ['integer', 1, 'varchar(30)', '007'],
    ['integer', 1, 'varchar(30)', 'seven'],
    [target.family === 'postgres' ? 'real' : 'float', 1.5, 'double precision', 1234567.891234],
    ['decimal(8,2)', '1.25', 'decimal(8,4)', '1.2345'],
    ['boolean', true, 'integer', 1],
    ['date', '2024-05-01', time(3), moment],
    [time(0), moment, time(3), moment],
    [time(3), moment, 'varchar(30)', moment.toISOString()],
    ['varchar(30)', 'x', 'integer', 7],
  ]

  it.each(CHANGES)('stores by the new type once %s (%s) is %s (%s)', async (from, before, to, after) => {
    for (let way = 0; way < 4; way++) {
      const { other, writes, retype } = await warm(target, from, before)
      await retype(to)
      await onceMore(() => writes[way](1, after))
      expect((await other.one('SELECT v FROM things WHERE id = 1')).v, `way ${way}`).toEqual(after)
    }
  })

  it.each(CHANGES)('reads by the new type once %s (%s) is %s (%s)', async (from, before, to, after) => {
    const { other, reads, retype } = await warm(target, from, before)
    await retype(to)
    await other.run('INSERT INTO things VALUES (1, ?)', [after])
    expect(await onceMore(() => reads.at(-1)(1))).toEqual(after)
    for (const read of reads) expect(await read(1)).toEqual(after)
  })

  it('goes on after a column has been dropped or added, or a key added', async () => {
    const { other, things } = await warm(target, 'integer', 1)
    await other.script('ALTER TABLE things DROP COLUMN v; INSERT INTO things VALUES (1)')
    expect(await onceMore(() => things.fetchAll())).toEqual([{ id: 1 }])

    await other.run('ALTER TABLE things ADD COLUMN name varchar(9)')
    await things.insert({ id: 2, name: 'a' })
    await other.run('ALTER TABLE things ADD COLUMN n integer')
    await things.update({ n: 1, unknown: 1 }, { id: 2 }, { pick: true })
    expect(await things.fetchOne({ id: 2 })).toEqual({ id: 2, name: 'a', n: 1 })

    await other.run('CREATE UNIQUE INDEX by_name ON things (name)')
    expect(await things.upsert({ id: 3, name: 'a', n: 2 }, { on: 'name' })).toEqual({ changes: 1, id: 2 })
  })
})

eachTarget(target => {
  it('reloads what a repeatable-read transaction wrote, when another had written the same', async () => {
    const { db, other, things } = await warm(target, 'varchar(9)', 'new')
    await things.insert({ id: 1, v: 'new' })
    // PostgreSQL refuses such a write at that level, and needs no care at its usual one.
    const isolation = target.family === 'mysql' ? 'repeatable read' : undefined
    const work = async () => {
      await things.count()
      await other.script("UPDATE things SET v = 'paid'; INSERT INTO things VALUES (2, 'a'), (3, 'b')")
      const rows = [
        { id: 2, v: 'a' },
        { id: 3, v: 'b' },
      ]
      expect(await things.updateRow({ v: 'paid' }, { id: 1 })).toEqual({ id: 1, v: 'paid' })
      expect(await things.upsert(rows, { reload: true })).toEqual(rows)
    }
    await db.transaction(work, { isolation })
  })
}, onServer)
