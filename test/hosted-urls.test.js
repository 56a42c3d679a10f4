// The forms of the URLs that hosts hand out. They are only parsed: nothing here opens a connection.
import { ConfigError, connect } from '@badger-sql/core'
import { mysqlDialect } from '@badger-sql/dialects/mysql'
import mariadb from '@badger-sql/engine-mariadb'
import mysql from '@badger-sql/engine-mysql'
import postgres from '@badger-sql/engine-postgres'
import { describe, expect, it } from 'vitest'

const REQUIRED = { sslmode: 'require', tls: { verifyChain: false, verifyHost: false } }
const VERIFIED = { sslmode: 'verify-full', tls: { verifyChain: true, verifyHost: true } }
const LOGIN = 'app:hunter2@db.example'

/** What the engine would be opened with. */
function settingsOf(adapter, database, more) {
  const engine = { ...adapter, open: settings => ({ handle: settings, acquire() {}, execute() {} }) }
  return connect({ engine, database, ...more }).dbh
}

function expectRefusal(action, message) {
  expect(action).toThrow(ConfigError)
  expect(action).toThrow(message)
  expect(action).not.toThrow('hunter2')
}

describe('PostgreSQL', () => {
  const of = (query, more) => settingsOf(postgres, `postgresql://${LOGIN}/app?${query}`, more)

  it.each([
    [
      'Neon',
      'sslmode=require&channel_binding=require',
      { ...REQUIRED, parameters: { channel_binding: 'require' } },
    ],
    [
      'Neon, by endpoint',
      'sslmode=require&options=endpoint%3Dep-a-1',
      { parameters: { options: 'endpoint=ep-a-1' } },
    ],
    ['Supabase', 'sslmode=require&supa=base-pooler.x', REQUIRED],
    ['Supabase, for Prisma', 'pgbouncer=true&connection_limit=1', { prepare: false, pool: { max: 1 } }],
    ['Prisma', 'schema=shop&pool_timeout=20', { schema: 'shop', pool: { acquireTimeout: 20_000 } }],
    ['PlanetScale', 'sslmode=verify-full&sslrootcert=system&sslnegotiation=direct', VERIFIED],
    [
      'CockroachDB',
      'sslmode=verify-full&options=--cluster%3Da-1',
      { ...VERIFIED, parameters: { options: '--cluster=a-1' } },
    ],
    ['Aiven, Azure and DigitalOcean', 'sslmode=require', REQUIRED],
    [
      'Heroku, Railway and Render',
      '',
      { host: 'db.example', user: 'app', password: 'hunter2', database: 'app' },
    ],
    ['a form encoder', 'options=-c+a%3D1+-c+b%3Dx+y', { parameters: { options: '-c a=1 -c b=x+y' } }],
    ['a slow server', 'connect_timeout=60', { connectTimeout: 60_000, pool: { acquireTimeout: 60_000 } }],
  ])('takes the URL of %s', (_, query, expected) => expect(of(query)).toMatchObject(expected))

  it.each([
    ['postgres://app:pw@/app?host=/cloudsql/p:r:i', { host: '/cloudsql/p:r:i', user: 'app' }],
    ['postgres://db.example?dbname=app', { host: 'db.example', database: 'app' }],
    [
      'postgres://db.example/app?application_name=a@b',
      { host: 'db.example', parameters: { application_name: 'a@b' } },
    ],
    [
      'postgres://a:1,[::1],c:3/app',
      { hosts: [{ host: 'a', port: 1 }, { host: '::1' }, { host: 'c', port: 3 }] },
    ],
    [
      'postgres:///app?host=a,b&port=7',
      {
        hosts: [
          { host: 'a', port: 7 },
          { host: 'b', port: 7 },
        ],
      },
    ],
  ])('reads %s', (url, expected) => expect(settingsOf(postgres, url)).toMatchObject(expected))

  it.each([
    ['channel_binding=always', /disable, prefer, require/],
    ['channel_binding=require&sslmode=disable', /needs TLS/],
    ['connect_timeout=soon', /connect_timeout/],
    ['connection_limit=0', /connection_limit/],
    ['dbname=other', /twice/],
    ['options=-c%20TimeZone%3DAsia/Tokyo', /cannot set TimeZone/],
    ['schema=a&options=-csearch_path%3Db', /Keep one/],
    ['schema=', /empty/],
    ['ssl=true', /sslmode=verify-full/],
    ['sslcert=ca.pem', /name it "sslrootcert"/],
    ['sslmode=require&sslrootcert=system', /verify-full/],
    ['socket_timeout=5', /"timeout"/],
    ['aplication_name=a', /Did you mean "application_name"/],
    ['keepalives=1', /engineOptions/],
  ])('refuses ?%s with what to do', (query, message) => expectRefusal(() => of(query), message))

  it("lets neither a variable nor a URL's key override an option in silence", () => {
    expect(of('', { env: { PGSSLMODE: 'disable' }, engineOptions: { ssl: true } }).sslmode).toBeUndefined()
    expectRefusal(() => of('connection_limit=5', { pool: { max: 6 } }), /twice/)
    expect(of('connection_limit=5', { pool: { min: 1 } }).pool).toMatchObject({ min: 1, max: 5 })
  })
})

describe.each([mysql, mariadb])('$name', adapter => {
  const of = query => settingsOf(adapter, `${adapter.name}://${LOGIN}/app?${query}`)

  it.each([
    ['PlanetScale and TiDB Cloud', 'ssl={"rejectUnauthorized":true}', VERIFIED],
    ['the same, for Prisma', 'sslaccept=strict', VERIFIED],
    ['Aiven and DigitalOcean', 'ssl-mode=REQUIRED', REQUIRED],
    ['Amazon RDS Proxy', 'sslmode=verify-full&prepare=false', { ...VERIFIED, prepare: false }],
  ])('takes the URL of %s', (_, query, expected) => expect(of(query)).toMatchObject(expected))

  it.each([
    ['charset=latin1', /utf8mb4/],
    ['ssl={"ca":"x"}', /engineOptions.ssl/],
    ['ssl-mode=REQUIRED&sslaccept=strict', /twice/],
    ['schema=public', /"schema" has no effect/],
    ['timezone=local', /UTC/],
  ])('refuses ?%s with what to do', (query, message) => expectRefusal(() => of(query), message))
})

it.each([8002, 8005, 9007])("takes TiDB's error %i for a conflict", errno => {
  expect(mysqlDialect.describeError({ errno }).kind).toBe('conflict')
})
