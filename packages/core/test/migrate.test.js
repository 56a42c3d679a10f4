import { connect, MigrationError } from '@badger-sql/core'
import { createMigration, markMigration, migrate, migrationStatus, rollback } from '@badger-sql/core/migrate'
import { removeFolder, temporaryFolder } from '@badger-sql/test/servers'
import { eachTarget } from '@badger-sql/test/targets'
import { createHash } from 'node:crypto'
import { readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { afterEach, beforeEach, describe, expect, it } from 'vitest'

const LOG = '-- migrate:up\nCREATE TABLE log (entry VARCHAR(20));\n\n-- migrate:down\nDROP TABLE log;\n'
const logs = (entry, option = '') =>
  `-- migrate:up ${option}\nINSERT INTO log VALUES ('${entry}');\n-- migrate:down ${option}\nDELETE FROM log WHERE entry = '${entry}'`

let dir
const write = files => Object.entries(files).forEach(([name, text]) => writeFileSync(join(dir, name), text))
beforeEach(() => void (dir = temporaryFolder('migrations')))
afterEach(() => removeFolder(dir))

eachTarget(target => {
  let url, db
  const rollsBackDdl = target.family !== 'mysql'
  const entries = () => db.column('SELECT entry FROM log ORDER BY entry')
  const tableNames = async () => (await db.schema()).tables.map(table => table.name)
  const states = async () => (await migrationStatus(db, { dir })).map(({ name, state }) => `${name} ${state}`)
  const refusal = async (run = migrate) => {
    const error = await run(db, { dir }).catch(error => error)
    expect(error).toBeInstanceOf(MigrationError)
    return error.message
  }

  beforeEach(async () => {
    url = await target.createDatabase()
    db = connect({ database: url, pool: { max: 1 } })
    write({ '1_log.sql': LOG })
  })
  afterEach(() => db.disconnect())

  it('applies SQL files and modules in numeric order, once, and undoes them', async () => {
    write({
      '10_last.sql': "UPDATE log SET entry = 'last' WHERE entry = 'module'",
      '2_sql.sql': logs('sql'),
      '03_module.mjs': `export const up = async db => (await db.table('log')).insert({ entry: 'module' })
        export const down = db => db.run("DELETE FROM log WHERE entry = 'module'")`,
      'README.md': '',
      'helpers.js': '',
      '2_sql.sql~': '',
    })
    expect(await states()).toContain('10_last.sql pending')
    expect(await tableNames()).toEqual([])
    expect(await migrate(db, { dir })).toEqual(['1_log.sql', '2_sql.sql', '03_module.mjs', '10_last.sql'])
    expect(await migrate(db, { dir })).toEqual([])
    expect(await entries()).toEqual(['last', 'sql'])

    expect(await refusal(rollback)).toBe('10_last.sql has no "-- migrate:down" section')
    await markMigration(db, '10', 'pending', { dir })
    expect(await rollback(db, { dir, steps: 2 })).toEqual(['03_module.mjs', '2_sql.sql'])
    expect(await entries()).toEqual(['last'])
    expect(await rollback(db, { dir })).toEqual(['1_log.sql'])
    expect(await tableNames()).toEqual(['badger_migrations'])
  })

  it('applies a lower number that arrives later', async () => {
    write({ '3_c.sql': logs('c') })
    await migrate(db, { dir })
    write({ '2_獾.sql': logs('b') })
    expect(await migrate(db, { dir })).toEqual(['2_獾.sql'])
    expect(await states()).toEqual(['1_log.sql applied', '2_獾.sql applied', '3_c.sql applied'])
  })

  it('keeps its record in the documented format', async () => {
    await migrate(db, { dir })
    expect(await db.all('SELECT * FROM badger_migrations')).toEqual([
      {
        name: '1_log.sql',
        checksum: createHash('sha256').update(LOG.trimEnd()).digest('hex'),
        applied_at: expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/),
        state: 'applied',
        detail: null,
      },
    ])
  })

  it('takes a change of line endings, BOM or encoding as no change', async () => {
    await migrate(db, { dir })
    const windows = `\ufeff${LOG.replaceAll('\n', '\r\n')}`
    for (const content of [
      windows,
      Buffer.from(windows, 'utf16le'),
      LOG.replaceAll('\n', '\r'),
      LOG.trimEnd(),
    ]) {
      write({ '1_log.sql': content })
      expect(await states()).toEqual(['1_log.sql applied'])
    }
    write({ '1_log.sql': Buffer.from(windows, 'utf16le') })
    expect(await rollback(db, { dir })).toEqual(['1_log.sql'])
  })

  it('stops at an applied file that has changed, been renamed or gone', async () => {
    await migrate(db, { dir })
    write({ '1_log.sql': LOG.replace('20', '30'), '2_b.sql': logs('b') })
    expect(await refusal()).toContain('1_log.sql has changed')
    await markMigration(db, '1_log', 'applied', { dir })
    renameSync(join(dir, '1_log.sql'), join(dir, '01_journal.sql'))
    expect(await refusal()).toMatch(/1_log.sql was applied, but its file is gone.*now 01_journal.sql/)
    await markMigration(db, '1', 'applied', { dir })
    expect(await states()).toEqual(['01_journal.sql applied', '2_b.sql pending'])
    rmSync(join(dir, '01_journal.sql'))
    expect(await refusal()).toContain('01_journal.sql was applied, but its file is gone')
    expect(await entries()).toEqual([])
  })

  it('rolls back a failed migration that only changes rows', async () => {
    write({
      '2_b.sql': "INSERT INTO log VALUES ('b');\nINSERT INTO nowhere VALUES (1);",
      '3_c.sql': logs('c'),
    })
    expect(await refusal()).toContain('on line 2 of 2_b.sql: INSERT INTO nowhere VALUES (1)')
    expect(await states()).toEqual(['1_log.sql applied', '2_b.sql pending', '3_c.sql pending'])
    expect(await entries()).toEqual([])
  })

  describe.each([
    ['2_b.sql', '-- migrate:up\nCREATE TABLE b (n INTEGER);\nDROP TABLE nowhere;', 3],
    [
      '2_b.mjs',
      "export async function up(db) {\nawait db.run('CREATE TABLE b (n INTEGER)')\n\nawait db.run('DROP TABLE nowhere')\n}",
      4,
    ],
  ])('when DDL in %s fails', (name, text, line) => {
    const statement = `on line ${line} of ${name}: DROP TABLE nowhere`

    it.runIf(rollsBackDdl)('it is rolled back', async () => {
      write({ [name]: text })
      expect(await refusal()).toContain(statement)
      expect(await tableNames()).toEqual(['badger_migrations', 'log'])
      expect(await states()).toContain(`${name} pending`)
    })

    it('outside a transaction, it is half-applied until it is marked', async () => {
      const optedOut = name.endsWith('sql')
        ? text.replace(':up', ':up transaction:false')
        : `${text}\nexport const transaction = false`
      write({ [name]: rollsBackDdl ? optedOut : text, '3_c.sql': logs('c') })
      expect(await refusal()).toContain(statement)
      for (const run of [migrate, rollback]) {
        const message = await refusal(run)
        expect(message).toContain(`${name} is half-applied`)
        expect(message).toContain(statement)
        expect(message).toContain('badger-sql migrate mark 2 pending')
      }
      await db.run('DROP TABLE b')
      await markMigration(db, name, 'pending', { dir })
      write({ [name]: text.replace('DROP TABLE', 'DROP TABLE IF EXISTS') })
      expect(await migrate(db, { dir })).toEqual([name, '3_c.sql'])
    })
  })

  it('records an undoing that fails half-way', async () => {
    write({ '2_b.sql': `${logs('b', 'transaction:false')};\nOOPS` })
    await migrate(db, { dir })
    await refusal(rollback)
    expect(await refusal()).toMatch(/undoing it did not finish[^]*line 5 of 2_b.sql: OOPS/)
  })

  it('runs what cannot be in a transaction, when told to', async () => {
    const statement = {
      sqlite: 'VACUUM',
      postgres: 'CREATE INDEX CONCURRENTLY ON log (entry)',
      mysql: 'SET autocommit = 0; LOCK TABLES log WRITE; DELETE FROM log; UNLOCK TABLES; COMMIT; DO 1',
    }[target.family]
    write({
      '2_b.sql': `-- migrate:up transaction:false\nBEGIN; INSERT INTO log VALUES ('b'); COMMIT; ${statement}`,
    })
    expect(await migrate(db, { dir })).toEqual(['1_log.sql', '2_b.sql'])
    expect(await states()).toContain('2_b.sql applied')
  })

  it.runIf(rollsBackDdl)('refuses COMMIT inside its own transaction', async () => {
    write({ '2_b.sql': 'DELETE FROM log;\nCOMMIT;' })
    expect(await refusal()).toMatch(/line 2 of 2_b.sql[^]*transaction:false/)
  })

  it.skipIf(target.family === 'sqlite')("keeps one migration's settings from the next", async () => {
    write({
      '2_b.sql': rollsBackDdl ? "SELECT set_config('search_path', '', false)" : 'USE mysql',
      '3_c.sql': logs('c'),
    })
    await migrate(db, { dir })
    expect(await states()).toEqual(['1_log.sql applied', '2_b.sql applied', '3_c.sql applied'])
  })

  it("brings the application's own handle into a module's transaction", async () => {
    globalThis.applicationDb = db
    write({
      '2_b.cjs': `exports.transaction = true
        exports.up = async () => { await applicationDb.run("INSERT INTO log VALUES ('b')"); throw new Error('No') }`,
    })
    expect(await refusal()).toContain('No\nThrown on line 2 of 2_b.cjs')
    expect(await entries()).toEqual([])
  })

  it('applies each migration once when several handles start together', async () => {
    for (const n of [2, 3, 4, 5]) write({ [`${n}_n.sql`]: logs(n, n % 2 ? 'transaction:false' : '') })
    const handles = Array.from({ length: 5 }, () => connect(url))
    const applied = await Promise.all(
      handles.map(handle => migrate(handle, { dir }).finally(() => handle.disconnect())),
    )
    expect(applied.flat().sort()).toEqual(['1_log.sql', '2_n.sql', '3_n.sql', '4_n.sql', '5_n.sql'])
    expect(await entries()).toEqual(['2', '3', '4', '5'])
  })

  it('shows a migration as running while its process is at it, and makes others wait', async () => {
    const other = connect(url)
    let finish
    globalThis.slowWork = new Promise(resolve => (finish = resolve))
    write({ '2_b.mjs': 'export const transaction = false, up = () => slowWork' })
    const first = migrate(other, { dir })
    await expect.poll(states).toContain('2_b.mjs running')
    expect(await migrate(db, { dir, onWait: finish })).toEqual([])
    expect(await first).toEqual(['1_log.sql', '2_b.mjs'])
    await other.disconnect()
  })
})

