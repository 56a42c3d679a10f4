import { inspect } from 'node:util'
import connectByDefault, { ConfigError, connect, ConnectionError, registerEngine } from '@badger-sql/core'
import { defineEngine } from '@badger-sql/core/engine'
import { describe, expect, test, vi } from 'vitest'

/** An engine that connects nowhere, and shows the settings that it is opened with. */
function recordingEngine(name, location) {
  const open = vi.fn(settings => ({
    handle: { settings },
    acquire: () => ({}),
    execute: () => ({ columns: [], rows: [] }),
  }))
  const engine = defineEngine({ name, location, open })
  registerEngine(engine)
  return engine
}
const server = recordingEngine('server', 'server')
recordingEngine('file', 'file')

const settingsOf = config => connect(config).dbh.settings
const full = { host: 'sett', port: 99, user: 'bobby', password: 'pw', database: 'app' }
const FULL_URL = 'server://bobby:pw@sett:99/app'

test('connect is the default export, and opens nothing until first use', async () => {
  expect(connectByDefault).toBe(connect)
  server.open.mockClear()
  const db = connect(FULL_URL)
  db.select('a').from('t').sql()
  expect(server.open).not.toHaveBeenCalled()
  await Promise.all([db.all('SELECT 1'), db.all('SELECT 2')])
  expect(server.open).toHaveBeenCalledOnce()
})

describe('one set of settings can be written as', () => {
  test.each([
    ['a URL', FULL_URL],
    ['a URL with its engine in any case', 'SerVer://bobby:pw@sett:99/app'],
    ['a URL under database', { database: FULL_URL }],
    ['a URL with keys', 'server:///app?host=sett&port=99&user=bobby&password=pw'],
    ['a URL beside a password', { database: 'server://bobby@sett:99/app', password: 'pw' }],
    ['nested options', { database: { engine: 'server', ...full } }],
    ['flat options', { engine: 'server', ...full }],
    ['aliases', { type: 'SERVER', hostname: 'sett', port: '99', username: 'bobby', pass: 'pw', name: 'app' }],
    ['an adapter', { engine: server, ...full }],
    ['a driver name', { driver: 'server', ...full }],
    ['DATABASE_URL', { env: { DATABASE_URL: FULL_URL } }],
    ['DATABASE', { env: { DATABASE: FULL_URL } }],
    ['a prefix', { env: { APP_URL: FULL_URL, DATABASE_URL: 'file:other' }, envPrefix: 'APP' }],
    [
      'separate variables, after the options beside them',
      {
        user: 'bobby',
        env: {
          DATABASE_ENGINE: 'server',
          DATABASE_HOST: 'sett',
          DATABASE_PORT: '99',
          DATABASE_USER: 'other',
          DATABASE_PASSWORD: 'pw',
          DATABASE_NAME: 'app',
        },
      },
    ],
  ])('%s', (_, config) => expect(settingsOf(config)).toMatchObject(full))
})

test.each([
  ['server://app', { database: 'app', host: undefined }],
  ['server://sett/app', { host: 'sett', database: 'app', user: undefined }],
  ['server://[::1]:99/app', { host: '::1', port: 99 }],
  ['server://b%40b:p%2Fw@sett/my%20app', { user: 'b@b', password: 'p/w', database: 'my app' }],
  ...['a#b', 'a/b', 'a?b', 'a@b', '100%', 'a:b'].map(password => [
    `server://bobby:${password}@sett/app`,
    { user: 'bobby', password, host: 'sett', database: 'app' },
  ]),
  ['server://sett/app?sslmode=disable', { sslmode: 'disable' }],
  ['server://sett/app?sslmode=require', { tls: { verifyChain: false, verifyHost: false } }],
  ['server://sett/app?sslmode=verify-full', { tls: { verifyChain: true, verifyHost: true } }],
  ['file://test.db', { database: 'test.db', memory: false }],
  ['file:///abs/path.db', { database: '/abs/path.db' }],
  ['file:memory', { memory: true }],
  ['file://:memory:', { memory: true }],
  [{ engine: 'file', filename: 'a.db' }, { database: 'a.db' }],
  [{ engine: 'file', file: ':memory:' }, { memory: true }],
  ['server://app', { pool: { min: 0, max: 10, acquireTimeout: 30_000 } }],
  [{ database: 'server://app', pool: { max: 3 } }, { pool: { min: 0, max: 3, acquireTimeout: 30_000 } }],
  [{ database: 'server://app', engineOptions: { a: 1 } }, { engineOptions: { a: 1 } }],
  [{ engine: 'server', driver: { mine: true } }, { driver: { mine: true } }],
  [{ engine: 'server', dbh: { mine: true } }, { dbh: { mine: true } }],
])('%j gives %j', (config, expected) => expect(settingsOf(config)).toMatchObject(expected))

