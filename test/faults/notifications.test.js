import { ConfigError, ConnectionError, TimeoutError, ValueError } from '@badger-sql/core'
import pg from 'pg'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { failureOf, movedTo, onFamily, open } from '../support/databases.js'
import { ownServers } from '../support/own-servers.js'
import { startProxy } from '../support/proxy.js'
import { killSessions, sessions } from '../support/sessions.js'
import { eachTarget } from '../targets.js'

const serverFor = ownServers()

/** Listens, and notes each text and each reconnection in one list. */
async function hear(db, channel) {
  const events = []
  const onReconnect = () => events.push('reconnected')
  const stop = await db.listen(channel, text => events.push(text), { onReconnect })
  return { events, stop, until: expected => expect.poll(() => events).toEqual(expected) }
}

function quietReports() {
  const reported = vi.spyOn(console, 'error').mockImplementation(() => {})
  onTestFinished(() => reported.mockRestore())
  return reported
}

const untilSessions = (url, count) => expect.poll(async () => (await sessions(url)).length).toBe(count)

eachTarget(target => {
  async function behindProxy(config) {
    const url = await target.createDatabase()
    const proxy = await startProxy(url)
    return { url, proxy, db: open(proxy.url, config) }
  }

  describe.each([
    ['the server drops the connection', ({ url }) => killSessions(url)],
    ['the network breaks', ({ proxy }) => proxy.cut()],
  ])('when %s', (_, drop) => {
    it('listens again on every channel, on one connection, each time', async () => {
      const { url, proxy, db } = await behindProxy()
      const [a, b] = [await hear(db, 'a'), await hear(db, 'b')]
      await drop({ url, proxy })
      await a.until(['reconnected'])
      await drop({ url, proxy })
      await a.until(['reconnected', 'reconnected'])
      await untilSessions(url, 1)
      for (const channel of ['a', 'b']) await db.notify(channel, `to ${channel}`)
      await b.until(['reconnected', 'reconnected', 'to b'])
      expect(a.events).toEqual(['reconnected', 'reconnected', 'to a'])
    })
  })

  it('keeps trying while the server is down, for those who have not stopped', async () => {
    const reported = quietReports()
    const server = await serverFor(target)
    const db = open(await movedTo(target, server).createDatabase())
    await db.listen('a', () => {}, { onReconnect: () => Promise.reject(new Error('oops')) })
    const [kept, stopped] = [await hear(db, 'a'), await hear(db, 'b')]
    await server.shutDown()
    await expect.poll(() => reported.mock.calls[0]?.[1]).toBeInstanceOf(ConnectionError)
    expect(await failureOf(hear(db, 'c'))).toBeInstanceOf(ConnectionError)
    await stopped.stop()
    await server.start()
    await kept.until(['reconnected'])
    for (const channel of ['b', 'a']) await db.notify(channel, 'back')
    await kept.until(['reconnected', 'back'])
    expect(stopped.events).toEqual([])
    expect(reported.mock.calls.at(-1)).toEqual([expect.stringMatching(/onReconnect/), new Error('oops')])
  })

  it('closes its connection at the last stop, and at disconnect', async () => {
    const { url, db } = await behindProxy()
    const { stop } = await hear(db, 'a')
    await untilSessions(url, 1)
    await stop()
    await untilSessions(url, 0)
    await Promise.all([hear(db, 'a'), db.disconnect()])
    await untilSessions(url, 0)
  })

  it('closes a connection that was still being made at disconnect', async () => {
    const { url, proxy, db } = await behindProxy()
    const { events } = await hear(db, 'a')
    proxy.connectDelay = 300
    proxy.cut()
    await expect.poll(() => proxy.connections).toBe(2)
    await db.disconnect()
    await untilSessions(url, 0)
    expect([events, proxy.connections]).toEqual([[], 2])
  })

  it('gives up on a silent server, at the timeout and at disconnect', async () => {
    const { proxy, db } = await behindProxy({ timeout: 1500 })
    await hear(db, 'a')
    proxy.freeze()
    expect(await failureOf(hear(db, 'b'))).toBeInstanceOf(TimeoutError)
    await db.disconnect()
  })

  it('takes the longest name and text that the server does, and no more', async () => {
    const db = open(await target.createDatabase())
    const [channel, text] = [`${'é'.repeat(31)}x`, `${'é'.repeat(3999)}x`]
    const { until } = await hear(db, channel)
    await db.notify(channel, text)
    await until([text])
    expect(await failureOf(db.notify(`${channel}x`, text))).toBeInstanceOf(ValueError)
    expect(await failureOf(db.notify(channel, `${text}x`))).toBeInstanceOf(ValueError)
  })

  it("listens beside the caller's own pool, and refuses a single client", async () => {
    const connectionString = await target.createDatabase()
    const [pool, client] = [new pg.Pool({ connectionString, max: 1 }), new pg.Client({ connectionString })]
    await client.connect()
    onTestFinished(() => Promise.all([pool.end(), client.end()]))
    const [onPool, onClient] = [pool, client].map(dbh => open(undefined, { engine: 'postgres', dbh }))
    const { until } = await hear(onPool, 'a')
    expect(pool.totalCount).toBe(0)
    expect(await failureOf(hear(onClient, 'a'))).toBeInstanceOf(ConfigError)
    await onClient.notify('a', 'text')
    await until(['text'])
  })
}, onFamily('postgres'))
