// The benchmark's own access to a database, to fill it and to see what a contender wrote. None of it is timed.
import { POSTS_PER_USER, post, series, team, TEAM_SIZE, user } from './data.js'
import { storable } from './contenders/limit-rows.js'
import { chunks } from './contenders/shared.js'

const TYPES = {
  sqlite: { id: 'integer PRIMARY KEY', time: 'datetime' },
  postgres: { id: 'serial PRIMARY KEY', time: 'timestamp' },
  mysql: { id: 'integer AUTO_INCREMENT PRIMARY KEY', time: 'datetime' },
}

function schema(family) {
  const { id, time } = TYPES[family]
  const people = name => [
    `CREATE TABLE ${name} (id ${id}, team_id integer NOT NULL, name varchar(50) NOT NULL,
      email varchar(100) NOT NULL, age integer NOT NULL, score double precision NOT NULL,
      active boolean NOT NULL, joined ${time} NOT NULL)`,
    `CREATE INDEX ${name}_team ON ${name} (team_id)`,
  ]
  return [
    ...people('users'),
    ...people('arrivals'),
    `CREATE TABLE teams (id ${id}, name varchar(50) NOT NULL)`,
    `CREATE TABLE posts (id ${id}, user_id integer NOT NULL, title varchar(50) NOT NULL)`,
    'CREATE INDEX posts_user ON posts (user_id)',
  ]
}

export class Store {
  /** `query(sql)` gives a statement's rows. */
  constructor(family, query, close) {
    Object.assign(this, { family, query, close })
  }

  /** Works through a better-sqlite3 database that a contender has opened. */
  static ofSqlite(handle) {
    return new Store('sqlite', sql =>
      sql.startsWith('SELECT') ? handle.prepare(sql).all() : handle.exec(sql),
    )
  }

  static async open({ family, url }) {
    if (family === 'sqlite') {
      const { default: Database } = await import('better-sqlite3')
      const handle = new Database(url.slice('sqlite://'.length))
      return Object.assign(Store.ofSqlite(handle), { close: () => handle.close() })
    }
    if (family === 'postgres') {
      const client = new (await import('pg')).Client(url)
      await client.connect()
      const query = async sql => (await client.query(sql)).rows
      return new Store(family, query, () => client.end())
    }
    const connection = await (await import('mysql2/promise')).createConnection(url.replace(/^\w+/, 'mysql'))
    const query = async sql => (await connection.query(sql))[0]
    return new Store(family, query, () => connection.end())
  }

  async fill(users) {
    for (const statement of schema(this.family)) await this.query(statement)
    const tables = {
      users: series(users, id => storable(user(id))),
      teams: series(users / TEAM_SIZE, team),
      posts: series(users * POSTS_PER_USER, post),
    }
    for (const [table, rows] of Object.entries(tables)) {
      for (const chunk of chunks(rows, 2000)) {
        const values = chunk.map(row => `('${Object.values(row).join("', '")}')`)
        await this.query(`INSERT INTO ${table} (${Object.keys(rows[0])}) VALUES ${values}`)
      }
      await this.query(
        { sqlite: 'ANALYZE ', postgres: 'VACUUM ANALYZE ', mysql: 'ANALYZE TABLE ' }[this.family] + table,
      )
    }
  }

  async clearArrivals() {
    await this.query(this.family === 'sqlite' ? 'DELETE FROM arrivals' : 'TRUNCATE arrivals')
  }
}
