import { Kysely, MysqlDialect, PostgresDialect, SqliteDialect } from 'kysely'
import { COLUMNS } from '../data.js'
import { storable } from './limit-rows.js'
import { openPool } from './pools.js'
import { countFrom, idsOf, insertChunks, loadInSteps, together } from './shared.js'

const columnsOf = { users: COLUMNS, posts: ['id', 'user_id', 'title'] }

export async function open(target) {
  const { family } = target
  const pool = await openPool(target)
  const Dialect = { sqlite: SqliteDialect, postgres: PostgresDialect, mysql: MysqlDialect }[family]
  const db = new Kysely({ dialect: new Dialect(family === 'sqlite' ? { database: pool } : { pool }) })
  const encode = family === 'sqlite' ? storable : row => row
  const users = () => db.selectFrom('users').select(COLUMNS)
  const teams = last => db.selectFrom('teams').select(['id', 'name']).where('id', '<=', last).orderBy('id')
  const children = (table, column, ids) =>
    db
      .selectFrom(table)
      .select(columnsOf[table])
      .where(column, 'in', ids)
      .orderBy(column)
      .orderBy('id')
      .execute()

  async function insert(on, row) {
    const query = on.insertInto('arrivals').values(encode(row))
    if (family === 'postgres') return (await query.returning('id').executeTakeFirstOrThrow()).id
    return Number((await query.executeTakeFirstOrThrow()).insertId)
  }
  async function insertChunk(on, rows) {
    const query = on.insertInto('arrivals').values(rows.map(encode))
    if (family !== 'mysql') return idsOf(await query.returning('id').execute())
    return countFrom((await query.executeTakeFirstOrThrow()).insertId, rows.length)
  }

  const jobs = {
    point: () => id => users().where('id', '=', id).executeTakeFirst(),
    page: () => teamId => users().where('team_id', '=', teamId).orderBy('id', 'desc').limit(10).execute(),
    scan: () => () => users().execute(),
    insert: () => row => insert(db, row),
    bulk: () => rows => db.transaction().execute(trx => insertChunks(rows, chunk => insertChunk(trx, chunk))),
    pool: () => together(jobs.point()),
    transaction: () => row =>
      db.transaction().execute(async trx => {
        const id = await insert(trx, row)
        await trx.updateTable('arrivals').set({ age: 1 }).where('id', '=', id).execute()
        return id
      }),
    // Its recipe for relations does not run on MariaDB, and on MySQL is slower than a statement for each table.
    async relations() {
      if (family === 'mysql') return async last => loadInSteps(await teams(last).execute(), children)
      const { jsonArrayFrom } = await import(`kysely/helpers/${family}`)
      const nested = (outer, table, column, parent, more = query => query) =>
        jsonArrayFrom(
          more(outer.selectFrom(table).select(columnsOf[table]))
            .whereRef(`${table}.${column}`, '=', `${parent}.id`)
            .orderBy('id'),
        ).as(table)
      const withPosts = query => query.select(outer => nested(outer, 'posts', 'user_id', 'users'))
      const load = last => teams(last).select(outer => nested(outer, 'users', 'team_id', 'teams', withPosts))
      if (family === 'postgres') return last => load(last).execute()
      const parser = new (await import('kysely')).ParseJSONResultsPlugin()
      return last => load(last).withPlugin(parser).execute()
    },
  }
  return { jobs, close: () => db.destroy(), handle: pool }
}
