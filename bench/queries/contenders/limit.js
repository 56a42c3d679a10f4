// The limit on a server: one connection, statements prepared once, and no check of any value.
import { POOL_SIZE, WRITTEN } from '../data.js'
import { CONNECT } from './limit-connections.js'
import { FROM_DATES, FROM_OBJECTS, FROM_TEXT, valuesOf, writeDate } from './limit-rows.js'
import { countFrom, nest, SQL } from './shared.js'

const BULK_CHUNK = 1000
const UNNEST = `INSERT INTO arrivals (${WRITTEN}) SELECT * FROM
  unnest(?::int[], ?::text[], ?::text[], ?::int[], ?::float8[], ?::boolean[], ?::timestamp[])`

/** The driver's own way to write an array is slower. */
function columnArrays(rows) {
  const bare = column => `{${column.join(',')}}`
  const escape = text => (/["\\]/.test(text) ? text.replace(/["\\]/g, '\\$&') : text)
  const quoted = column => `{"${column.join('","')}"}`
  return [
    bare(rows.map(row => row.team_id)),
    quoted(rows.map(row => escape(row.name))),
    quoted(rows.map(row => escape(row.email))),
    bare(rows.map(row => row.age)),
    bare(rows.map(row => row.score)),
    bare(rows.map(row => (row.active ? 't' : 'f'))),
    bare(rows.map(row => writeDate(row.joined))),
  ]
}

function insertText(rows, escape) {
  const cells = row =>
    `(${row.team_id},${escape(row.name)},${escape(row.email)},${row.age},${row.score},${+row.active},'${writeDate(row.joined)}')`
  return `INSERT INTO arrivals (${WRITTEN}) VALUES ${rows.map(cells).join(',')}`
}

export async function open({ engine, url }) {
  const isPostgres = engine === 'postgres'
  const { user, team, post } = { postgres: FROM_TEXT, mysql: FROM_OBJECTS, mariadb: FROM_DATES }[engine]
  const connection = await CONNECT[engine](url)
  const connections = [connection]
  const reader = (sql, shape) => connection.prepare(sql, rows => rows.map(shape))
  const insertedId = isPostgres ? rows => +rows[0][0] : result => Number(result.insertId)
  const inTransaction = work => async input => {
    await connection.send('BEGIN')
    const result = await work(input)
    await connection.send('COMMIT')
    return result
  }

  const jobs = {
    async point(on = connection) {
      const run = await on.prepare(SQL.point, rows => user(rows[0]))
      return id => run([id])
    },
    async page() {
      const run = await reader(SQL.page, user)
      return teamId => run([teamId])
    },
    async scan() {
      const run = await reader(SQL.scan, user)
      return () => run([])
    },
    async insert() {
      const run = await connection.prepare(SQL.insert(), insertedId)
      return row => run(valuesOf(row))
    },
    async bulk() {
      if (isPostgres) {
        const run = await reader(UNNEST, raw => +raw[0])
        return rows => run(columnArrays(rows))
      }
      if (connection.batch) {
        return inTransaction(async rows =>
          countFrom(insertedId(await connection.batch(SQL.insert(), rows.map(valuesOf))), rows.length),
        )
      }
      // MySQL takes text faster than bound values, and the next statement can be written meanwhile.
      const textFrom = (rows, start) => insertText(rows.slice(start, start + BULK_CHUNK), connection.escape)
      return inTransaction(async rows => {
        const ids = []
        for (let start = 0, text = textFrom(rows, 0); start < rows.length; start += BULK_CHUNK) {
          const sending = connection.send(text)
          text = textFrom(rows, start + BULK_CHUNK)
          ids.push(...countFrom(insertedId(await sending), BULK_CHUNK))
        }
        return ids
      })
    },
    async pool() {
      while (connections.length < POOL_SIZE) connections.push(await CONNECT[engine](url))
      const points = await Promise.all(connections.map(each => jobs.point(each)))
      return async ids => {
        const rows = new Array(ids.length)
        let next = 0
        const work = async point => {
          for (let index; (index = next++) < ids.length;) rows[index] = await point(ids[index])
        }
        await Promise.all(points.map(work))
        return rows
      }
    },
    async transaction() {
      const [insert, update] = [await jobs.insert(), await connection.prepare(SQL.update, () => {})]
      return inTransaction(async row => {
        const id = await insert(row)
        await update([id])
        return id
      })
    },
    async relations() {
      const teams = await reader(SQL.teams, team)
      const members = await reader(SQL.members, user)
      const posts = await reader(SQL.posts, post)
      return async last => {
        const [owners, users] = [await teams([last]), await members([last])]
        return nest(owners, users, await posts([users.at(-1).id]))
      }
    },
  }
  return { jobs, close: () => Promise.all(connections.map(each => each.close())) }
}
