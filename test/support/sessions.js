// Looks at a database's connections from the server's side, through the plain drivers.
import { expect } from 'vitest'
import { adminQuery } from '../servers/index.js'

const LIST = {
  postgres: `SELECT pid AS id, CASE WHEN state = 'active' THEN query END AS running FROM pg_stat_activity
    WHERE datname = current_database() AND pid <> pg_backend_pid() AND backend_type = 'client backend'`,
  mysql: `SELECT id, info AS running FROM information_schema.processlist
    WHERE db = DATABASE() AND id <> CONNECTION_ID()`,
}

const familyOf = url => (url.startsWith('postgres') ? 'postgres' : 'mysql')

/** A call that takes this many seconds on the server. */
export const sleepCall = (target, seconds) =>
  `${target.family === 'postgres' ? 'pg_sleep' : 'SLEEP'}(${seconds})`

/** The server's id for the connection that answers. */
export async function sessionId(target, db) {
  return (await db.one(`SELECT ${target.family === 'postgres' ? 'pg_backend_pid' : 'CONNECTION_ID'}() AS id`))
    .id
}

/** The connections to this database: `{ id, running }`. */
export const sessions = url => adminQuery(url, LIST[familyOf(url)])

/** How many of them are running a statement that matches. */
export async function countRunning(url, pattern) {
  return (await sessions(url)).filter(({ running }) => pattern.test(running ?? '')).length
}

export const untilRunning = (url, pattern, count = 1) =>
  expect.poll(() => countRunning(url, pattern)).toBe(count)

/** Has the server drop a connection, which may have gone already. */
export async function killSession(url, id) {
  const sql = familyOf(url) === 'postgres' ? `SELECT pg_terminate_backend(${id})` : `KILL ${id}`
  await adminQuery(url, sql).catch(error => {
    const UNKNOWN_THREAD = 1094
    if (error.errno !== UNKNOWN_THREAD) throw error
  })
}

/** Has the server drop every connection to this database, and waits until they are gone. */
export async function killSessions(url) {
  const ids = (await sessions(url)).map(({ id }) => id)
  expect(ids).not.toEqual([])
  for (const id of ids) await killSession(url, id)
  await expect.poll(async () => (await sessions(url)).filter(({ id }) => ids.includes(id))).toEqual([])
}
