import { relations } from 'drizzle-orm'
import { readDate, writeDate } from './limit-rows.js'

/** Each dialect's column builders, under common names. */
const DIALECTS = {
  async sqlite() {
    const { sqliteTable, customType, integer, text, real } = await import('drizzle-orm/sqlite-core')
    const flag = () => integer({ mode: 'boolean' })
    const time = customType({ dataType: () => 'datetime', fromDriver: readDate, toDriver: writeDate })
    return { table: sqliteTable, id: () => integer().primaryKey(), integer, text, float: real, flag, time }
  },
  async postgres() {
    const core = await import('drizzle-orm/pg-core')
    const { pgTable, serial, doublePrecision, boolean, timestamp } = core
    const id = () => serial().primaryKey()
    return { ...core, table: pgTable, id, float: doublePrecision, flag: boolean, time: timestamp }
  },
  async mysql() {
    const { mysqlTable, int, text, double, boolean, datetime } = await import('drizzle-orm/mysql-core')
    const id = () => int().autoincrement().primaryKey()
    return { table: mysqlTable, id, integer: int, text, float: double, flag: boolean, time: datetime }
  },
}

export async function schemaFor(family) {
  const { table, id, integer, text, float, flag, time } = await DIALECTS[family]()
  const [users, arrivals] = ['users', 'arrivals'].map(name =>
    table(name, {
      id: id(),
      team_id: integer(),
      name: text(),
      email: text(),
      age: integer(),
      score: float(),
      active: flag(),
      joined: time(),
    }),
  )
  const teams = table('teams', { id: id(), name: text() })
  const posts = table('posts', { id: id(), user_id: integer(), title: text() })
  return {
    users,
    arrivals,
    teams,
    posts,
    teamRelations: relations(teams, ({ many }) => ({ users: many(users) })),
    userRelations: relations(users, ({ one, many }) => ({
      team: one(teams, { fields: [users.team_id], references: [teams.id] }),
      posts: many(posts),
    })),
    postRelations: relations(posts, ({ one }) => ({
      user: one(users, { fields: [posts.user_id], references: [users.id] }),
    })),
  }
}