describe('a ConfigError, without the password, is the answer to', () => {
  const url = 'server://bobby:hunter2@sett/app'
  test.each([
    ['no config', undefined, /config|URL/i],
    ['an empty config', {}, /engine/],
    ['a URL without an engine', '//bobby:hunter2@sett/app', /engine/],
    ['a misspelt option', { database: url, tabels: {} }, /tabels.*tables/],
    ['a misspelt nested option', { database: { engine: 'server', pasword: 'hunter2' } }, /pasword.*password/],
    ['a misspelt pool option', { database: url, pool: { maximum: 1 } }, /maximum.*max/],
    ['a misspelt URL key', `${url}?ssl-mode=REQUIRED`, /ssl-mode.*sslmode/],
    ['an unknown kind to decode', { database: url, decode: { decimals: Number } }, /decimals.*decimal/],
    ['a listener that is no function', { database: url, onQuery: true }, /onQuery/],
    ['an unknown sslmode', `${url}?sslmode=prefer`, /sslmode/],
    ['an empty sslmode', `${url}?sslmode=`, /sslmode/],
    ['verify-ca with no certificate', `${url}?sslmode=verify-ca`, /sslrootcert/],
    ['a missing certificate file', `${url}?sslrootcert=no-such-file.pem`, /sslrootcert/],
    ['a bad port', 'server://bobby:hunter2@sett:99999/app', /port/],
    ['a URL with no host', 'server://bobby:hunter2', /URL/],
    ['a URL without slashes', 'server:bobby:hunter2@sett', /URL/],
    ['a URL given as the engine', { engine: url }, /engine/],
    ['a setting given twice', { database: url, password: 'other' }, /password.*twice/],
    ['two engines', { database: url, engine: 'file' }, /engine/],
    ['an empty pool', { database: url, pool: { max: 0 } }, /pool\.max/],
    ['a server setting on a file', { database: 'file:a.db', password: 'hunter2' }, /password/],
    ['a file with no name', 'file://', /file/],
    ['a URL beside dbh', { database: url, dbh: {} }, /dbh/],
    ['an environment that names nothing', { env: {} }, /DATABASE_URL/],
    ['a replica on another engine', { database: url, replicas: ['file:a.db'] }, /replica/],
  ])('%s', (_, config, message) => {
    const error = thrownBy(() => connect(config))
    expect(error).toBeInstanceOf(ConfigError)
    expect(error.message).toMatch(message)
    expect(inspect(error)).not.toContain('hunter2')
  })
})

function thrownBy(action) {
  try {
    action()
  } catch (error) {
    return error
  }
}

test('a database never shows its password', async () => {
  const db = await connect('server://bobby:hunter2@sett/app').connect()
  db.tables({ users: { columns: 'id' } })
  for (const shown of [db, db.select('a'), db.query('SELECT 1'), await db.table('users')]) {
    expect(inspect(shown, { depth: 20, showHidden: true })).not.toContain('hunter2')
    expect(JSON.stringify(shown) ?? '').not.toContain('hunter2')
  }
})

test("a driver's error that repeats the password is not passed on", async () => {
  const engine = defineEngine({
    name: 'chatty',
    open: ({ password }) => ({
      acquire: () => Promise.reject(Object.assign(new Error(`Cannot log in with ${password}`), { password })),
      execute: () => ({}),
    }),
  })
  const error = await connect({ engine, password: 'hunter2' })
    .connect()
    .catch(error => error)
  expect(error).toBeInstanceOf(ConnectionError)
  expect(inspect(error, { depth: 20 })).not.toContain('hunter2')
})

describe('"Did you mean"', () => {
  const refusal = async action => (await (async () => action())().catch(error => error)).message
  const db = connect({ database: FULL_URL, queries: { activeUsers: 'SELECT 1' } })

  test.each([
    ['autoRolback', 'autoRollback'],
    ['auto_rollback', 'autoRollback'],
    ['retires', 'retries'],
    ['iso', 'isolation'],
  ])('offers for %s the near miss %s', async (wrong, right) => {
    expect(await refusal(() => db.transaction(() => {}, { [wrong]: true }))).toContain(
      `Did you mean "${right}"?`,
    )
  })

  test.each([
    ['autoCommit', () => db.transaction(() => {}, { autoCommit: true })],
    ['asc', async () => (await db.tables({ t: { columns: 'a' } }).table('t')).fetchAll({}, { asc: true })],
    ['tenant', () => connect({ database: FULL_URL, tenant: 'a' })],
    ['channel_binding', () => connect(`${FULL_URL}?channel_binding=require`)],
    ['oracle', () => connect('oracle://app')],
    ['allUsers', () => db.all('allUsers')],
  ])('offers nothing for %s', async (wrong, action) => {
    expect(await refusal(action)).toMatch(new RegExp(`^Unknown .*"${wrong}"(?!.*Did you mean)`))
  })
})

test.each(['schema=a', 'connect_timeout=5', 'prepare=false', 'sslcert=a&sslkey=b', 'host=a,b'])(
  'an engine that has not declared it is never given ?%s',
  query => expect(() => connect(`server:///app?${query}`)).toThrow(/the server engine/i),
)
