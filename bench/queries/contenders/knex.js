import knex from 'knex'
import { COLUMNS, POOL_SIZE } from '../data.js'
import { storable } from './limit-rows.js'
import { chunks, countFrom, idsOf, insertChunks, loadInSteps, sqliteFile, together } from './shared.js'

const CLIENTS = { sqlite: 'better-sqlite3', postgres: 'pg', mysql: 'mysql2', mariadb: 'mariadb' }
const columnsOf = { users: COLUMNS, posts: ['id', 'user_id', 'title'] }
/** On SQLite it writes many rows as a compound SELECT, which may have 500 terms. */
const SQLITE_CHUNK = 500

export async function open({ engine, family, url }) {
  const { hostname, port, username, pathname } = engine === 'sqlite' ? {} : new URL(url)
  const db = knex({
    client: CLIENTS[engine],
    ...(engine === 'sqlite'
      ? { connection: { filename: sqliteFile(url) }, useNullAsDefault: true }
      : {
          connection: { host: hostname, port: Number(port), user: username, database: pathname.slice(1) },
          pool: { min: 0, max: POOL_SIZE },
        }),
  })
  const users = () => db('users').select(COLUMNS)
  const children = (table, column, ids) =>
    db(table).select(columnsOf[table]).whereIn(column, ids).orderBy([column, 'id'])

  async function insert(on, row) {
    if (family === 'postgres') return (await on('arrivals').insert(row, ['id']))[0].id
    return Number((await on('arrivals').insert(family === 'sqlite' ? storable(row) : row))[0])
  }
  async function insertChunk(on, rows) {
    if (family === 'mysql') return countFrom((await on('arrivals').insert(rows))[0], rows.length)
    const ids = []
    for (const part of family === 'sqlite' ? chunks(rows.map(storable), SQLITE_CHUNK) : [rows])
      ids.push(...idsOf(await on('arrivals').insert(part, ['id'])))
    return ids
  }

  const jobs = {
    point: () => id => users().where({ id }).first(),
    page: () => team_id => users().where({ team_id }).orderBy('id', 'desc').limit(10),
    scan: () => users,
    insert: () => row => insert(db, row),
    bulk: () => rows => db.transaction(trx => insertChunks(rows, chunk => insertChunk(trx, chunk))),
    pool: () => together(jobs.point()),
    transaction: () => row =>
      db.transaction(async trx => {
        const id = await insert(trx, row)
        await trx('arrivals').where({ id }).update({ age: 1 })
        return id
      }),
    relations: () => async last =>
      loadInSteps(await db('teams').select('id', 'name').where('id', '<=', last).orderBy('id'), children),
  }
  if (engine !== 'sqlite') return { jobs, close: () => db.destroy() }
  const handle = await db.client.acquireConnection()
  await db.client.releaseConnection(handle)
  return { jobs, handle, close: () => db.destroy() }
}
