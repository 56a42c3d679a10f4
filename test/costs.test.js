// Work that must stay in proportion. These count rows and statements, and time nothing.
import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, it, vi } from 'vitest'
import { onFamily, onServer, open, openWithBadgers, withoutDiskWaits } from './support/databases.js'
import { eachTarget } from './targets.js'

const upTo = count => Array.from({ length: count }, (_, n) => n + 1)

/** Counts the tables that are read from the catalogue. */
function catalogueReads(db) {
  const spy = vi.spyOn(db.dialect.catalogue, 'table')
  spy.mockClear()
  return spy
}

eachTarget(target => {
  async function withFamilies(count) {
    const reads = { rows: 0, statements: 0 }
    const db = open(await target.createDatabase(), {
      tables: { parents: { relations: { kids: 'id => kids.parent' } }, kids: {} },
      decode: { text: text => (reads.rows++, text) },
      onQuery: ({ name }) => (reads.statements += name === 'kids'),
    })
    await withoutDiskWaits(target, db)
    await db.run('CREATE TABLE parents (id INTEGER PRIMARY KEY)')
    await db.run('CREATE TABLE kids (id INTEGER PRIMARY KEY, parent INTEGER, name VARCHAR(9))')
    await (await db.table('parents')).insertAll(upTo(count).map(id => ({ id })))
    await (await db.table('kids')).insertAll(upTo(count).map(id => ({ id, parent: id, name: 'kid' })))
    reads.statements = 0
    return { db, reads, records: await (await db.table('parents')).fetchRecords() }
  }

  it.each([false, true])(
    'reads a relation a few times in many transactions (rolled back: %s)',
    async autoRollback => {
      const { db, reads, records } = await withFamilies(60)
      const visit = async record => (
        expect(await record.kids).toMatchObject([{ parent: record.id }]),
        sleep(1)
      )
      const work = async () => {
        for (let record; (record = records.pop());)
          await db.transaction(() => visit(record), { autoRollback })
      }
      await Promise.all(upTo(8).map(work))
      expect(reads.rows).toBeLessThanOrEqual(5 * 60)
    },
  )

  it('reads a batch again in few statements, for a transaction that wants it all', async () => {
    const { db, reads, records } = await withFamilies(60)
    await db.transaction(() => records[0].kids, { autoRollback: true })
    await db.transaction(async () => {
      for (const record of records) expect(await record.kids).toHaveLength(1)
    })
    expect(reads.statements).toBeLessThanOrEqual(5)
  })

  it('keeps what it knows of tables through a setting, but not through DDL', async () => {
    const { db } = await openWithBadgers(target)
    const setting = {
      sqlite: 'PRAGMA cache_size = 100',
      postgres: "SET LOCAL lock_timeout = '9s'",
      mysql: 'SET @x = 1',
    }
    const badgers = await db.table('badgers')
    const reads = catalogueReads(db)
    await db.transaction(async () => (await db.run(setting[target.family]), badgers.count()))
    await badgers.count()
    expect(reads).not.toHaveBeenCalled()
    await db.run('ALTER TABLE badgers ADD age INTEGER')
    await badgers.count()
    expect(reads).toHaveBeenCalledOnce()
  })
})

eachTarget(target => {
  it('lets workers upsert the same rows at once', async () => {
    const { db } = await openWithBadgers(target)
    const badgers = await db.table('badgers')
    const work = async () => {
      for (const round of upTo(8)) {
        const rows = upTo(20).map(n => ({ name: `${round}-${100 + n}`, worms: n }))
        await badgers.upsert(rows, { on: 'name' })
      }
    }
    await Promise.all(upTo(6).map(work))
    expect(await badgers.count()).toBe(160)
  })

  it('tries its own transaction again after a deadlock', async () => {
    const { db } = await openWithBadgers(target)
    const badgers = await db.table('badgers')
    await badgers.insertAll(upTo(20).map(id => ({ id, name: `b${id}` })))
    await db.run('CREATE TABLE ballast (n INTEGER)')
    let upserting
    await db.transaction(
      async () => {
        // The server undoes the lighter transaction, or the one that has waited longer.
        await (await db.table('ballast')).insertAll(upTo(200).map(n => ({ n })))
        await badgers.update({ worms: 1 }, { id: 2 })
        const rows = [1, 2].map(id => ({ id, name: `b${id}`, worms: 7 }))
        upserting = db.outside(() => badgers.upsert(rows))
        await sleep(200)
        await badgers.update({ worms: 1 }, { id: 1 })
      },
      { retries: 5 },
    )
    await upserting
    expect(await badgers.count({ worms: 7 })).toBe(2)
  })
}, onServer)

eachTarget(target => {
  const TENANTS = {
    words: { ddl: 'code text, note text', row: { code: '007', note: null } },
    numbers: { ddl: 'code integer', row: { code: 7 } },
  }

  async function withTenants(config) {
    const db = open(await target.createDatabase(), { tables: { things: {} }, ...config })
    await db.run('CREATE TABLE things (code boolean)')
    for (const [name, { ddl }] of Object.entries(TENANTS))
      await db.script(`CREATE SCHEMA ${name}; CREATE TABLE ${name}.things (${ddl})`)
    return { db, things: await db.table('things') }
  }

  describe.each([
    ['SET LOCAL', (db, name) => db.run(`SET LOCAL search_path TO ${name}`)],
    ['set_config', (db, name) => db.run("SELECT set_config('search_path', ?, true)", [name])],
  ])('tenants chosen by %s', (_, enter) => {
    it.each([1, 4])('each have their own columns, on %i connections, and are read once', async max => {
      const { db, things } = await withTenants({ pool: { max } })
      const request = async name => {
        const { row } = TENANTS[name]
        await enter(db, name)
        expect(await things.select().all()).toEqual([])
        await things.insert({ code: '007' })
        expect(await things.fetchAll({ code: '007' })).toEqual([row])
        expect(await things.select().all()).toEqual([row])
      }
      const serve = name => db.transaction(() => request(name), { autoRollback: true })
      const wave = () => Promise.all(upTo(12).map(n => serve(n % 2 ? 'words' : 'numbers')))
      await wave()
      const reads = catalogueReads(db)
      await wave()
      expect(await things.insertOneRow({ code: true })).toEqual({ code: true })
      expect(reads).not.toHaveBeenCalled()
    })
  })

  it('follows the path through savepoints, blocks of code and the session', async () => {
    const { db, things } = await withTenants({ pool: { max: 1 } })
    const stored = async () => (await things.insertOneRow({ code: '007' })).code
    await db.transaction(async () => {
      await db.transaction(() => db.run('SET LOCAL search_path = words'))
      expect(await stored()).toBe('007')
      await db.transaction(
        async () => {
          await db.run('DO $$ BEGIN SET LOCAL search_path = numbers; END $$')
          expect(await stored()).toBe(7)
        },
        { autoRollback: true },
      )
      expect(await stored()).toBe('007')
    })
    await db.transaction(() => db.run('SET search_path = numbers'))
    expect(await stored()).toBe(7)
    await db.run("SELECT set_config('search_path', 'words', false)")
    expect(await stored()).toBe('007')
  })
}, onFamily('postgres'))
