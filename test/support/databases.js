import { connect } from '@badger-sql/core'
import { expect, onTestFinished } from 'vitest'
import { createDatabase } from '../servers/index.js'

export const onServer = target => target.family !== 'sqlite'
export const onFamily =
  (...families) =>
  target =>
    families.includes(target.family)

/** The definition of a generated primary key. */
export const GENERATED_ID = {
  sqlite: 'INTEGER PRIMARY KEY',
  postgres: 'SERIAL PRIMARY KEY',
  mysql: 'INTEGER AUTO_INCREMENT PRIMARY KEY',
}

/** A handle that is disconnected when the test ends. */
export function open(url, config) {
  const db = connect({ ...(url && { database: url }), ...config })
  onTestFinished(() => db.disconnect())
  return db
}

/** Connects a handle whose `acquireTimeout` is shorter than a busy machine may need. */
export const connected = db => expect.poll(() => db.connect()).toBe(db)

/** For a test of many commits. The tests' servers do not wait for the disk, and then neither does SQLite. */
export async function withoutDiskWaits(target, db) {
  if (target.family === 'sqlite') await db.run('PRAGMA synchronous = OFF')
  return db
}

/** The target, moved to a server that the test controls. */
export function movedTo(target, server) {
  return {
    ...target,
    createDatabase: async () => (await createDatabase(server.url)).replace(/^\w+/, target.engine),
  }
}

/** A new database with an empty table `badgers`, and a handle on it. */
export async function openWithBadgers(target, config) {
  const url = await target.createDatabase()
  const setup = connect(url)
  await setup.run(
    `CREATE TABLE badgers (id ${GENERATED_ID[target.family]}, name VARCHAR(40) NOT NULL UNIQUE, worms INTEGER DEFAULT 0)`,
  )
  await setup.disconnect()
  return { url, db: open(url, config) }
}

export const addBadger = (db, name) => db.run('INSERT INTO badgers (name) VALUES (?)', [name])

/** The names that have been committed, as a connection of its own sees them. */
export async function storedNames(url) {
  const observer = connect(url)
  try {
    return await observer.outside(() => observer.column('SELECT name FROM badgers ORDER BY name'))
  } finally {
    await observer.disconnect()
  }
}

/** A SELECT of `10 ** digits` rows, with a number `n` and 200 bytes of `text`, that needs no table. */
export function manyRows(digits) {
  const ten = Array.from({ length: 10 }, (_, digit) => `SELECT ${digit} AS d`).join(' UNION ALL ')
  const places = Array.from({ length: digits }, (_, place) => place)
  const number = places.map(place => `t${place}.d * ${10 ** place}`).join(' + ')
  const tables = places.map(place => `(${ten}) t${place}`).join(' CROSS JOIN ')
  // Without the hint, MySQL 8 works through most of the join before it gives a row.
  return `SELECT /*+ NO_BNL() */ ${number} AS n, '${'x'.repeat(200)}' AS text FROM ${tables}`
}

/** A promise, with the function that resolves it. */
export function gate() {
  let open
  const opened = new Promise(resolve => (open = resolve))
  return { open, opened }
}

/** What a promise rejects with. It is handled at once, so it may be awaited later. */
export function failureOf(promise) {
  return Promise.resolve(promise).then(
    () => 'the call succeeded',
    error => error,
  )
}
