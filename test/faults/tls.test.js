import { createPrivateKey } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ConfigError, ConnectionError, TimeoutError } from '@badger-sql/core'
import { beforeAll, describe, expect, it } from 'vitest'
import { findOpenssl, makeAuthority, makeCertificate } from '../servers/certificates.js'
import { adminQuery, temporaryFolder, unlessMissing } from '../servers/index.js'
import { unprivilegedUser } from '../servers/programs.js'
import { runProgram } from '../support/child.js'
import { failureOf, movedTo, onServer, open } from '../support/databases.js'
import { ownServers } from '../support/own-servers.js'
import { startProxy } from '../support/proxy.js'
import { sleepCall, untilRunning } from '../support/sessions.js'
import { eachTarget } from '../targets.js'

const hasOpenssl = await unlessMissing('the TLS tests', findOpenssl)

const serverFor = ownServers()

/** Starts the target's server again with these options, and gives the URL of a new database on it. */
async function restart(target, options) {
  const server = await serverFor(target)
  await server.kill()
  await server.start(options)
  return movedTo(target, server).createDatabase()
}

function tlsOptions(target, { key, certificate }) {
  return target.family === 'postgres'
    ? ['--ssl=on', `--ssl_key_file=${key}`, `--ssl_cert_file=${certificate}`]
    : [`--ssl-key=${key}`, `--ssl-cert=${certificate}`]
}

const LOGIN_RULES = [
  'host all postgres * trust',
  'hostssl all certified * cert',
  'hostssl all scrammed * scram-sha-256',
  'host all trusting * password',
  'hostnossl all unencrypted * scram-sha-256',
]
const USERS = {
  postgres: ['certified', 'scrammed', 'trusting', 'unencrypted'].map(
    name => `SET password_encryption = 'scram-sha-256'; CREATE ROLE ${name} LOGIN PASSWORD 'w0rms'`,
  ),
  mysql: [
    "CREATE USER IF NOT EXISTS certified@localhost IDENTIFIED BY 'w0rms' REQUIRE X509",
    'GRANT SELECT ON *.* TO certified@localhost',
  ],
}

const issued = {}

/** A key and certificate that hold one name, the CA that signed them, and a CA that did not. */
function issue(name) {
  const folder = temporaryFolder('certificates')
  const authorities = { ca: makeAuthority(folder, 'ca'), otherCa: makeAuthority(folder, 'other') }
  const files = makeCertificate(folder, 'ca', name)
  const client = makeCertificate(folder, 'ca', 'DNS:client', 'certified')
  // PostgreSQL reads a key only if it is its own user's.
  unprivilegedUser(folder)
  return { ...authorities, ...files, client, folder }
}

function withOptions(url, hostname, options) {
  return Object.assign(new URL(url), { hostname, search: new URLSearchParams(options).toString() }).href
}

async function isEncrypted(target, db) {
  if (target.family === 'mysql') return (await db.one("SHOW SESSION STATUS LIKE 'Ssl_cipher'")).Value !== ''
  return (await db.one('SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()')).ssl
}

