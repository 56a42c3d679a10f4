import { liveClient } from '@badger-sql/collection/client'
import { liveHandler, nodeHandler } from '@badger-sql/collection/server'
import { connect } from '@badger-sql/core'
import sqlite from '@badger-sql/engine-sqlite'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { onTestFinished } from 'vitest'

/** So long that a test which passes cannot have relied on polling. */
export const NEVER = 3_600_000

/** A live server on loopback for the length of the test. A request's `user` header is its context. */
export async function serve(collections, options = {}, port = 0) {
  const errors = []
  const handler = liveHandler(collections, {
    context: request => ({ user: request.headers.get('user') }),
    onError: error => errors.push(error),
    pollInterval: NEVER,
    ...options,
  })
  const server = createServer(nodeHandler(handler)).listen(port, '127.0.0.1')
  await once(server, 'listening')
  port = server.address().port
  async function stop() {
    handler.close()
    server.closeAllConnections()
    await new Promise(resolve => server.close(resolve))
  }
  onTestFinished(stop)
  return { url: `http://127.0.0.1:${port}/live`, port, errors, handler, server, stop }
}

/** A client for the length of the test. `send` stands between it and the network. */
export function clientOf({ url }, user, { send = fetch, database = 'sqljs:memory', storage } = {}) {
  const db = connect(database)
  const errors = []
  const live = liveClient(url, db, {
    fetch: (target, init) => send(target, { ...init, headers: { ...init.headers, user } }),
    onError: error => errors.push(error),
    ...(storage && { storage, storageKey: user }),
  })
  onTestFinished(() => live.close().then(() => db.disconnect()))
  return Object.assign(live, { errors })
}

export const newKey = () => randomBytes(16).toString('hex')

export const isWrite = init => JSON.parse(init.body).type !== 'subscribe'

/** A request as a client would send it. */
export function requestOf(url, message, headers = {}) {
  return new Request(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: typeof message === 'string' ? message : JSON.stringify({ version: 1, ...message }),
  })
}

/** Gives a function that reads the next event of a stream, as `{ event, ...data }`; `undefined` at its end. */
export function eventReader(response) {
  const reader = response.body.getReader()
  const decoder = new TextDecoder()
  onTestFinished(() => reader.cancel().catch(() => {}))
  let text = ''
  return async function next() {
    while (!text.includes('\n\n')) {
      const { value } = await reader.read()
      if (!value) return undefined
      text += decoder.decode(value, { stream: true })
    }
    const end = text.indexOf('\n\n')
    const [, event, data] = /^event: (.*)\ndata: (.*)$/.exec(text.slice(0, end)) ?? []
    text = text.slice(end + 2)
    return event ? { event, ...JSON.parse(data) } : next()
  }
}

/** A promise, and the function that resolves it. */
export function gate() {
  let open
  return Object.assign(new Promise(resolve => (open = resolve)), { open })
}

/** A stand-in for `localStorage`, which Node 20 lacks. `items` holds what is in it. */
export function memoryStorage() {
  const items = new Map()
  return {
    items,
    get length() {
      return items.size
    },
    key: index => [...items.keys()][index] ?? null,
    getItem: name => items.get(name) ?? null,
    setItem: (name, text) => void items.set(name, text),
    removeItem: name => void items.delete(name),
  }
}

/** Subscribes without a network in between. Gives the `eventReader`, after `open`, with the id of its `stream`. */
export async function streamOf({ handler, url }, user, ...subscriptions) {
  const next = eventReader(await handler(requestOf(url, { type: 'subscribe', subscriptions }, { user })))
  return Object.assign(next, { stream: (await next()).stream })
}

/** The sqlite engine, but each statement first goes through `before(sql, values)`, which can give a rejection in its place. */
export function faultySqlite(before) {
  const open = settings => {
    const driver = sqlite.open(settings)
    const execute = driver.execute.bind(driver)
    driver.execute = (...args) => before(args[1].sql, args[2]) ?? execute(...args)
    return driver
  }
  return { ...sqlite, open }
}
