// Each driver as its README uses it: rows as objects, with its own conversions.
import { POOL_SIZE, WRITTEN } from '../data.js'
import { valuesOf as sqliteValuesOf } from './limit-rows.js'
import {
  countFrom,
  forPostgres,
  idsOf,
  insertChunks,
  mysql2Url,
  nest,
  SQL,
  sqliteFile,
  together,
} from './shared.js'

const valuesOf = row => WRITTEN.map(name => row[name])

async function sqlite(url) {
  const db = new (await import('better-sqlite3')).default(sqliteFile(url))
  const all = (sql, statement = db.prepare(sql)) => statement.all.bind(statement)
  const jobs = {
    point: (statement = db.prepare(SQL.point)) => statement.get.bind(statement),
    page: () => all(SQL.page),
    scan:
      (read = all(SQL.scan)) =>
      () =>
        read(),
    insert:
      (statement = db.prepare(SQL.insert())) =>
      row =>
        statement.run(...sqliteValuesOf(row)).lastInsertRowid,
    bulk: (insert = jobs.insert()) => db.transaction(rows => rows.map(row => insert(row))),
    pool:
      (point = jobs.point()) =>
      ids =>
        ids.map(id => point(id)),
    transaction: (insert = jobs.insert(), update = db.prepare(SQL.update)) =>
      db.transaction(row => {
        const id = insert(row)
        update.run(id)
        return id
      }),
    relations() {
      const [teams, members, posts] = [SQL.teams, SQL.members, SQL.posts].map(sql => all(sql))
      return last => {
        const users = members(last)
        return nest(teams(last), users, posts(users.at(-1).id))
      }
    },
  }
  return { jobs, handle: db, close: () => db.close() }
}

/** For each server: a pool, a connection from it, and how to run a statement on either. */
const SERVERS = {
  async postgres(url) {
    const pool = new (await import('pg')).Pool({ connectionString: url, max: POOL_SIZE + 1 })
    const run = async (on, sql, values) => (await on.query(sql, values)).rows
    return { pool, connection: await pool.connect(), run, translate: forPostgres, ids: idsOf }
  },
  async mysql(url) {
    const pool = (await import('mysql2/promise')).createPool({
      uri: mysql2Url(url),
      connectionLimit: POOL_SIZE + 1,
    })
    const run = async (on, sql, values) => (await on.execute(sql, values))[0]
    return { pool, connection: await pool.getConnection(), run }
  },
  async mariadb(url) {
    const pool = (await import('mariadb')).createPool(`${url}?connectionLimit=${POOL_SIZE + 1}`)
    return { pool, connection: await pool.getConnection(), run: (on, sql, values) => on.query(sql, values) }
  },
}

export async function open({ engine, url }) {
  if (engine === 'sqlite') return await sqlite(url)
  const { pool, connection, run, translate = String, ids } = await SERVERS[engine](url)
  const idsFrom = ids ?? (result => countFrom(result.insertId, result.affectedRows))
  const statement =
    (sql, on = connection, text = translate(sql)) =>
    values =>
      run(on, text, values)
  const inTransaction = work => async input => {
    await connection.query('BEGIN')
    const result = await work(input)
    await connection.query('COMMIT')
    return result
  }
  const jobs = {
    point:
      (read = statement(SQL.point)) =>
      async id =>
        (await read([id]))[0],
    page:
      (read = statement(SQL.page)) =>
      teamId =>
        read([teamId]),
    scan: () => statement(SQL.scan),
    insert:
      (write = statement(SQL.insert())) =>
      async row =>
        idsFrom(await write(valuesOf(row)))[0],
    bulk: () =>
      inTransaction(rows =>
        insertChunks(rows, async chunk =>
          idsFrom(await statement(SQL.insert(chunk.length))(chunk.flatMap(valuesOf))),
        ),
      ),
    pool: () => together(jobs.point(statement(SQL.point, pool))),
    transaction: (insert = jobs.insert(), update = statement(SQL.update)) =>
      inTransaction(async row => {
        const id = await insert(row)
        await update([id])
        return id
      }),
    relations() {
      const [teams, members, posts] = [SQL.teams, SQL.members, SQL.posts].map(sql => statement(sql))
      return async last => {
        const [owners, users] = [await teams([last]), await members([last])]
        return nest(owners, users, await posts([users.at(-1).id]))
      }
    },
  }
  async function close() {
    await connection.release()
    await pool.end()
  }
  return { jobs, close }
}
