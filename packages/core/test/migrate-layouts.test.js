import { connect, MigrationError } from '@badger-sql/core'
import {
  createMigration,
  markAllMigrations,
  markMigration,
  migrate,
  migrationStatus,
  rollback,
} from '@badger-sql/core/migrate'
import { eachTarget } from '@badger-sql/test/targets'
import { createHash } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest'
import { folderOf } from './migration-folder.js'

const UP = "CREATE TABLE log (entry VARCHAR(40));\nINSERT INTO log VALUES ('up');\n"
const DOWN = 'DROP TABLE log;\n'
const RULE = `${'-'.repeat(80)}\n`
const UNDOABLE = {
  dbmate: { '001-log.sql': `-- migrate:up\n${UP}-- migrate:down\n${DOWN}` },
  'node-pg-migrate': { '1700000000000_log.sql': `-- Up Migration\n${UP}\n-- Down Migration\n${DOWN}` },
  'node-pg-migrate, down first': { '1_log.sql': `-- Down Migration\n${DOWN}-- Up Migration\n${UP}` },
  'node-sqlite': { '001-log.sql': `${RULE}-- Up\n${RULE}${UP}${RULE}-- Down\n${RULE}${DOWN}` },
  'node-sqlite, with no up marker': { '001.log.sql': `${UP}-- Down\n${DOWN}` },
  tern: { '001_log.sql': `${UP}\n---- create above / drop below ----\n\n${DOWN}`, 'tern.conf': '' },
  'tern, copied from a web page': {
    '001_log.sql': `${UP}${'---- create above / drop below ----'.replaceAll(' ', '\u00a0')}\n${DOWN}`,
  },
  goose: {
    '00001_log.sql': `-- +goose Up\n-- +goose StatementBegin\n${UP}-- +goose StatementEnd\n-- +goose Down\n${DOWN}`,
  },
  'sql-migrate': { '20240101-log.sql': `-- +migrate Up\n${UP}-- +migrate Down\n${DOWN}` },
  'golang-migrate and sqlx': { '000001_log.up.sql': UP, '000001_log.down.sql': `-- Down migration\n${DOWN}` },
  Flyway: { 'V1_1__log.sql': UP, 'U1.1__log.sql': DOWN },
  'Flyway, in subfolders': { '2024/V1__log.sql': UP, 'undo/U1__log.sql': DOWN },
  Prisma: { '0_init/migration.sql': UP, '0_init/down.sql': DOWN, 'migration_lock.toml': '' },
}
const TRIGGERS = {
  sqlite: "CREATE TRIGGER t AFTER DELETE ON log BEGIN SELECT 1; INSERT INTO gone VALUES ('a;b'); END;",
  mysql: "CREATE TRIGGER t AFTER DELETE ON log FOR EACH ROW BEGIN DO 1; INSERT INTO gone VALUES ('a;b'); END",
  postgres: `CREATE FUNCTION f() RETURNS trigger AS $$ BEGIN INSERT INTO gone VALUES ('a;b'); RETURN OLD; END $$ LANGUAGE plpgsql;
    CREATE TRIGGER t AFTER DELETE ON log FOR EACH ROW EXECUTE FUNCTION f()`,
}
const OUTSIDE = { sqlite: 'VACUUM;', postgres: 'VACUUM;', mysql: 'COMMIT;' }

