import { connect, ConnectionError } from '@badger-sql/core'
import { expect, it } from 'vitest'
import { addBadger, manyRows, onServer, open, openWithBadgers } from '../support/databases.js'
import { startProxy } from '../support/proxy.js'
import { eachTarget } from '../targets.js'

function postgresFarewell() {
  const fields = Buffer.from('SFATAL\0VFATAL\0C57P01\0Mterminating connection\0\0')
  return Buffer.concat([Buffer.from([69, 0, 0, 0, fields.length + 4]), fields])
}

function mysqlFarewell() {
  const error = Buffer.from('\xff\x87\x07#70100Connection was killed', 'latin1')
  return Buffer.concat([Buffer.from([error.length, 0, 0, 0]), error])
}

/** Connects, prepares, writes in a transaction, fails a statement and streams. */
async function work(db) {
  await db.transaction(async () => {
    await addBadger(db, 'a')
    await db.transaction(() => addBadger(db, 'b'))
  })
  await expect(addBadger(db, 'a')).rejects.toThrow()
  let count = 0
  for await (const row of db.stream(manyRows(2))) if (row) count++
  expect(count).toBe(100)
}

// Vitest fails the run on an uncaught error. A driver raises one if nobody listens at just that moment.
eachTarget(target => {
  it.each([
    ['without a word', Buffer.alloc(0)],
    ['with an error right behind it', target.family === 'postgres' ? postgresFarewell() : mysqlFarewell()],
  ])('carries on when the server hangs up after each reply in turn, %s', async (_, farewell) => {
    const { url } = await openWithBadgers(target)
    const observer = open(url)
    const proxy = await startProxy(url)
    let failures = 0
    for (let at = 1; !proxy.hangUp; at++) {
      await observer.run('DELETE FROM badgers')
      const db = connect({ database: proxy.url, pool: { max: 1 } })
      proxy.hangUp = { after: at, farewell }
      await work(db).catch(error => {
        failures++
        expect(error, `reply ${at}`).toBeInstanceOf(ConnectionError)
      })
      // It is left only if the work took fewer replies than this, which ends the loop.
      if (proxy.hangUp) proxy.hangUp.after = Infinity
      // A hang-up behind the very last reply may not have been seen yet.
      await db.connect().catch(error => expect(error).toBeInstanceOf(ConnectionError))
      expect(await db.column('SELECT COUNT(*) FROM badgers'), `reply ${at}`).toBeOneOf([[0], [2]])
      await db.disconnect()
    }
    expect(failures).toBeGreaterThan(8)
  })
}, onServer)
