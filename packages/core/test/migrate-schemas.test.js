import { ConfigError, connect } from '@badger-sql/core'
import { markAllMigrations, migrate, migrationStatus, rollback } from '@badger-sql/core/migrate'
import { eachTarget } from '@badger-sql/test/targets'
import { afterEach, beforeEach, describe, expect, it, onTestFinished } from 'vitest'
import { folderOf } from './migration-folder.js'

const FILES = {
  '1_log.sql':
    '-- migrate:up\nDROP TABLE IF EXISTS log; CREATE TABLE log (n INTEGER);\n-- migrate:down\nDROP TABLE log',
  '2_n.mjs': `export const up = async db => (await db.table('log')).insert({ n: 2 })
    export const down = db => db.run('DELETE FROM log')`,
  '3_n.sql': '-- migrate:up transaction:false\nINSERT INTO log VALUES (3)\n-- migrate:down',
}
const NAMES = Object.keys(FILES)

function open(config) {
  const db = connect(config)
  onTestFinished(() => db.disconnect())
  return db
}

it('refuses a schema on an engine that has none', async () => {
  await expect(migrate(open('sqlite:memory'), { dir: folderOf(FILES), schema: 'a' })).rejects.toThrow(
    ConfigError,
  )
})

eachTarget(
  target => {
    let url, db, schema
    const numbersIn = table => db.column(`SELECT n FROM ${table} ORDER BY n`)
    beforeEach(async () => {
      url = await target.createDatabase()
      db = connect({ database: url, pool: { max: 1 } })
      // On MySQL it is a database, which the run removes by the start of its name.
      schema = `${new URL(url).pathname.slice(1)}_acme`
    })
    afterEach(() => db.disconnect())

    it('keeps a record for each schema, and leaves the connection in its own', async () => {
      const dir = folderOf(FILES)
      await migrate(db, { dir })
      await (await db.table('log')).insert({ n: 9 })
      expect(await migrationStatus(db, { dir, schema })).toEqual(
        NAMES.map(name => ({ name, state: 'pending' })),
      )
      expect(await migrate(db, { dir, schema })).toEqual(NAMES)
      expect(await migrate(db, { dir, schema })).toEqual([])
      expect(await numbersIn(`${schema}.log`)).toEqual([2, 3])
      expect(await rollback(db, { dir, schema, steps: 3 })).toHaveLength(3)
      expect(await markAllMigrations(db, 'applied', { dir, schema })).toEqual(NAMES)
      expect(await numbersIn('log')).toEqual([2, 3, 9])
      expect(await migrate(db, { dir })).toEqual([])
    })

    it('names the schema in its advice, and goes back to its own after a failure', async () => {
      const dir = folderOf({ '1_a.sql': '-- migrate:up transaction:false\nOOPS' })
      for (const time of ['failed', 'is half-applied'])
        await expect(migrate(db, { dir, schema })).rejects.toThrow(
          new RegExp(`${time}[^]*mark 1 pending --schema ${schema}`),
        )
      await db.run('CREATE TABLE log (n INTEGER)')
      await expect(numbersIn(`${schema}.log`)).rejects.toThrow('log')
    })

    it('keeps a lock for each schema', async () => {
      let finish
      globalThis.slowWork = new Promise(resolve => (finish = resolve))
      const dir = folderOf({ '1_a.mjs': 'export const transaction = false, up = () => slowWork' })
      const slow = migrate(open(url), { dir, schema })
      await expect.poll(() => migrationStatus(db, { dir, schema })).toMatchObject([{ state: 'running' }])
      expect(await migrate(db, { dir: folderOf(FILES), onWait: expect.unreachable })).toEqual(NAMES)
      expect(await migrate(db, { dir, schema, onWait: finish })).toEqual([])
      await slow
    })

    describe.runIf(target.family === 'postgres')('by the search path', () => {
      it("does not take public's record for that of the schema before it", async () => {
        const dir = folderOf({ '1_log.sql': 'CREATE TABLE log AS SELECT 1 AS n' })
        await migrate(db, { dir })
        await db.run('CREATE SCHEMA acme')
        expect(await migrate(open(`${url}?options=-c%20search_path%3Dacme,public`), { dir })).toEqual([
          '1_log.sql',
        ])
        expect(await numbersIn('acme.log')).toEqual([1])
      })

      it.each(['acme', 'A "b"\\, ?<c>'])('creates and migrates the schema %s of connect()', async name => {
        const [dir, tenant] = [folderOf(FILES), open({ database: url, schema: name })]
        expect(await migrate(tenant, { dir })).toEqual(NAMES)
        expect(await tenant.one('SELECT current_schema() AS name, max(n) AS n FROM log')).toEqual({
          name,
          n: 3,
        })
        expect(await migrate(db, { dir, schema: name })).toEqual([])
      })

      it("keeps to its record when a migration makes a schema of the user's name", async () => {
        const dir = folderOf({ '1_a.sql': 'CREATE SCHEMA AUTHORIZATION CURRENT_USER', '2_a.sql': 'SELECT 1' })
        expect(await migrate(db, { dir })).toHaveLength(2)
        expect(await migrate(open(url), { dir })).toEqual([])
      })
    })
  },
  target => target.family !== 'sqlite',
)