eachTarget(target => {
  let db
  const entries = () => db.column('SELECT entry FROM log ORDER BY entry')
  beforeAll(async () => void (db = connect(await target.createDatabase())))
  beforeEach(() => db.script('DROP TABLE IF EXISTS log; DROP TABLE IF EXISTS badger_migrations'))
  afterAll(() => db.disconnect())

  it.each(Object.keys(UNDOABLE))('applies and undoes a folder of %s', async tool => {
    const dir = folderOf(UNDOABLE[tool])
    const [name] = Object.keys(UNDOABLE[tool])
    expect(await migrate(db, { dir })).toEqual([name])
    expect(await entries()).toEqual(['up'])
    expect(await migrate(db, { dir })).toEqual([])
    expect(await rollback(db, { dir })).toEqual([name])
    await expect(entries()).rejects.toThrow('log')
  })

  it("ends a statement at Drizzle's breakpoints, but not at one in a string", async () => {
    const BREAK = '--> statement-breakpoint'
    const dir = folderOf({
      '0000_log.sql': `CREATE TABLE log (entry VARCHAR(40));${BREAK}\nINSERT INTO log VALUES ('a')\n${BREAK}\nINSERT INTO log VALUES ('b${BREAK}')`,
      'meta/_journal.json': '{}',
    })
    await migrate(db, { dir })
    expect(await entries()).toEqual(['a', `b${BREAK}`])
    await expect(rollback(db, { dir })).rejects.toThrow('has no "-- migrate:down" section')
  })

  it('runs a routine that stands between statement markers', async () => {
    const text = `-- +migrate Up\n${UP}CREATE TABLE gone (entry VARCHAR(9));
      -- +migrate StatementBegin\n${TRIGGERS[target.family]}\n-- +migrate StatementEnd\nDELETE FROM log;`
    await migrate(db, { dir: folderOf({ '1_log.sql': text }) })
    expect(await db.column('SELECT entry FROM gone')).toEqual(['a;b'])
  })

  it("does without a transaction by each tool's marker, or where the tool has none, by the statements", async () => {
    const outside = OUTSIDE[target.family]
    const dir = folderOf({
      '1_a.sql': `-- +goose NO TRANSACTION\n-- +goose Up\n${outside}\n-- +goose Down\n${outside}`,
      '2_a.sql': `-- +migrate Up notransaction\n${outside}\n-- +migrate Down notransaction\n${outside}`,
      '3_a.sql': `---- tern: disable-tx ----\n${outside}\n---- create above / drop below ----\nSELECT 1`,
      '4_a.sql': `-- no-transaction\n${outside}`,
      '4_a.down.sql': outside,
      '5_a.up.sql': `BEGIN;\n${UP}COMMIT;`,
      '5_a.down.sql': DOWN,
    })
    expect(await migrate(db, { dir })).toHaveLength(5)
    expect(await rollback(db, { dir, steps: 5 })).toHaveLength(5)
  })

  it('adopts a database that is up to date', async () => {
    const dir = folderOf({ 'V1__log.sql': UP, 'V2__more.sql': "INSERT INTO log VALUES ('more')" })
    await db.script(UP)
    expect(await markAllMigrations(db, 'applied', { dir })).toEqual(['V1__log.sql', 'V2__more.sql'])
    expect(await migrate(db, { dir })).toEqual([])
    expect(await entries()).toEqual(['up'])
    writeFileSync(join(dir, 'V2__more.sql'), 'SELECT 1')
    await expect(markAllMigrations(db, 'applied', { dir })).rejects.toThrow('V2__more.sql has changed')
    expect(await markAllMigrations(db, 'pending', { dir })).toHaveLength(2)
    expect(await db.all('SELECT * FROM badger_migrations')).toEqual([])
  })
})

