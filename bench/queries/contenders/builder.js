// The builder, built anew for each call.
import { connect, isIn } from '@badger-sql/core'
import { COLUMNS } from '../data.js'
import { countFrom, idsOf, insertChunks, loadInSteps, together } from './shared.js'

const columns = COLUMNS.join(' ')
const columnsOf = { users: columns, posts: 'id user_id title' }

export function open({ engine, family, url }) {
  const db = connect(url)
  const insert = async row => (await db.insert(row).into('arrivals').run()).id
  async function insertChunk(rows) {
    const query = db.insert(rows).into('arrivals')
    if (family !== 'mysql') return idsOf(await query.returning('id').all())
    await query.run()
    return countFrom((await db.one('SELECT LAST_INSERT_ID() AS id')).id, rows.length)
  }
  const jobs = {
    point: () => id => db.select(columns).from('users').where({ id }).any(),
    page: () => team_id =>
      db.select(columns).from('users').where({ team_id }).order('id DESC').limit(10).all(),
    scan: () => () => db.select(columns).from('users').all(),
    insert: () => insert,
    bulk: () => rows => db.transaction(() => insertChunks(rows, insertChunk)),
    pool: () => together(jobs.point()),
    transaction: () => row =>
      db.transaction(async () => {
        const id = await insert(row)
        await db.update('arrivals').set({ age: 1 }).where({ id }).run()
        return id
      }),
    relations: () => async last =>
      loadInSteps(
        await db.select('id name').from('teams').where(['id', '<=', last]).order('id').all(),
        (table, column, ids) =>
          db
            .select(columnsOf[table])
            .from(table)
            .where({ [column]: isIn(ids) })
            .order(column, 'id')
            .all(),
      ),
  }
  return { jobs, handle: engine === 'sqlite' ? db.dbh : undefined, close: () => db.disconnect() }
}
