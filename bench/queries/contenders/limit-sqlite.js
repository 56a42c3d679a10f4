// The limit on SQLite. It is synchronous: it makes no promise, and the benchmark awaits nothing.
import Database from 'better-sqlite3'
import { FROM_NUMBERS, valuesOfMany, writeDate } from './limit-rows.js'
import { nest, SQL, sqliteFile } from './shared.js'

const BULK_CHUNK = 100
const { user, team, post } = FROM_NUMBERS

export function open({ url }) {
  const db = new Database(sqliteFile(url))
  const reader = sql => db.prepare(sql).raw()
  const inTransaction = work => {
    const [begin, commit] = [db.prepare('BEGIN IMMEDIATE'), db.prepare('COMMIT')]
    return input => {
      begin.run()
      const result = work(input)
      commit.run()
      return result
    }
  }
  const jobs = {
    point(statement = reader(SQL.point)) {
      return id => user(statement.get(id))
    },
    page(statement = reader(SQL.page)) {
      return teamId => statement.all(teamId).map(user)
    },
    scan(statement = reader(SQL.scan)) {
      return () => statement.all().map(user)
    },
    insert(statement = db.prepare(SQL.insert())) {
      return ({ team_id, name, email, age, score, active, joined }) =>
        statement.run(team_id, name, email, age, score, active ? 1 : 0, writeDate(joined)).lastInsertRowid
    },
    bulk(statement = db.prepare(SQL.insert(BULK_CHUNK))) {
      return inTransaction(rows => {
        const ids = []
        for (let start = 0; start < rows.length; start += BULK_CHUNK) {
          const last = statement.run(...valuesOfMany(rows, start, BULK_CHUNK)).lastInsertRowid
          for (let id = last - BULK_CHUNK + 1; id <= last; id++) ids.push(id)
        }
        return ids
      })
    },
    pool(point = jobs.point()) {
      return ids => ids.map(point)
    },
    transaction(insert = jobs.insert(), update = db.prepare(SQL.update)) {
      return inTransaction(row => {
        const id = insert(row)
        update.run(id)
        return id
      })
    },
    relations() {
      const [teams, members, posts] = [SQL.teams, SQL.members, SQL.posts].map(reader)
      return last => {
        const users = members.all(last).map(user)
        return nest(teams.all(last).map(team), users, posts.all(users.at(-1).id).map(post))
      }
    },
  }
  return { jobs, handle: db, close: () => db.close() }
}
