// No setting of a server or a driver changes a value without a word.
import { ConfigError, QueryError } from '@badger-sql/core'
import { expect, it } from 'vitest'
import { failureOf, onFamily, open } from '../support/databases.js'
import { eachTarget } from '../targets.js'

async function expectRefused(call, option) {
  const error = await failureOf(call)
  expect(error).toBeInstanceOf(ConfigError)
  expect(error.message).toContain(option)
}

eachTarget(target => {
  it("refuses pg's binary results, and a stream that its query_timeout would end", async () => {
    const url = await target.createDatabase()
    await expectRefused(open(url, { engineOptions: { binary: true } }).all('SELECT 1'), 'binary')
    const timed = open(url, { engineOptions: { query_timeout: 30_000 } })
    await expectRefused(timed.stream('SELECT 1').next(), 'query_timeout')
    expect(await timed.column('SELECT 1')).toEqual([1])
  })
}, onFamily('postgres'))

eachTarget(target => {
  it.each([
    ['FOUND_ROWS', { flags: ['-FOUND_ROWS'] }],
    ['foundRows', { foundRows: false }],
    ['queryFormat', { queryFormat: text => text }],
  ])('refuses the driver option %s', async (option, engineOptions) => {
    await expectRefused(open(await target.createDatabase(), { engineOptions }).all('SELECT 1'), option)
  })

  it('carries all text, or refuses, over a connection in a small character set', async () => {
    const db = open(await target.createDatabase(), { engineOptions: { charset: 'latin1' } })
    const outcome = await db.column('SELECT CONCAT(?, HEX(?))', '🦡', '獾').catch(error => error)
    if (outcome instanceof ConfigError) expect(outcome.message).toContain('charset')
    else expect(outcome).toEqual(['🦡E78DBE'])
  })

  it("keeps the server's own refusal of zero dates", async () => {
    const db = open(await target.createDatabase())
    await db.run('CREATE TABLE days (day date)')
    const [modes] = await db.column('SELECT @@GLOBAL.sql_mode')
    for (const [mode, day] of [
      ['NO_ZERO_IN_DATE', '2024-00-10'],
      ['NO_ZERO_DATE', '0000-00-00'],
    ]) {
      const outcome = await failureOf(db.run('INSERT INTO days VALUES (?)', [day]))
      expect(outcome instanceof QueryError, mode).toBe(modes.includes(mode))
    }
  })

  it("follows the database's collation, unless the driver was given one", async () => {
    const url = await target.createDatabase()
    await open(url).script(`ALTER DATABASE COLLATE utf8mb4_spanish_ci;
      CREATE TABLE words (word varchar(9)); INSERT INTO words VALUES ('1')`)
    expect(await open(url).column('SELECT word FROM words WHERE word = CAST(? AS CHAR)', 1)).toEqual(['1'])
    const engineOptions = { [target.engine === 'mysql' ? 'charset' : 'collation']: 'utf8mb4_bin' }
    expect(await open(url, { engineOptions }).column('SELECT @@collation_connection')).toEqual([
      'utf8mb4_bin',
    ])
  })
}, onFamily('mysql'))
