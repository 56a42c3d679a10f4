import { connect } from '@badger-sql/core'
import { migrate, migrationStatus, rollback } from '@badger-sql/core/migrate'
import { eachTarget } from '@badger-sql/test/targets'
import { afterEach, beforeEach, expect, it } from 'vitest'
import { folderOf } from './migration-folder.js'

const rebuild = (rows = 'SELECT id FROM setts') => `CREATE TABLE n (id integer PRIMARY KEY, added text);
  INSERT INTO n (id) ${rows}; DROP TABLE IF EXISTS main."Setts"; ALTER TABLE n RENAME TO setts;`
const inModule = body => `export const up = async db => { const sql = ${JSON.stringify(rebuild())}; ${body} }`

eachTarget(
  target => {
    let db
    const children = () => db.column('SELECT sett FROM badgers ORDER BY sett')
    const run = files => migrate(db, { dir: folderOf(files) })

    beforeEach(async () => {
      globalThis.applicationDb = db = connect(await target.createDatabase())
      await db.script(`PRAGMA synchronous = OFF; CREATE TABLE setts (id integer PRIMARY KEY);
        CREATE TABLE badgers (sett integer REFERENCES setts ON DELETE CASCADE);
        INSERT INTO setts VALUES (1), (2); INSERT INTO badgers VALUES (1), (2)`)
    })
    afterEach(async () => {
      expect(await db.column('PRAGMA foreign_keys')).toEqual([1])
      await db.disconnect()
    })

    it.each([
      ['plain SQL', '1_a.sql', rebuild()],
      [
        "Prisma's SQL",
        '1_a/migration.sql',
        `PRAGMA defer_foreign_keys=ON; PRAGMA foreign_keys=OFF; ${rebuild()} PRAGMA foreign_key_check; PRAGMA foreign_keys=ON;`,
      ],
      ['SQL with no transaction', '1_a.sql', `-- migrate:up transaction:false\n${rebuild()}`],
      ['SQL with its own transaction', '1_a.up.sql', `BEGIN; ${rebuild()} COMMIT;`],
      [
        'SQL with its own transaction and PRAGMA',
        '1_a.up.sql',
        `PRAGMA foreign_keys=OFF; BEGIN; ${rebuild()} COMMIT;`,
      ],
      [
        'SQL whose PRAGMA comes too late',
        '1_a.up.sql',
        `BEGIN; PRAGMA foreign_keys=OFF; ${rebuild()} COMMIT;`,
      ],
      ['a module', '1_a.mjs', inModule('await db.script(sql)')],
      ["a module, through the application's handle", '1_a.mjs', inModule('await applicationDb.script(sql)')],
      [
        'a module that hides errors',
        '1_a.mjs',
        inModule('await db.transaction(tx => tx.script(sql)).catch(() => {})'),
      ],
    ])('keeps the children of a table that is rebuilt by %s', async (_, name, text) => {
      expect(await run({ [name]: text })).toEqual([name])
      expect(await db.all('SELECT added FROM setts')).toHaveLength(2)
      expect(await children()).toEqual([1, 2])
      await db.run('DELETE FROM setts WHERE id = 1')
      expect(await children()).toEqual([2])
    })

    it('keeps them in a down section, and those of a table that the migration has just made', async () => {
      const fresh =
        'CREATE TABLE a (id integer PRIMARY KEY); CREATE TABLE b (a REFERENCES a ON DELETE SET NULL);'
      const up = `${fresh} INSERT INTO a VALUES (7); INSERT INTO b VALUES (7); ${rebuild().replace(/setts/gi, 'a')}`
      const dir = folderOf({ '1_a.up.sql': up, '1_a.down.sql': rebuild() })
      await migrate(db, { dir })
      await rollback(db, { dir })
      expect([await db.column('SELECT a FROM b'), await children()]).toEqual([[7], [1, 2]])
    })

    it('rolls back a rebuild that loses a parent', async () => {
      const dir = folderOf({ '1_a.sql': rebuild('VALUES (1)') })
      await expect(migrate(db, { dir })).rejects.toThrow('1 row of "badgers" without a parent in "setts"')
      expect(await db.all('SELECT * FROM setts')).toEqual([{ id: 1 }, { id: 2 }])
      expect(await migrationStatus(db, { dir })).toMatchObject([{ state: 'pending' }])
    })

    it('is not stopped by rows that had no parent before', async () => {
      await db.script('PRAGMA foreign_keys = OFF; INSERT INTO badgers VALUES (9)')
      await run({ '1_a.sql': rebuild() })
      expect(await children()).toEqual([1, 2, 9])
    })

    it('still cascades a DELETE, beside the DROP of a table that nothing refers to', async () => {
      await run({
        '1_a.sql': rebuild(),
        '2_a.sql': 'CREATE TABLE t (a); DROP TABLE t; DELETE FROM setts WHERE id = 1',
      })
      expect(await children()).toEqual([2])
    })

    it('refuses the DROP in a transaction that it cannot start again', async () => {
      const text = `${inModule('await db.transaction(tx => tx.script(sql))')}\nexport const transaction = false`
      await expect(run({ '1_a.mjs': text })).rejects.toThrow('only with foreign keys off')
      expect(await children()).toEqual([1, 2])
    })
  },
  target => target.family === 'sqlite',
)