describe('a folder with a mistake', () => {
  it.each([
    ['01_again.sql', '', '01_again.sql and 1_log.sql have the same number'],
    ['users.sql', '', 'users.sql is not named like a migration'],
    ['2_b.sql.txt', '', '2_b.sql.txt is not named like a migration'],
    ['2_b.sql', 'SELECT 1;\n-- migrate:up\n', 'has statements before its first marker'],
    ['2_b.sql', '-- migrate:down\nSELECT 1', 'has no "-- migrate:up" section'],
    ['2_b.sql', '-- migrate:up\n-- migrate:donw\n', 'line 2 of 2_b.sql is unknown'],
    ['2_b.sql', '-- +goose Upp\n-- +goose Down\n', 'line 1 of 2_b.sql is unknown'],
    ['2_b.sql', '-- migrate:up\n-- migrate:up\n', 'second up section'],
    ['2_b.sql', '-- migrate:up transactions:false\n', 'unknown option "transactions:false"'],
    [
      '2_b.sql',
      Buffer.from("-- migrate:up\nSELECT 'caf\xe9'", 'latin1'),
      'line 2 of 2_b.sql is not valid UTF-8',
    ],
    ['2_b.mjs', 'export const upp = () => {}', 'does not export a function up(db)'],
    ['2_b.mjs', 'export {', 'Cannot load 2_b.mjs'],
  ])('applies nothing: %s holding %j', async (name, text, message) => {
    const db = connect('sqlite:memory')
    write({ '1_log.sql': LOG, [name]: text })
    await expect(migrate(db, { dir })).rejects.toThrow(message)
    expect((await db.schema()).tables).toEqual([])
  })

  it('is refused if it is not there, or is given under a wrong option', async () => {
    const db = connect('sqlite:memory')
    await expect(migrate(db, { dir: join(dir, 'nope') })).rejects.toThrow('no such folder')
    await expect(migrate(db, { directory: dir })).rejects.toThrow('Did you mean "dir"?')
    await expect(markMigration(db, '7', 'applied', { dir })).rejects.toThrow('There is no migration 7')
  })
})

describe('createMigration', () => {
  const create = async name => basename(await createMigration(name, { dir }))

  it('numbers by the time, and never twice alike', async () => {
    const names = [await create('add users'), await create('again')]
    expect(names[0]).toMatch(/^20\d{12}_add_users\.sql$/)
    expect(await migrate(connect('sqlite:memory'), { dir })).toEqual(names)
  })

  it("continues a folder's own sequence", async () => {
    write({ '009_log.sql': LOG })
    expect(await create('next')).toBe('010_next.sql')
  })

  it('refuses a path', async () => {
    await expect(create('../up')).rejects.toThrow(MigrationError)
    expect(readdirSync(dir)).toEqual([])
  })
})
