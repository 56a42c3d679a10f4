import { readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { ConnectionError, EngineDriverError, QueryError, TimeoutError } from '@badger-sql/core'
import mariadb from 'mariadb'
import mysql from 'mysql2'
import pg from 'pg'
import { expect, it, onTestFinished } from 'vitest'
import { adminQuery, startPostgres } from '../servers/index.js'
import { failureOf, onFamily, onServer, open } from '../support/databases.js'
import { sleepCall } from '../support/sessions.js'
import { UNFAMILIAR_DRIVERS } from '../support/unfamiliar-drivers.js'
import { eachTarget } from '../targets.js'

/** Pools that lack what older releases of their drivers lack. */
const OLD_POOLS = {
  postgres: url =>
    new pg.Pool({ connectionString: url }).on('connect', client => (client.getTransactionStatus = undefined)),
  mysql: url =>
    mysql
      .createPool(url)
      .on('connection', connection => delete connection.serverStatus)
      .promise(),
  mariadb(url) {
    const pool = mariadb.createPool(`${url}?connectionLimit=1`)
    const getConnection = pool.getConnection.bind(pool)
    pool.getConnection = async () => {
      const connection = await getConnection()
      const query = connection.query.bind(connection)
      connection.query = async options => {
        const rows = await query(options)
        for (const field of rows.meta ?? []) field.isDataTypeFormatJson = undefined
        return rows
      }
      return connection
    }
    return pool
  },
}

/** Loads a second copy of a CommonJS package. */
function anotherCopyOf(name) {
  const require = createRequire(import.meta.url)
  const loaded = Object.entries(require.cache).filter(([path]) => path.includes(`/node_modules/${name}/`))
  for (const [path] of loaded) delete require.cache[path]
  onTestFinished(() => void Object.assign(require.cache, Object.fromEntries(loaded)))
  return require(name)
}

eachTarget(target => {
  it('refuses a pool from a driver that is too old, and names the version needed', async () => {
    const dbh = OLD_POOLS[target.engine](await target.createDatabase())
    onTestFinished(() => dbh.end())
    const error = await failureOf(open(undefined, { engine: target.engine, dbh }).all('SELECT 1'))
    expect(error).toBeInstanceOf(EngineDriverError)
    expect(error.message).toMatch(/\d\.\d+\.\d+ or later/)
  })

  /** A URL without a password, for a user who needs one, and a way to change that. */
  async function withUser() {
    if (target.family === 'postgres') {
      const server = await startPostgres()
      onTestFinished(() => server.remove())
      const rules = join(server.folder, 'data/pg_hba.conf')
      writeFileSync(rules, `host all brock all scram-sha-256\n${readFileSync(rules, 'utf8')}`)
      await adminQuery(server.url, 'CREATE USER brock')
      await adminQuery(server.url, 'SELECT pg_reload_conf()')
      const setPassword = token => adminQuery(server.url, `ALTER USER brock PASSWORD '${token}'`)
      return { url: Object.assign(new URL(server.url), { username: 'brock' }).href, setPassword }
    }
    const url = await target.createDatabase()
    const name = new URL(url).pathname.slice(-16)
    const user = `'${name}'@'127.0.0.1'`
    await adminQuery(url, `CREATE USER ${user}`)
    onTestFinished(() => adminQuery(url, `DROP USER ${user}`))
    await adminQuery(url, `GRANT ALL ON * TO ${user}`)
    const setPassword = token => adminQuery(url, `ALTER USER ${user} IDENTIFIED BY '${token}'`)
    return {
      url: Object.assign(new URL(url), {
        username: name,
        password: '',
        search: 'allowPublicKeyRetrieval=true',
      }).href,
      setPassword,
    }
  }

  it('asks a password function for each new connection, and again after it has failed', async () => {
    const { url, setPassword } = await withUser()
    let token
    const db = open(url, { password: async () => token ?? Promise.reject(new Error('no token yet')) })
    const error = await failureOf(db.connect())
    expect(error).toBeInstanceOf(ConnectionError)
    expect(error.message).toContain('no token yet')

    await setPassword((token = 'first'))
    await db.connect()
    await setPassword((token = 'second'))
    // The request to stop a statement needs the new password too, or the transaction would be lost.
    await db.transaction(async () => {
      const slow = () => db.all(`SELECT ${sleepCall(target, 600)}`, [], { timeout: 200 })
      await expect(db.transaction(slow)).rejects.toThrow(TimeoutError)
    })
    expect(await Promise.all([1, 2, 3].map(() => db.column('SELECT 7')))).toEqual([[7], [7], [7]])
  })
}, onServer)

eachTarget(
  target => {
    it('takes the fast way with the mysql2 that it knows, and the documented way with another', async () => {
      const formsSent = async driver => {
        const forms = []
        const watch = connection => {
          const execute = connection.execute.bind(connection)
          connection.execute = (sql, ...rest) => (forms.push(typeof sql), execute(sql, ...rest))
        }
        const db = open(await target.createDatabase(), { driver })
        db.dbh.on('connection', watch)
        await db.one('SELECT ?', [1])
        return forms
      }
      expect(await formsSent(mysql)).toEqual(['string'])
      expect(await formsSent(UNFAMILIAR_DRIVERS.mysql)).toEqual(['object'])
    })

    it('works with a pool from another copy of mysql2', async () => {
      const dbh = anotherCopyOf('mysql2')
        .createPool(await target.createDatabase())
        .promise()
      onTestFinished(() => dbh.end())
      const db = open(undefined, { engine: 'mysql', dbh })
      expect(await db.column('SELECT ? + ?', 2n ** 53n, 1)).toEqual([2n ** 53n + 1n])
    })

    it('runs initSql again when a pool of yours has reset the session', async () => {
      const dbh = mysql
        .createPool({ uri: await target.createDatabase(), resetOnRelease: true, connectionLimit: 1 })
        .promise()
      onTestFinished(() => dbh.end())
      const db = open(undefined, { engine: 'mysql', dbh, initSql: ['SET @mark = 7'] })
      await db.connect()
      await expect.poll(() => db.poolStats().idle === 1 && dbh.pool._freeConnections.length).toBe(1)
      expect(await db.column('SELECT @mark')).toEqual([7])
    })
  },
  ({ engine }) => engine === 'mysql',
)

eachTarget(target => {
  it('rejects the read of a value that is too long for a string, and goes on', async () => {
    const db = open(await target.createDatabase(), { pool: { max: 1 } })
    const error = await failureOf(db.one("SELECT convert_to(repeat('x', 270000000), 'UTF8') AS v"))
    expect(error).toBeInstanceOf(QueryError)
    expect(error.message).toContain('256 MiB')
    expect(await db.column('SELECT 7')).toEqual([7])
  })
}, onFamily('postgres'))
