import { connect } from '@badger-sql/core'
import { eachTarget } from '@badger-sql/test/targets'
import { afterEach, beforeEach, expect, it } from 'vitest'
import { project } from './project.js'

const LOG = { 'migrations/1_log.sql': 'CREATE TABLE log (n INTEGER)' }
/** Runs for minutes, for as long as the table is empty. */
const SLOW = {
  sqlite:
    'WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c WHERE NOT EXISTS (SELECT 1 FROM log)) SELECT max(n) FROM c',
  postgres: 'SELECT pg_sleep(600) WHERE NOT EXISTS (SELECT 1 FROM log)',
  mysql: 'SELECT SLEEP(600) FROM DUAL WHERE NOT EXISTS (SELECT 1 FROM log)',
}

eachTarget(target => {
  let url, db
  beforeEach(async () => void (db = connect((url = await target.createDatabase()))))
  afterEach(() => db.disconnect())

  it('creates, applies, lists and undoes migrations', async () => {
    const { cli, write } = project({}, url)
    const migrate = (...args) => cli('migrate', ...args, '--dir', 'db')
    const path = (await migrate('new', 'add', 'log')).stdout.trim()
    expect(path).toMatch(/^db\/\d{14}_add_log\.sql$/)
    write({
      [path]: '-- migrate:up\nCREATE TABLE log (n INTEGER);\n-- migrate:down\nDROP TABLE log;',
      'db/99999999999999_seed.ts': `import type { Database } from '@badger-sql/core'
        export const up = (db: Database) => db.run('INSERT INTO log VALUES (1)')
        export const down = (db: Database) => db.run('DELETE FROM log')`,
    })
    expect((await migrate()).stdout).toMatch(/^Applied \d+_add_log.sql .*\nApplied \d+_seed.ts .*\n$/)
    expect(await migrate('up')).toEqual({ code: 0, stdout: '', stderr: 'Nothing to apply.\n' })
    expect(await db.column('SELECT n FROM log')).toEqual([1])
    expect((await migrate('down')).stdout).toMatch(/^Undid \d+_seed.ts/)
    expect((await migrate('status')).stdout).toMatch(
      /^applied +\d+_add_log.sql +20.*Z\npending +\d+_seed.ts\n$/,
    )
    write({ [path]: 'SELECT 1' })
    expect(await migrate('status')).toMatchObject({ code: 1, stdout: expect.stringMatching(/^changed/) })
  })

  it('adopts a database that is up to date with mark --all', async () => {
    const { cli, write } = project({ ...LOG, 'migrations/2_n.sql': 'INSERT INTO log VALUES (2)' }, url)
    await db.run('CREATE TABLE log (n INTEGER)')
    for (const wrong of [['--all'], ['--all', '1', 'applied'], ['applied']])
      expect(await cli('migrate', 'mark', ...wrong)).toMatchObject({ code: 2 })
    expect((await cli('migrate', 'mark', '--all', 'applied')).stdout).toBe(
      'Marked 1_log.sql as applied\nMarked 2_n.sql as applied\n',
    )
    write({ 'migrations/3_n.sql': 'INSERT INTO log VALUES (3)' })
    await cli('migrate')
    expect(await db.column('SELECT n FROM log')).toEqual([3])
  })

  it.runIf(target.family === 'postgres')('migrates the schema that --schema names', async () => {
    const { cli } = project(LOG, url)
    await cli('migrate')
    expect((await cli('migrate', 'status', '--schema', 'acme')).stdout).toBe('pending  1_log.sql\n')
    expect((await cli('migrate', '--schema', 'acme')).stdout).toContain('Applied 1_log.sql')
    expect(await db.all('SELECT * FROM acme.log')).toEqual([])
  })

  it('applies each migration once when several processes start together', async () => {
    const files = { ...LOG }
    for (const n of [2, 3, 4]) {
      files[`migrations/${n}_n.js`] = `export const transaction = ${n !== 3}
        export async function up(db) {
          await db.run('INSERT INTO log VALUES (${n})')
          await new Promise(resolve => setTimeout(resolve, 400))
        }`
    }
    const { cli } = project(files, url)
    const results = await Promise.all([1, 2, 3, 4].map(() => cli('migrate')))
    expect(results).toMatchObject(Array(4).fill({ code: 0 }))
    expect(results.flatMap(({ stdout }) => stdout.match(/Applied/g) ?? [])).toHaveLength(4)
    expect(await db.column('SELECT n FROM log ORDER BY n')).toEqual([2, 3, 4])
  })

  it('leaves no lock and no change when it is killed in a transaction', async () => {
    const stalls = `export const transaction = true
      export async function up(db) {
        await db.run('INSERT INTO log VALUES (2)')
        if (!process.argv.includes('up')) console.log('stalled'), await new Promise(resolve => setTimeout(resolve, 600_000))
      }`
    const { cli, start } = project({ ...LOG, 'migrations/2_b.js': stalls }, url)
    const { child, output } = start('migrate')
    await expect.poll(() => output.stdout).toContain('stalled')
    child.kill('SIGKILL')
    expect(await cli('migrate', 'up')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Applied 2_b.js'),
    })
    expect(await db.column('SELECT n FROM log')).toEqual([2])
  })

  it('names the last DDL of a module that was killed', async () => {
    const dies = `export const transaction = false
      export async function up(db) {
        await db.run('CREATE TABLE b (n INTEGER)')
        process.kill(process.pid, 'SIGKILL')
      }`
    const { cli } = project({ 'migrations/1_b.js': dies }, url)
    await cli('migrate')
    expect((await cli('migrate')).stderr).toMatch(/1_b.js is half-applied.*: CREATE TABLE b/)
  })

  it('says where it was killed outside a transaction, and how to go on', async () => {
    const marker = `-- migrate:up ${target.family === 'mysql' ? '' : 'transaction:false'}`
    const text = `${marker}\nCREATE TABLE b (n INTEGER);\n${SLOW[target.family]};\nCREATE TABLE c (n INTEGER);`
    const { cli, start } = project({ ...LOG, 'migrations/2_b.sql': text }, url)
    const { child } = start('migrate')
    const details = () => db.column('SELECT detail FROM badger_migrations').catch(() => [])
    await expect.poll(details).toContainEqual(expect.stringContaining('line 3'))
    child.kill('SIGKILL')

    const { code, stderr } = await cli('migrate')
    expect(code).toBe(1)
    expect(stderr).toContain('2_b.sql is half-applied')
    expect(stderr).toContain(`line 3 of 2_b.sql: ${SLOW[target.family].slice(0, 30)}`)
    await db.script('DROP TABLE b; INSERT INTO log VALUES (1)')
    const advised = /badger-sql (migrate mark \S+ pending)/.exec(stderr)[1]
    expect((await cli(...advised.split(' '))).stdout).toBe('Marked 2_b.sql as pending\n')
    expect((await cli('migrate')).stdout).toContain('Applied 2_b.sql')
  })
})
