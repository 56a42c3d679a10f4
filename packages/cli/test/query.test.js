import { connect } from '@badger-sql/core'
import { eachTarget } from '@badger-sql/test/targets'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { project } from './project.js'

const CONFIG = `export default {
  queries: { named: 'SELECT id FROM things WHERE name = :name' },
  tables: { things: { queries: { after: 'SELECT id FROM <table> WHERE id > ? ORDER BY id' } } },
}`

eachTarget(target => {
  let url, db
  const query = async (...args) => {
    const { code, stdout, stderr } = await project({ 'db.js': CONFIG }, url).cli('query', ...args)
    expect(code, stderr).toBe(0)
    return stdout
  }

  beforeAll(async () => {
    db = connect((url = await target.createDatabase()))
    const [binary, time] = target.family === 'postgres' ? ['bytea', 'timestamp'] : ['blob', 'datetime']
    await db.run(`CREATE TABLE things (id bigint, name varchar(40), price decimal(6,2), data ${binary}, made ${time})
      ${target.family === 'mysql' ? 'CHARSET utf8mb4' : ''}`)
    await (
      await db.table('things')
    ).insertAll([
      {
        id: 1,
        name: '=1+1',
        price: '-0.50',
        data: Buffer.from([0, 255]),
        made: new Date('2024-02-29T12:00:00Z'),
      },
      { id: 2, name: 'a,"b"\n\x1b[2J' },
      { id: 3, name: '' },
      { id: 4, name: '007' },
      { id: 2n ** 62n + 1n, name: '獾' },
    ])
  })
  afterAll(() => db.disconnect())

  it('prints a table, with control characters spelt out', async () => {
    expect((await query('SELECT name, price FROM things ORDER BY id')).split('\n')).toEqual([
      'name              price',
      '----------------  -----',
      '=1+1              -0.50',
      'a,"b"\\n\\u001b[2J   NULL',
      '                   NULL',
      '007                NULL',
      '獾                 NULL',
      '',
    ])
  })

  it('prints JSON that keeps every digit', async () => {
    const text = await query('SELECT * FROM things ORDER BY id', '--format', 'json')
    expect(JSON.parse(text)[0]).toEqual({
      id: 1,
      name: '=1+1',
      price: '-0.50',
      data: '\\x00ff',
      made: '2024-02-29T12:00:00.000Z',
    })
    expect(text).toContain('{"id":4611686018427387905,')
  })

  it('prints CSV in which a formula stays text, and a number a number', async () => {
    const [formula, year] = ['@SUM(A1)', '2024'].map(name => db.quoteIdentifier(name))
    const sql = `SELECT name AS ${formula}, price AS ${year} FROM things WHERE id < 4 ORDER BY id`
    expect(await query(sql, '-f', 'csv')).toBe(`'@SUM(A1),2024\n'=1+1,-0.50\n"a,""b""\n\x1b[2J",\n"",\n`)
  })

  it("quotes the field at which PostgreSQL's copy would stop", async () => {
    expect(await query('SELECT ? AS mark', '\\.', '-f', 'csv')).toBe('mark\n"\\."\n')
  })

  it('prints the columns of a result that has no rows', async () => {
    expect(await query('SELECT id, name FROM things WHERE id < ?', '-1', '-f', 'csv')).toBe('id,name\n')
    expect(await query('SELECT id FROM things WHERE id = 0', '-f', 'json')).toBe('[]\n')
  })

  it('binds values, and runs named queries', async () => {
    expect(await query('SELECT name FROM things WHERE id + 0 = ? LIMIT ?', '4', '1', '-f', 'csv')).toBe(
      'name\n007\n',
    )
    expect(await query('named', 'name=007', '-c', 'db.js', '-f', 'csv')).toBe('id\n4\n')
    expect(await query('things.after', '4', '-c', 'db.js', '-f', 'csv')).toBe('id\n4611686018427387905\n')
  })

  it('tells a write from a read after WITH', async ({ skip }) => {
    const { cli } = project({}, url)
    const few = 'WITH few (n) AS (SELECT 1), more AS (SELECT 2 AS n)'
    await db.script('CREATE TABLE counted (a integer); INSERT INTO counted VALUES (1), (3)')
    expect(await cli('query', `${few} SELECT REPLACE('a', 'a', 'b') AS x FROM few`)).toMatchObject({
      code: 0,
      stderr: '',
    })
    skip(target.server === 'mariadb', 'MariaDB has no WITH before an UPDATE')
    expect(
      await cli('query', `${few} UPDATE counted SET a = 7 WHERE a IN (SELECT n FROM few)`),
    ).toMatchObject({
      code: 0,
      stderr: '1 row changed.\n',
    })
  })

  it('says what a write changed', async () => {
    const { cli } = project({}, url)
    expect(await cli('query', 'CREATE TABLE more (a integer, b varchar(9))')).toEqual({
      code: 0,
      stdout: '',
      stderr: '',
    })
    expect(await cli('query', 'INSERT INTO more VALUES (?, ?)', 'null', '"x"', '--json-values')).toEqual({
      code: 0,
      stdout: '',
      stderr: '1 row changed.\n',
    })
    expect(await db.all('SELECT * FROM more')).toEqual([{ a: null, b: 'x' }])
  })

  it.skipIf(target.family === 'sqlite')('stops its statement on the server at Ctrl-C', async () => {
    const [sleep, running] =
      target.family === 'mysql'
        ? ['SELECT SLEEP(617)', 'SELECT 1 FROM information_schema.PROCESSLIST WHERE INFO = ?']
        : ['SELECT pg_sleep(617)', "SELECT 1 FROM pg_stat_activity WHERE state = 'active' AND query = ?"]
    const { child, ended } = project({}, url).start('query', sleep)
    await expect.poll(() => db.all(running, [sleep])).toHaveLength(1)
    child.kill('SIGINT')
    expect((await ended).code).toBe(130)
    expect(await db.all(running, [sleep])).toEqual([])
  })
})
