import { inspect } from 'node:util'
import { BadgerError, ConfigError, connect } from '@badger-sql/core'
import { defineEngine } from '@badger-sql/core/engine'
import fc from 'fast-check'
import { expect, it } from 'vitest'
import { anyText, forAll, textOf } from '../support/properties.js'

const URL_MARKS = [
  ...':/@?#&=%[]. \\a1é',
  '//',
  '%zz',
  '%C3',
  '%00',
  '%2F',
  '::1',
  'port=',
  'sslmode=',
  '__proto__=',
]

/** The settings that an engine would be given. This one opens nothing. */
async function settingsOf(url, location = 'server') {
  let seen
  function open(settings) {
    seen = settings
    return { acquire: () => ({}), execute: () => ({}) }
  }
  await connect({ engine: defineEngine({ name: 'probe', location, open }), database: url }).connect()
  return seen
}

it('reads back every part of an encoded URL', async () => {
  const parts = fc.record({
    user: anyText({ minLength: 1 }),
    password: anyText({ minLength: 1 }),
    host: fc.constantFrom('localhost', '127.0.0.1', '::1', 'db-1.sett.example'),
    port: fc.integer({ min: 1, max: 65_535 }),
    database: anyText({ minLength: 1 }),
  })
  await forAll(parts, 1000, async expected => {
    const [user, password, database] = ['user', 'password', 'database'].map(key =>
      encodeURIComponent(expected[key]),
    )
    const host = expected.host.includes(':') ? `[${expected.host}]` : expected.host
    expect(
      await settingsOf(`probe://${user}:${password}@${host}:${expected.port}/${database}`),
    ).toMatchObject(expected)
  })
})

it('takes a password that was not encoded as it is, or refuses it without showing it', async () => {
  await forAll(
    fc.tuple(textOf([...':/@?#&=a1']), textOf([...':/@?#&=a1'])),
    3000,
    async ([before, after]) => {
      const password = `${before}w0rm${after}`
      const outcome = await settingsOf(`probe://brock:${password}@localhost/sett`).catch(error => error)
      if (outcome instanceof ConfigError) expect(inspect(outcome)).not.toContain('w0rm')
      else expect(outcome).toMatchObject({ user: 'brock', password, host: 'localhost', database: 'sett' })
    },
  )
})

it.each(['server', 'file'])(
  'answers any text after the scheme of a %s engine with settings or a ConfigError',
  async location => {
    await forAll(
      fc.oneof(textOf(URL_MARKS, { maxLength: 16 }), fc.string({ unit: 'binary' })),
      3000,
      async rest => {
        const outcome = await settingsOf(`probe://${rest}`, location).catch(error => error)
        expect(outcome).toEqual(
          outcome instanceof Error ? expect.any(ConfigError) : expect.objectContaining({ engineOptions: {} }),
        )
      },
    )
  },
)

// In quadratic time, any one of these would outlast the test.
it('gets through a long run of any one mark', async () => {
  for (const mark of [...URL_MARKS, ':1', '?a', 'a=1&', 'database=1&']) {
    for (const [before, after] of [
      ['', '@'],
      ['u:p@', '!'],
      ['u:p@h/d?', ''],
    ]) {
      const outcome = await settingsOf(`probe://${before}${mark.repeat(400_000)}${after}`).catch(
        error => error,
      )
      expect(outcome instanceof BadgerError || 'pool' in outcome, mark).toBe(true)
    }
  }
})