eachTarget(target => {
  describe.runIf(hasOpenssl).each([
    { name: 'DNS:localhost', right: 'localhost', wrong: '127.0.0.1' },
    { name: 'IP:127.0.0.1', right: '127.0.0.1', wrong: 'localhost' },
  ])('with a certificate for $name', ({ name, right, wrong }) => {
    let ca, otherCa, url
    beforeAll(async () => {
      ;({ ca, otherCa } = issued[name] ??= issue(name))
      url = await restart(target, tlsOptions(target, issued[name]))
    })
    const encrypted = (host, options) => isEncrypted(target, open(withOptions(url, host, options)))

    async function expectRefusal(host, options) {
      const error = await failureOf(encrypted(host, options))
      expect(error).toBeInstanceOf(ConnectionError)
      expect(error.message).toMatch(/certificate/i)
    }

    it('is plain with disable', async () => {
      expect(await encrypted(right, { sslmode: 'disable' })).toBe(false)
    })

    it('encrypts with require, and checks the CA only if it is given one', async () => {
      expect(await encrypted(wrong, { sslmode: 'require' })).toBe(true)
      expect(await encrypted(wrong, { sslmode: 'require', sslrootcert: ca })).toBe(true)
      await expectRefusal(right, { sslmode: 'require', sslrootcert: otherCa })
    })

    it('checks the CA but not the name with verify-ca', async () => {
      expect(await encrypted(wrong, { sslmode: 'verify-ca', sslrootcert: ca })).toBe(true)
      await expectRefusal(right, { sslmode: 'verify-ca', sslrootcert: otherCa })
    })

    it('checks the CA and the name with verify-full', async () => {
      expect(await encrypted(right, { sslmode: 'verify-full', sslrootcert: ca })).toBe(true)
      await expectRefusal(wrong, { sslmode: 'verify-full', sslrootcert: ca })
      await expectRefusal(right, { sslmode: 'verify-full', sslrootcert: otherCa })
      await expectRefusal(right, { sslmode: 'verify-full' })
    })

    it("trusts Node's own authorities with verify-full and no sslrootcert", async () => {
      const program = "console.log(String(await connect(url).column('SELECT 7')))"
      const env = { ...process.env, NODE_EXTRA_CA_CERTS: ca }
      for (const options of [{ sslmode: 'verify-full' }, { sslrootcert: 'system' }])
        expect(await runProgram(withOptions(url, right, options), program, { env })).toBe('7')
      await expectRefusal(right, { sslrootcert: 'system' })
    })

    it('encrypts with prefer', async () => {
      expect(await encrypted(wrong, { sslmode: 'prefer' })).toBe(true)
    })

    it("checks the CA and the name with Prisma's sslaccept=strict", async () => {
      expect(await encrypted(right, { sslaccept: 'strict', sslrootcert: ca })).toBe(true)
      await expectRefusal(wrong, { sslaccept: 'strict', sslrootcert: ca })
      expect(await encrypted(wrong, { sslaccept: 'accept_invalid_certs' })).toBe(true)
    })

    it.runIf(target.family === 'mysql')("takes MySQL's and mysql2's words for the modes", async () => {
      expect(await encrypted(right, { 'ssl-mode': 'DISABLED' })).toBe(false)
      expect(await encrypted(wrong, { 'ssl-mode': 'PREFERRED' })).toBe(true)
      expect(await encrypted(wrong, { 'ssl-mode': 'REQUIRED' })).toBe(true)
      expect(await encrypted(wrong, { 'ssl-mode': 'VERIFY_CA', 'ssl-ca': ca })).toBe(true)
      await expectRefusal(right, { 'ssl-mode': 'VERIFY_CA', 'ssl-ca': otherCa })
      await expectRefusal(wrong, { 'ssl-mode': 'VERIFY_IDENTITY', 'ssl-ca': ca })
      expect(await encrypted(wrong, { ssl: '{"rejectUnauthorized":false}' })).toBe(true)
      expect(await encrypted(right, { ssl: '{"rejectUnauthorized":true}', sslrootcert: ca })).toBe(true)
      await expectRefusal(right, { ssl: '{"rejectUnauthorized":true}' })
    })

    it.runIf(target.family === 'postgres')("gives PGSSLMODE libpq's meaning, after the URL's", async () => {
      const under = (env, options = {}) =>
        isEncrypted(target, open(withOptions(url, wrong, options), { env }))
      expect(await under({ PGSSLMODE: 'require' })).toBe(true)
      expect(await under({ PGSSLMODE: 'prefer' })).toBe(true)
      expect(await under({ PGSSLMODE: 'allow' })).toBe(false)
      expect(await under({ PGSSLMODE: 'verify-ca', PGSSLROOTCERT: ca })).toBe(true)
      await expect(under({ PGSSLMODE: 'verify-full', PGSSLROOTCERT: ca })).rejects.toThrow(/certificate/)
      expect(await under({ PGSSLMODE: 'require' }, { sslmode: 'disable' })).toBe(false)
    })

    it('sends nothing in the clear, requests to cancel included', async () => {
      const proxy = await startProxy(url)
      const db = await open(
        withOptions(proxy.url, right, { sslmode: 'verify-full', sslrootcert: ca }),
      ).connect()
      await expect(db.all(`SELECT ${sleepCall(target, 600)}`, [], { timeout: 300 })).rejects.toThrow(
        TimeoutError,
      )
      await untilRunning(url, /sleep/i, 0)
      const CANCEL_REQUEST = '\x04\xd2\x16\x2e'
      for (const text of ['SELECT', 'KILL', CANCEL_REQUEST, new URL(url).pathname.slice(1)]) {
        expect(proxy.sent.includes(text), text).toBe(false)
      }
    })
  })

  describe.runIf(hasOpenssl)('with users who must prove who they are', () => {
    let files, url
    beforeAll(async () => {
      files = issued['IP:127.0.0.1'] ??= issue('IP:127.0.0.1')
      const rules = join(files.folder, 'hba.conf')
      writeFileSync(rules, LOGIN_RULES.map(rule => rule.replace('*', '127.0.0.1/32')).join('\n'))
      const postgres = target.family === 'postgres'
      const options = postgres
        ? [`--ssl_ca_file=${files.ca}`, `--hba_file=${rules}`]
        : [`--ssl-ca=${files.ca}`]
      url = await restart(target, [...tlsOptions(target, files), ...options])
      for (const sql of USERS[target.family]) await adminQuery(url, sql)
    })
    const as = (username, options, base = url) =>
      open(
        Object.assign(new URL(withOptions(base, '127.0.0.1', options)), { username, password: 'w0rms' }).href,
      )

    it('shows a client certificate, whose key may have a passphrase', async () => {
      const { key: sslkey, certificate: sslcert } = files.client
      expect(await isEncrypted(target, as('certified', { sslcert, sslkey }))).toBe(true)
      await expect(as('certified', { sslmode: 'require' }).connect()).rejects.toThrow(ConnectionError)

      const locked = join(files.folder, 'locked.key')
      const encoding = { type: 'pkcs8', format: 'pem', cipher: 'aes-128-cbc', passphrase: 'sett' }
      writeFileSync(locked, createPrivateKey(readFileSync(sslkey)).export(encoding))
      expect(
        await isEncrypted(target, as('certified', { sslcert, sslkey: locked, sslpassword: 'sett' })),
      ).toBe(true)
      await expect(as('certified', { sslcert, sslkey: locked, sslpassword: 'no' }).connect()).rejects.toThrow(
        ConnectionError,
      )
    })

    describe.runIf(target.family === 'postgres')('on PostgreSQL', () => {
      it('tries the other way with allow and prefer, when the server turns the first down', async () => {
        expect(await isEncrypted(target, as('scrammed', { sslmode: 'allow' }))).toBe(true)
        expect(await isEncrypted(target, as('unencrypted', { sslmode: 'prefer' }))).toBe(false)
      })

      it('binds the login to the channel', async () => {
        for (const channel_binding of ['require', 'prefer'])
          expect(await isEncrypted(target, as('scrammed', { sslmode: 'require', channel_binding }))).toBe(
            true,
          )
        expect(await isEncrypted(target, as('scrammed', { channel_binding: 'require' }))).toBe(true)
      })

      it.each(['postgres', 'trusting', 'unencrypted'])('refuses to log in as %s without that', async user => {
        const proxy = await startProxy(url)
        const db = as(user, { sslmode: 'prefer', channel_binding: 'require' }, proxy.url)
        await expect(db.connect()).rejects.toThrow(/channel_binding=require/)
        expect(proxy.sent).not.toContain('w0rms')
        await as(user, { sslmode: 'prefer', channel_binding: 'prefer' }).connect()
      })
    })
  })

  it('does not log in to a server that has no TLS', async () => {
    const proxy = await startProxy(
      await restart(target, target.family === 'mysql' ? ['--loose-skip-ssl'] : []),
    )
    for (const sslmode of ['require', 'verify-full']) {
      const error = await failureOf(open(`${proxy.url}?sslmode=${sslmode}`).connect())
      expect(error).toBeInstanceOf(ConnectionError)
      expect(error.message).toMatch(/SSL|TLS|secure/i)
    }
    expect(proxy.sent).not.toContain(new URL(proxy.url).username)

    const lenient = open(`${proxy.url}?sslmode=prefer`)
    expect(await Promise.all([1, 2, 3].map(() => isEncrypted(target, lenient)))).toEqual([
      false,
      false,
      false,
    ])
  })

  it.each([
    target.family === 'mysql' ? 'sslmode=allow' : 'ssl-mode=REQUIRED',
    'ssl=true',
    'sslmode=required',
  ])('refuses ?%s', async query => {
    const url = await target.createDatabase()
    expect(() => open(`${url}?${query}`)).toThrow(ConfigError)
  })
}, onServer)
