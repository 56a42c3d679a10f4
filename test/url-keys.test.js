// What the keys of a URL do on a real server. Those of TLS are in faults/tls.test.js.
import { existsSync } from 'node:fs'
import { join, relative } from 'node:path'
import { pathToFileURL } from 'node:url'
import { inspect } from 'node:util'
import { ConfigError, ConnectionError, SQLParseError } from '@badger-sql/core'
import { beforeAll, expect, it, onTestFinished } from 'vitest'
import { adminQuery, freePort, temporaryFolder } from './servers/index.js'
import { failureOf, onFamily, onServer, open } from './support/databases.js'
import { startProxy } from './support/proxy.js'
import { eachTarget } from './targets.js'

eachTarget(target => {
  let url
  beforeAll(async () => void (url = await target.createDatabase()))

  it('gives up on a silent server after connect_timeout', async () => {
    const proxy = Object.assign(await startProxy(url), { connectDelay: 5000 })
    await expect(open(`${proxy.url}?connect_timeout=1`).connect()).rejects.toThrow(ConnectionError)
  })

  it('keeps to connection_limit and pool_timeout', async () => {
    const db = open(`${url}?connection_limit=1&pool_timeout=2`)
    await expect(db.transaction(() => db.outside(() => db.all('SELECT 1')))).rejects.toThrow('within 2000 ms')
  })

  it('prepares nothing with prepare=false, and reads the same', async () => {
    const count = {
      postgres: 'SELECT count(*) AS "Value" FROM pg_prepared_statements',
      mysql: "SHOW SESSION STATUS LIKE 'Com_stmt_prepare'",
    }[target.family]
    for (const [query, prepares] of [
      ['', true],
      ['?prepare=false', false],
    ]) {
      const db = open(url + query, { pool: { max: 1 } })
      expect(await db.column('SELECT ?', "a'\\?🦡")).toEqual(["a'\\?🦡"])
      for await (const row of db.stream('SELECT 1 + ? AS n', [2])) expect(row).toEqual({ n: 3 })
      expect(Number((await db.one(count)).Value) > 0).toBe(prepares)
    }
  })
}, onServer)

eachTarget(target => {
  let url
  beforeAll(async () => void (url = await target.createDatabase()))
  const setting = async (db, name) => (await db.column('SELECT current_setting(?)', name))[0]
  const through = (hosts, query = '') => url.replace(/(?<=@)[^/]+/, hosts.join()) + query

  it('sends application_name, options and schema, which outlast a RESET', async () => {
    const db = open(`${url}?application_name=my%20shop&options=-c%20lock_timeout%3D7s&schema=Shop`, {
      pool: { max: 1 },
    })
    await db.run('RESET ALL')
    const names = ['application_name', 'lock_timeout', 'search_path']
    expect(await Promise.all(names.map(name => setting(db, name)))).toEqual(['my shop', '7s', '"Shop"'])
  })

  it("gives a replica its primary's schema", async () => {
    const db = open(url, { schema: 'shop', replicas: [`${url}?application_name=copy&connection_limit=2`] })
    const both = "SELECT current_setting('application_name') || current_setting('search_path') AS v"
    expect(await db.one(both, [], { replica: true })).toEqual({ v: 'copy"shop"' })
  })

  it('goes on to the next host, also after the one in use is lost', async () => {
    const [first, second] = [await startProxy(url), await startProxy(url)]
    const hosts = [`127.0.0.1:${await freePort()}`, ...[first, second].map(proxy => new URL(proxy.url).host)]
    const db = open(through(hosts, '?connect_timeout=2'), { pool: { max: 1 } })
    await db.connect()
    expect([first.connections, second.connections]).toEqual([1, 0])
    first.connectDelay = 600_000
    first.cut()
    await expect.poll(() => db.column('SELECT 1')).toEqual([1])
    expect(second.connections).toBe(1)
  })

  it('holds a server to target_session_attrs', async () => {
    const { host } = new URL(url)
    const wanting = (kind, more = '') =>
      open(through([host, host], `?target_session_attrs=${kind}${more}`)).connect()
    const READ_ONLY = '&options=-c%20default_transaction_read_only%3Don'
    await Promise.all([
      wanting('read-write'),
      wanting('primary'),
      wanting('prefer-standby'),
      wanting('read-only', READ_ONLY),
    ])
    await expect(wanting('standby')).rejects.toThrow(`${host}: the server is not standby`)
    await expect(wanting('read-write', READ_ONLY)).rejects.toThrow('not read-write')
  })
}, onFamily('postgres'))

eachTarget(target => {
  it('speaks utf8mb4, and sets no user variable', async () => {
    const proxy = await startProxy(await target.createDatabase())
    expect(await open(`${proxy.url}?charset=utf8mb4`).column('SELECT @@character_set_client')).toEqual([
      'utf8mb4',
    ])
    expect(proxy.sent).not.toMatch(/ @\w|completion_type =/)
  })

  it('keeps the values out of an error with prepare=false', async () => {
    const db = open(`${await target.createDatabase()}?prepare=false`)
    const error = await failureOf(db.run('DELETE FROM nowhere WHERE a = ?', ['hunter2']))
    expect(error).toBeInstanceOf(SQLParseError)
    expect(inspect(error, { depth: 9 })).not.toContain('hunter2')
  })

  it.runIf(target.server === 'mysql')(
    "fetches the server's key only with allowPublicKeyRetrieval",
    async ({ skip }) => {
      const url = await target.createDatabase()
      const [{ v: version }] = await adminQuery(url, 'SELECT VERSION() AS v')
      skip(version.startsWith('5'), 'this server logs in without a key')
      const username = new URL(url).pathname.slice(1)
      await adminQuery(url, `CREATE USER ${username} IDENTIFIED BY 'w0rms'`)
      onTestFinished(() => adminQuery(url, `DROP USER ${username}`))
      const login = allowed =>
        open(
          Object.assign(new URL(url), {
            username,
            password: 'w0rms',
            pathname: '/',
            search: `allowPublicKeyRetrieval=${allowed}`,
          }).href,
        ).connect()
      await expect(login(false)).rejects.toThrow('allowPublicKeyRetrieval')
      await login(true)
    },
  )
}, onFamily('mysql'))

eachTarget(() => {
  it('opens a file: URL, for reading only with mode=ro', async () => {
    const path = join(temporaryFolder('sqlite'), 'my dev.db')
    for (const mode of ['ro', 'rw'])
      await expect(open(`file:${path}?mode=${mode}`).connect()).rejects.toThrow(ConnectionError)
    await open(`file:${path}?mode=memory`).run('CREATE TABLE t (n integer)')
    expect(existsSync(path)).toBe(false)

    await open(`file:./${relative('.', path)}?connection_limit=1`).script(
      'CREATE TABLE t (n integer); INSERT INTO t VALUES (1)',
    )
    for (const url of [pathToFileURL(path).href, `file://localhost${path}`, `sqlite://${path}`]) {
      const db = open(`${url}?mode=ro`)
      expect(await db.column('SELECT n FROM t')).toEqual([1])
      await expect(db.run('DELETE FROM t')).rejects.toThrow('readonly')
    }
    expect(() => open('file:a.db?cache=shared')).toThrow(ConfigError)
  })
}, onFamily('sqlite'))
