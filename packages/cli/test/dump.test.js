import { connect } from '@badger-sql/core'
import {
  createDatabase,
  findProgram,
  MissingServerError,
  startPostgres,
  unlessMissing,
} from '@badger-sql/test/servers'
import { eachTarget } from '@badger-sql/test/targets'
import { execFileSync } from 'node:child_process'
import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it, onTestFinished } from 'vitest'
import { createLibrary } from './library.js'
import { project } from './project.js'

const DEBIAN_POSTGRES = '/usr/lib/postgresql'

/** Each gives an empty database, and the command that dumps it with its defaults. */
const SOURCES = {
  async sqlite(target) {
    const url = await target.createDatabase()
    return [url, findProgram('sqlite3', 'install sqlite3'), url.slice('sqlite://'.length), '.dump']
  },
  // pg_dump refuses a newer server than itself, so it gets one of its own version.
  async postgres() {
    const programs = (existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES) : [])
      .map(version => join(DEBIAN_POSTGRES, version, 'bin'))
      .find(folder => existsSync(join(folder, 'initdb')))
    if (!programs) throw new MissingServerError("pg_dump has no server to match: install Debian's postgresql")
    const server = await startPostgres({ programs })
    onTestFinished(() => server.remove())
    const url = await createDatabase(server.url, 'dumped_')
    return [url, join(programs, 'pg_dump'), url]
  },
  async mysql(target) {
    const url = await target.createDatabase()
    const { hostname, port, username, pathname } = new URL(url)
    const program = findProgram('mariadb-dump', 'install mariadb-client')
    return [url, program, '--no-defaults', `-h${hostname}`, `-P${port}`, `-u${username}`, pathname.slice(1)]
  },
}

async function contentsOf(url) {
  const db = connect(url)
  // The counter must go on from where it was, and the trigger must still fire.
  await db.run("INSERT INTO authors (name) VALUES ('Toad')")
  const { tables } = await db.schema()
  const rows = {}
  for (const { name } of tables) rows[name] = await db.all(`SELECT * FROM ${name} ORDER BY 1`)
  await db.disconnect()
  return { tables, rows }
}

eachTarget(target => {
  it("reloads the engine's own dump to the same schema and rows", async ({ skip }) => {
    const source = await unlessMissing('the dump test', () => SOURCES[target.family](target))
    const [original, program, ...args] = source ?? skip()
    await createLibrary(original, target.family)
    if (target.server === 'mysql') {
      // mariadb-dump writes the values of generated columns, which this server refuses from any client.
      const db = connect(original)
      await db.run('ALTER TABLE books DROP pages').finally(() => db.disconnect())
    }
    const copy = await target.createDatabase()
    const { cli } = project({ 'dump.sql': execFileSync(program, args) }, copy)

    expect(await cli('run', 'dump.sql')).toEqual({
      code: 0,
      stdout: '',
      stderr: expect.stringMatching(/^Ran \d+/),
    })
    const contents = await contentsOf(copy)
    expect(contents).toEqual(await contentsOf(original))
    expect(contents.rows.books[0].cover).toHaveLength(256)
    expect(contents.rows.log).toHaveLength(6)
  })
})
