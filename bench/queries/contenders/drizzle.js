import { desc, eq, inArray, lte, sql } from 'drizzle-orm'
import { WRITTEN } from '../data.js'
import { schemaFor } from './drizzle-schema.js'
import { openPool } from './pools.js'
import { CHUNK, chunks, idsOf, insertChunks, loadInSteps, together } from './shared.js'

const MODULES = { sqlite: 'better-sqlite3', postgres: 'node-postgres', mysql: 'mysql2' }

export async function open(target, name) {
  const { family } = target
  const isSqlite = family === 'sqlite'
  const prepares = name === 'drizzle-prepared'
  const [client, schema] = [await openPool(target), await schemaFor(family)]
  const { drizzle } = await import(`drizzle-orm/${MODULES[family]}`)
  const db = drizzle(client, { schema, mode: 'default' })
  const { users, arrivals, teams } = schema
  let statements = 0

  /** A function of `{ values }`: built for each call, or prepared once. On SQLite, `method` is synchronous. */
  function statement(build, names, method = 'all') {
    if (!isSqlite) method = 'execute'
    if (!prepares) return values => build(values)[method]()
    const placeholders = Object.fromEntries(names.map(name => [name, sql.placeholder(name)]))
    const prepared = build(placeholders).prepare(`drizzle${statements++}`)
    return values => prepared[method](values)
  }
  const insertInto = (on, rows) => {
    const query = on.insert(arrivals).values(rows)
    return family === 'mysql' ? query.$returningId() : query.returning({ id: arrivals.id })
  }
  const insertOne = (on, row) =>
    family === 'postgres' ? insertInto(on, row) : on.insert(arrivals).values(row)
  const idOf = result => (isSqlite ? result.lastInsertRowid : (result[0].id ?? result[0].insertId))
  const update = (on, id) => on.update(arrivals).set({ age: 1 }).where(eq(arrivals.id, id))
  const children = (name, column, ids, table = schema[name]) =>
    db.select().from(table).where(inArray(table[column], ids)).orderBy(table[column], table.id)

  const jobs = {
    point() {
      const run = statement(({ id }) => db.select().from(users).where(eq(users.id, id)), ['id'], 'get')
      return isSqlite ? id => run({ id }) : async id => (await run({ id }))[0]
    },
    page() {
      const build = ({ id }) =>
        db.select().from(users).where(eq(users.team_id, id)).orderBy(desc(users.id)).limit(10)
      const run = statement(build, ['id'])
      return id => run({ id })
    },
    scan: () => statement(() => db.select().from(users), []),
    insert() {
      const run = statement(row => insertOne(db, row), WRITTEN, 'run')
      return isSqlite ? row => idOf(run(row)) : async row => idOf(await run(row))
    },
    // On a server a prepared statement belongs to the pool, so a transaction cannot use it.
    bulk() {
      if (!isSqlite)
        return rows =>
          db.transaction(tx => insertChunks(rows, async chunk => idsOf(await insertInto(tx, chunk))))
      const insert = jobs.insert()
      return rows =>
        db.transaction(tx =>
          prepares
            ? rows.map(insert)
            : chunks(rows, CHUNK).flatMap(chunk => idsOf(insertInto(tx, chunk).all())),
        )
    },
    pool: (point = jobs.point()) => (isSqlite ? ids => ids.map(point) : together(point)),
    transaction() {
      if (!isSqlite) {
        return row =>
          db.transaction(async tx => {
            const id = idOf(await insertOne(tx, row))
            await update(tx, id)
            return id
          })
      }
      const [insert, change] = [jobs.insert(), statement(({ id }) => update(db, id), ['id'], 'run')]
      return row =>
        db.transaction(() => {
          const id = insert(row)
          change({ id })
          return id
        })
    },
    relations() {
      // Its relational queries do not run on MariaDB, and on MySQL are slower than a statement for each table.
      if (family === 'mysql')
        return async last =>
          loadInSteps(await db.select().from(teams).where(lte(teams.id, last)).orderBy(teams.id), children)
      const orderBy = table => table.id
      const nested = { users: { orderBy, with: { posts: { orderBy } } } }
      const build = ({ last }) =>
        db.query.teams.findMany({ where: lte(teams.id, last), orderBy, with: nested })
      const run = statement(build, ['last'], prepares ? 'all' : 'sync')
      return last => run({ last })
    },
  }
  if (isSqlite) return { jobs, handle: client, close: () => client.close() }
  return { jobs, close: () => (client.promise?.() ?? client).end() }
}
