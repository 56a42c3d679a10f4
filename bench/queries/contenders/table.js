import { connect } from '@badger-sql/core'
import { idsOf, together } from './shared.js'

const people =
  'id:integer:readonly team_id:integer:required name:text:required email:text:required ' +
  'age:integer:required score:float:required active:boolean:required joined:datetime:required'

const tables = {
  users: { columns: people, relations: { posts: 'id => posts.user_id' } },
  arrivals: { columns: people },
  teams: { columns: 'id:integer name:text', relations: { users: 'id => users.team_id' } },
  posts: { columns: 'id:integer user_id:integer title:text' },
}

export async function open({ engine, url }) {
  const db = connect({ database: url, tables })
  const [users, arrivals, teams] = [
    await db.table('users'),
    await db.table('arrivals'),
    await db.table('teams'),
  ]
  const jobs = {
    point: () => id => users.fetchAny({ id }),
    page: () => team_id => users.fetchAll({ team_id }, { order: 'id DESC', limit: 10 }),
    scan: () => () => users.fetchAll(),
    insert: () => async row => (await arrivals.insertOne(row)).id,
    bulk: () => async rows => idsOf(await arrivals.insertAll(rows)),
    pool: () => together(jobs.point()),
    transaction: () => row =>
      db.transaction(async () => {
        const { id } = await arrivals.insertOne(row)
        await arrivals.update({ age: 1 }, { id })
        return id
      }),
    relations: () => last => teams.fetchAll({ id: ['<=', last] }, { order: 'id', with: 'users.posts' }),
  }
  return { jobs, handle: engine === 'sqlite' ? db.dbh : undefined, close: () => db.disconnect() }
}