describe('whatever the engine', () => {
  let db
  beforeEach(() => void (db = connect('sqlite:memory')))

  it('orders versions part by part, and marks one by its version or name', async () => {
    const names = ['V1__a.sql', 'V1.2__a.sql', 'V1_10__a.sql', 'V2.sql', 'V10__a.sql']
    const dir = folderOf(Object.fromEntries(names.map(name => [name, 'SELECT 1'])))
    expect(await migrate(db, { dir })).toEqual(names)
    for (const wanted of ['1.10', 'V1.10', 'V1_10__a', 'V1_10__a.sql'])
      expect(await markMigration(db, wanted, 'pending', { dir })).toBe('V1_10__a.sql')
    expect(basename(await createMigration('next', { dir }))).toBe('V11__next.sql')
  })

  it("marks one of Prisma's by its folder's name", async () => {
    const dir = folderOf(UNDOABLE.Prisma)
    expect(await markMigration(db, '0_init', 'applied', { dir })).toBe('0_init/migration.sql')
  })

  it("checksums a pair by its up file's whole text", async () => {
    await migrate(db, { dir: folderOf(UNDOABLE['golang-migrate and sqlx']) })
    expect(await db.column('SELECT checksum FROM badger_migrations')).toEqual([
      createHash('sha256').update(UP.trimEnd()).digest('hex'),
    ])
  })

  it('takes no comment or string for a marker that is not one', async () => {
    const text = `-- Revert\n${UP}-- down the line, more rows\nINSERT INTO log VALUES ('a\n-- Down\nb');\n/*\n-- Down\n${DOWN}*/\n-- Rollback:\n-- ${DOWN}`
    await migrate(db, { dir: folderOf({ '1_log.sql': text }) })
    expect(await db.column('SELECT entry FROM log')).toEqual(['up', 'a\n-- Down\nb'])
  })

  it('leaves alone the subfolders beside numbered files', async () => {
    const dir = folderOf({
      '1_log.sql': UP,
      'old/2_a.sql': DOWN,
      'old/V3__a.sql': DOWN,
      'old/R__a.sql': DOWN,
    })
    expect(await migrationStatus(db, { dir })).toEqual([{ name: '1_log.sql', state: 'pending' }])
  })

  it('names the line of the file that undoes', async () => {
    const dir = folderOf({ '1_a.up.sql': UP, '1_a.down.sql': '\nOOPS' })
    await migrate(db, { dir })
    await expect(rollback(db, { dir })).rejects.toThrow('line 2 of 1_a.down.sql')
  })

  it.each([
    [{ 'V1__a.sql': UP, 'R__views.sql': '' }, /R__views.sql.*repeatable/],
    [{ 'V1__a.sql': UP, 'views/R__a.sql': '' }, /R__a.sql.*repeatable/],
    [{ 'V1__a.sql': UP, 'afterMigrate.sql': '' }, /afterMigrate.sql.*callbacks/],
    [{ 'V1__a.sql': UP, 'B1__a.sql': '' }, /B1__a.sql.*baseline/],
    [{ 'V1__a.sql': UP, 'V1__a.sql.conf': '' }, /V1__a.sql.conf/],
    [{ 'V1__a.sql': `${UP}SELECT '\${owner}'` }, /\$\{owner\}" on line 3.*placeholders/],
    [{ 'V1__a.sql': UP, 'V1.0__b.sql': '' }, /same number/],
    [{ '1_a.sql': UP, '2_b.go': '' }, /2_b.go.*language/],
    [{ '1_a.sql': UP, '2_b.down.sql': DOWN }, /2_b.down.sql undoes a migration that is not/],
    [{ '1_a.sql': UP, 'init/migration.sql': '' }, /init\/migration.sql is not named/],
    [{ 'db/1_a.sql': UP }, /no migrations, but it has db\/1_a.sql/],
    [{ '1_a.js': 'export const up = (pgm) => pgm.sql("")' }, /node-pg-migrate's builder/],
    [{ '1_a.sql': `-- +goose Up\n-- +goose ENVSUB ON\n${UP}` }, /line 2.*substitution/],
    [{ '1_a.sql': "SELECT '{{ .prefix }}'\n---- create above / drop below ----" }, /tern's templates/],
    [{ '1_a.sql': '-- +migrate Up\nCOMMIT' }, /"-- \+migrate Up notransaction"/],
    [{ '1_a.sql': `-- Down migration\n${DOWN}` }, /has no "-- Up Migration" section/],
    ...['-- Down Migration', '-- +goose Down', '---- create above / drop below ----'].map(marker => [
      { '1_a.sql': `-- migrate:up\n${UP}${marker}\n${DOWN}` },
      /line 4.*seems to start a down section/,
    ]),
    ...['-- //@UNDO', '-- !Downs', '-- ==== DOWN ====', '-- rollback', '-- Down migration (drops it)'].map(
      marker => [{ '1_a.sql': `${UP}${marker}\n${DOWN}` }, /line 3.*seems to start a down section/],
    ),
  ])('refuses %j, and runs nothing', async (files, message) => {
    const failure = migrate(db, { dir: folderOf(files) })
    await expect(failure).rejects.toThrow(MigrationError)
    await expect(failure).rejects.toThrow(message)
    expect((await db.schema()).tables).toEqual([])
  })
})
