import { ConfigError, ConnectionError, TimeoutError } from '@badger-sql/core'
import { beforeAll, describe, expect, it } from 'vitest'
import { findOpenssl, makeAuthority, makeCertificate } from '../servers/certificates.js'
import { temporaryFolder, unlessMissing } from '../servers/index.js'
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

const issued = {}

/** A key and certificate that hold one name, the CA that signed them, and a CA that did not. */
function issue(name) {
  const folder = temporaryFolder('certificates')
  const authorities = { ca: makeAuthority(folder, 'ca'), otherCa: makeAuthority(folder, 'other') }
  const files = makeCertificate(folder, 'ca', name)
  // PostgreSQL reads a key only if it is its own user's.
  unprivilegedUser(folder)
  return { ...authorities, ...files }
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
      expect(await runProgram(withOptions(url, right, { sslmode: 'verify-full' }), program, { env })).toBe(
        '7',
      )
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
  })

  it.each(['ssl-mode=REQUIRED', 'ssl=true', 'sslmode=required', 'sslmode=prefer'])(
    'refuses ?%s',
    async query => {
      const url = await target.createDatabase()
      expect(() => open(`${url}?${query}`)).toThrow(ConfigError)
    },
  )
}, onServer)
