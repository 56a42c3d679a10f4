import { randomBytes } from 'node:crypto'
import mysql from 'mysql2/promise'
import pg from 'pg'

const isPostgres = url => url.startsWith('postgres')

/** Runs one statement on a new connection of the plain driver, and gives its rows. */
export async function adminQuery(url, sql) {
  const connection = isPostgres(url)
    ? new pg.Client(url)
    : await mysql.createConnection(url.replace(/^\w+:/, 'mysql:'))
  connection.on('error', () => {})
  try {
    if (!isPostgres(url)) return (await connection.query(sql))[0]
    await connection.connect()
    return (await connection.query(sql)).rows
  } finally {
    await connection.end()
  }
}

/** Creates an empty database on the server, and gives its URL. */
export async function createDatabase(serverUrl, prefix = 'badger_') {
  const name = prefix + randomBytes(5).toString('hex')
  await adminQuery(serverUrl, `CREATE DATABASE ${name}${isPostgres(serverUrl) ? '' : ' CHARSET utf8mb4'}`)
  return Object.assign(new URL(serverUrl), { pathname: `/${name}` }).href
}

/** Drops the databases that `createDatabase` made with this prefix. */
export async function dropDatabases(serverUrl, prefix) {
  const [list, force] = isPostgres(serverUrl)
    ? ['SELECT datname AS name FROM pg_database', ' WITH (FORCE)']
    : ['SELECT schema_name AS name FROM information_schema.schemata', '']
  for (const { name } of await adminQuery(serverUrl, list)) {
    if (name.startsWith(prefix)) await adminQuery(serverUrl, `DROP DATABASE ${name}${force}`)
  }
}
