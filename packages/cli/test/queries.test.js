import { connect } from '@badger-sql/core'
import { eachTarget } from '@badger-sql/test/targets'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, it, onTestFinished } from 'vitest'
import { project } from './project.js'

const ALBUMS = `-- fragment: columns
id, artist_id -- the keys

-- name: byArtist :many
-- An artist's albums.
SELECT <columns> FROM albums
WHERE artist_id = :artist AND <named>;

-- name: total :one
-- column n: decimal:scale=1:notnull
-- param least: float
SELECT SUM(id) AS n FROM albums WHERE id > :least;
`
const CONFIG = `export default { fragments: { named: 'title IS NOT NULL' } }`

/** A project whose database has one album. */
async function start(files, url) {
  const made = project(files)
  const database = url?.startsWith('sqlite') === false ? url : `sqlite://${join(made.folder, 'app.db')}`
  const db = connect(database)
  onTestFinished(() => db.disconnect())
  await db.script(
    "CREATE TABLE albums (id integer PRIMARY KEY, artist_id integer, title text); INSERT INTO albums VALUES (1, 2, 'Dig')",
  )
  const command = ['queries', '--out', 'queries.mjs', '--database', database]
  const path = join(made.folder, 'queries.mjs')
  return {
    ...made,
    db,
    command,
    run: (...more) => made.cli(...command, ...more),
    text: () => readFileSync(path, 'utf8'),
    load: async () => (await import(pathToFileURL(path))).queries,
  }
}

eachTarget(target => {
  it('writes a module whose queries run', async () => {
    const files = {
      'sql/albums.sql': ALBUMS,
      'sql/more/wipe.sql': 'DELETE FROM albums WHERE id > ?',
      'config.mjs': CONFIG,
    }
    const { db, run, load, text } = await start(files, await target.createDatabase())
    expect(await run('--camel', '--config', 'config.mjs')).toMatchObject({
      code: 0,
      stderr: 'Wrote 3 queries to queries.mjs.\n',
    })
    const queries = await load()
    expect(queries.byArtist).toEqual({
      sql: 'SELECT id, artist_id FROM albums\nWHERE artist_id = :artist AND title IS NOT NULL',
      params: { artist: 'integer:notnull' },
      columns: { id: 'integer:notnull', artistId: 'integer:notnull:column=artist_id' },
    })
    expect([queries.total.params, queries.wipe.params]).toEqual([{ least: 'float' }, ['integer:notnull']])
    expect(text()).toContain("  /** An artist's albums. */\n  byArtist: {")
    db.queries(queries)
    expect(await db.all('byArtist', { artist: 2 })).toEqual([{ id: 1, artistId: 2 }])
    expect(await db.one('total', { least: 0 })).toEqual({ n: '1.0' })
  })

  it('reports every broken query, and keeps the old module', async () => {
    const broken = [
      '-- name: a\nSELECT nope FROM albums;',
      '-- name: b\n-- column x: text\nSELECT id FROM albums;',
      '-- name: a\nSELECT 1 AS n;',
      '-- name: c\nSELECT <lost> FROM albums;',
      '-- name: d\nSELECT id, id FROM albums;',
      '-- name: e\nSELECT 1 AS n; DELETE FROM albums;',
      '-- name: f\n-- param id: intger\nSELECT id FROM albums WHERE id = :id;',
    ]
    const { run, text } = await start(
      { 'sql/a.sql': broken.join('\n'), 'queries.mjs': 'old' },
      await target.createDatabase(),
    )
    const { code, stderr } = await run()
    expect([code, text()]).toEqual([1, 'old'])
    expect(stderr.trim().split('\n')).toEqual(
      [
        /^error: sql.a\.sql:6: a: There is already a query of this name, at sql.a\.sql:1/,
        /:1: a: .*nope/,
        /:4: b: The query has no column "x" to override/,
        /:8: c: Unknown fragment/,
        /:10: d: Two result columns are named "id"/,
        /:12: e: .*more than one statement/,
        /:15: f: .*"intger".*"integer"/,
        /Found 7 mistakes/,
      ].map(pattern => expect.stringMatching(pattern)),
    )
  })
})

it('reads a file in any encoding and with any line ends, and --check tells a stale module', async () => {
  const sql = "-- name: a\n-- Café.\nSELECT 'é' AS e\nFROM albums;\n"
  const { run, write, text } = await start({ 'sql/a.sql': sql })
  expect((await run('--check')).code).toBe(1)
  await run()
  const written = text()
  const windows = `\ufeff${sql.replaceAll('\n', '\r\n')}`
  for (const content of [windows, Buffer.from(windows, 'utf16le')]) {
    write({ 'sql/a.sql': content })
    expect((await run('--check')).code).toBe(0)
  }
  write({ 'sql/a.sql': sql.replace('AS e', 'AS f') })
  expect(await run('--check')).toMatchObject({ code: 1, stderr: expect.stringContaining('is stale') })
  write({ 'sql/a.sql': Buffer.from(sql, 'latin1') })
  expect((await run()).stderr).toMatch(/a\.sql:2: .*not valid UTF-8/)
  expect(text()).toBe(written)
})

it('keeps names, comments and SQL as text, and notes what it cannot work out', async () => {
  const text = '`${process.exit(9)}\\u \u2028\n-- name: inside\n'
  const sql = `SELECT '${text}' AS "__proto__", json_extract(title, '$.a') AS "a'b" FROM albums`
  const { run, load } = await start({ 'sql/a.sql': `-- name: it's\n-- */ process.exit(9) /*\n${sql}` })
  expect(await run()).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/note: sql.a\.sql:1: it's: .*"a'b" is not known/),
  })
  const queries = await load()
  expect(Object.keys(queries)).toEqual(["it's"])
  expect(queries["it's"].sql).toBe(sql)
  expect(Object.keys(queries["it's"].columns)).toEqual(['__proto__', "a'b"])
})

it('--watch writes again after each change, a broken one too', async () => {
  const { start: launch, command, write, text } = await start({ 'sql/a.sql': 'SELECT id FROM albums' })
  const { output } = launch(...command, '--watch')
  const told = text => expect.poll(() => output.stderr, { timeout: 20_000 }).toContain(text)
  await told('Wrote 1 query')
  write({ 'sql/b.sql': 'SELECT nope FROM albums' })
  await told('nope')
  write({ 'sql/b.sql': 'SELECT title FROM albums' })
  await told('Wrote 2 queries')
  expect(text()).toContain("title: 'text'")
})
