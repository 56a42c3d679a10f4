import { readFileSync } from 'node:fs'
import { describe, expect, it } from 'vitest'
import { COMMAND, project } from './project.js'

const MEMORY = 'sqlite:memory'
const ENDLESS = 'WITH RECURSIVE n(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM n) SELECT n FROM n'
const FILE_NAME = ['query', "SELECT file FROM pragma_database_list WHERE name = 'main'", '--format', 'csv']

describe('usage', () => {
  it('shows help with examples, and its version, on standard output', async () => {
    const { cli } = project()
    for (const args of [['--help'], ['migrate', '--help'], ['query', '--help']])
      expect(await cli(...args)).toEqual({
        code: 0,
        stdout: expect.stringContaining('Examples:'),
        stderr: '',
      })
    const { version } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url)))
    expect((await cli('--version')).stdout).toBe(`${version}\n`)
  })

  it.each([
    [[], 'Usage:'],
    [['migrat'], 'Did you mean migrate?'],
    [['migrate', 'dwon', '-d', MEMORY], "unknown command 'dwon'"],
    [['migrate', 'down', '3', '-d', MEMORY], 'too many arguments'],
    [['query', 'SELECT 1', '--format', 'xml'], 'table, json, csv'],
    [['query', 'SELECT 1'], 'set DATABASE_URL'],
    [['check', '-d', MEMORY], 'check needs --config'],
    [['tables', '--databse=postgres://me:hunter2@localhost/app'], 'postgres://me:***@localhost'],
  ])('exits with 2 for %j', async (args, message) => {
    expect(await project().cli(...args)).toEqual({
      code: 2,
      stdout: '',
      stderr: expect.stringContaining(message),
    })
  })

  it.each([
    [['query', 'SELEC 1'], 'syntax error'],
    [['query', 'users'], 'Unknown named query "users"'],
    [['query', 'SELECT ?'], 'value'],
    [['run', 'nope.sql'], 'Cannot read nope.sql: there is no such file'],
    [['run', '.'], 'Cannot read .: it is a folder'],
    [['run', 'bad.sql'], 'on line 2 of bad.sql: DROP TABLE nope'],
    [['migrate'], 'there is no such folder'],
    [['tables'], 'The database has no tables'],
    [['check', '-c', 'nope.js'], 'Cannot read the config nope.js'],
    [['check', '-c', 'throws.js'], 'Cannot load the config throws.js: No'],
    [['check', '-c', 'named.js'], 'The default export of named.js'],
  ])('exits with 1 and no stack trace for %j', async (args, message) => {
    const files = {
      'bad.sql': '\nDROP TABLE nope',
      'throws.js': "throw new Error('No')",
      'named.js': 'export const a = 1',
    }
    const result = await project(files, MEMORY).cli(...args)
    expect(result).toEqual({ code: 1, stdout: '', stderr: expect.stringContaining(message) })
    expect(result.stderr).toMatch(/^error: /)
    expect(result.stderr).not.toMatch(/^\s+at /m)
  })
})

describe('the database', () => {
  it('comes from --database, then the config, then the environment, then .env', async () => {
    const files = {
      '.env': 'DATABASE_URL=sqlite://dotenv.db',
      'db.ts': "const database: string = 'sqlite://config.db'\nexport default { database }",
    }
    const { cli } = project(files, 'sqlite://environment.db')
    expect((await cli(...FILE_NAME, '-c', 'db.ts', '-d', 'sqlite://flag.db')).stdout).toContain('/flag.db\n')
    expect((await cli(...FILE_NAME, '-c', 'db.ts')).stdout).toContain('/config.db\n')
    expect((await cli(...FILE_NAME)).stdout).toContain('/environment.db\n')
    expect((await project(files).cli(...FILE_NAME)).stdout).toContain('/dotenv.db\n')
  })

  it.each(['db.js', 'db.ts'])('may be exported by %s, which sees .env', async name => {
    const { cli } = project({
      '.env': 'NAME=mine\nMY_URL=sqlite://${NAME}.db',
      [name]: "import { connect } from '@badger-sql/core'\nexport default connect(process.env.MY_URL)",
    })
    expect((await cli(...FILE_NAME, '-c', name)).stdout).toContain('/mine.db\n')
  })

  it('is not taken from DATABASE_URL when the config meant another', async () => {
    const { cli } = project({ 'db.js': 'export default { database: process.env.NOT_SET_URL }' }, MEMORY)
    expect(await cli(...FILE_NAME, '-c', 'db.js')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('undefined'),
    })
  })

  const WINDOWS = '\ufeffDATABASE_URL="sqlite://café.db" # ours\r\nOTHER=1\r\n'
  it.each([
    ['a BOM and CRLF', WINDOWS],
    ['UTF-16', Buffer.from(WINDOWS, 'utf16le')],
    ['export and spaces', "# ours\n\n\texport DATABASE_URL = 'sqlite://café.db'  "],
  ])('is read from a .env with %s', async (_, content) => {
    expect((await project({ '.env': content }).cli(...FILE_NAME)).stdout).toContain('/café.db\n')
  })

  it('is refused if .env would garble it', async () => {
    const { cli } = project({ '.env': Buffer.from('# caf\xe9\nDATABASE_URL=sqlite://caf\xe9.db', 'latin1') })
    expect((await cli(...FILE_NAME)).stderr).toContain('line 2 of .env is not valid UTF-8')
  })
})

describe('output', () => {
  it('streams, and ends quietly when its reader goes', async () => {
    const { child, output, ended } = project({}, MEMORY).start('query', ENDLESS)
    await expect.poll(() => output.stdout).toContain('1000\n')
    child.stdout.destroy()
    expect(await ended).toMatchObject({ code: 0, stderr: '' })
  })

  it('reads a script from a pipe', async () => {
    const { child, ended } = project({}, MEMORY).start('run', '-')
    child.stdin.end('SELECT 1; SELECT 2')
    expect(await ended).toEqual({
      code: 0,
      stdout: '',
      stderr: expect.stringMatching(/^Ran 2 statements in .*\n$/),
    })
  })

  // The `script` of util-linux runs a command on a terminal of its own.
  it.runIf(process.platform === 'linux')('has progress and colour on a terminal', async () => {
    const { launch } = project({ 'a.sql': 'SELECT 1;\nOOPS' }, MEMORY)
    const { code, stdout } = await launch(
      'script',
      '-qec',
      `"${process.execPath}" "${COMMAND}" run a.sql`,
      '/dev/null',
    ).ended
    expect(code).toBe(1)
    expect(stdout).toContain('1 of 2 statements')
    expect(stdout).toContain('\r\x1b[K\x1b[31merror:')
  })
})
