import {
  ColumnValidationError,
  ConfigError,
  eq,
  isIn,
  sql,
  Table,
  UnexpectedRowCount,
  UniqueViolationError,
  ValueError,
} from '@badger-sql/core'
import { expect } from 'vitest'
import { collect, pluck, refuses, refusesUnsent } from '../checks.js'

const MINE = { id: 1, tenantId: 1, title: 'mine' }
const THEIRS = { id: 2, tenantId: 2, title: 'theirs' }
const ALL = 'SELECT <columns> FROM <table> WHERE <scope>'
const each = (names, check) =>
  Object.fromEntries(names.split(' ').map(name => [name, table => check((...args) => table[name](...args))]))
const seesMine = async found => expect([await found].flat().map(row => ({ ...row }))).toEqual([MINE])

/** How each method is tried by the first tenant. Afterwards the second tenant's row must be as it was. */
const TRIALS = {
  ...each(
    'fetchOne fetchAny fetchAll fetch fetchOneRecord fetchAnyRecord fetchAllRecords fetchRecord fetchRecords',
    call => seesMine(call({})),
  ),
  ...each(
    'oneRow anyRow allRows oneRecord anyRecord allRecords',
    async call => (await seesMine(call({})), seesMine(call(ALL))),
  ),
  ...each('one any all row rows', call => seesMine(call(ALL))),
  ...each('query buildQuery', call => seesMine(call(ALL).all())),
  ...each('insert insertOne insertOneRow insertRow insertOneRecord insertRecord', async call => {
    await refuses(call({ id: 3, tenantId: 2 }), ColumnValidationError, /outside the scope/)
    await call({ id: 3 })
  }),
  ...each('insertAll insertAllRows insertRows insertAllRecords insertRecords insertStream', async call => {
    await refuses(call([{ id: 3 }, { id: 4, tenantId: 2 }]), ColumnValidationError, /outside the scope/)
    await call([{ id: 3 }, { id: 4, tenantId: 1 }])
  }),
  ...each('update updateAll updateOne updateAny updateOneRow updateRow updateAnyRow', async call => {
    await refuses(call({ tenantId: 2 }), ColumnValidationError, /outside the scope/)
    await refuses(call({ tenantId: sql`1 + 1` }), ColumnValidationError, /cannot be checked/)
    await call({ title: 'changed' })
  }),
  updateEach: async table =>
    expect(await table.updateEach([1, 2].map(id => ({ id, title: 'x' })))).toEqual({ changes: 1 }),
  async upsert(table) {
    expect(await table.upsert({ id: 2, title: 'x' })).toEqual({ changes: 0 })
    expect(pluck(await table.upsert([1, 2, 3].map(id => ({ id, title: 'x' }))), 'changes')).toEqual([1, 0, 1])
    await refuses(
      table.upsert({ id: 2, title: 'x' }, { reload: true }),
      UniqueViolationError,
      /outside its scope/,
    )
  },
  delete: async table => expect(await table.delete()).toEqual({ changes: 1 }),
  count: async table => expect(await table.count()).toBe(1),
  exists: async table => expect(await table.exists({ id: 2 })).toBe(false),
  fetchPage: async table => seesMine((await table.fetchPage({}, { limit: 5 })).rows),
  fetchStream: table => seesMine(collect(table.fetchStream())),
  stream: table => seesMine(collect(table.stream(ALL))),
  select: table =>
    seesMine(
      table
        .select()
        .where(sql`1 = 1 OR 2 = 2`)
        .all(),
    ),
  run: async table => expect((await table.run('DELETE FROM <table> WHERE <scope>')).changes).toBe(1),
  column: async table => expect(await table.column(ALL)).toEqual([1]),
  execute: async table => seesMine((await table.execute(ALL)).fetchAll()),
  prepare: async table => seesMine((await (await table.prepare(ALL)).execute()).fetchAll()),
  async record(table) {
    const record = table.record(THEIRS)
    for (const call of [() => record.reload(), () => record.update({ title: 'x' }), () => record.delete()])
      await refuses(call(), UnexpectedRowCount)
  },
  records: table => refuses(table.records([THEIRS])[0].delete(), UnexpectedRowCount),
}
const SEND_NOTHING = 'constructor db configure attach access runner loaded sql queries fragments'.split(' ')

export function scopes({ test, db, dialect, can, table }) {
  let tenant
  const scope = () => ({ tenantId: tenant })
  const columns = 'id tenantId:integer:required:column=tenant_id title'
  async function posts(more) {
    tenant = 1
    const made = await table('posts', 'id integer PRIMARY KEY, tenant_id integer, title varchar(20)', {
      columns,
      scope,
      ...more,
    })
    await db.run("INSERT INTO posts VALUES (1, 1, 'mine'), (2, 2, 'theirs')")
    return made
  }

  test('every method of a table is in the list of trials', () => {
    const names = [Table.prototype, Object.getPrototypeOf(Table.prototype)].flatMap(
      Object.getOwnPropertyNames,
    )
    expect(names.filter(name => !(name in TRIALS) && !SEND_NOTHING.includes(name))).toEqual([])
  })

  for (const [name, trial] of Object.entries(TRIALS)) {
    if ((name === 'upsert' && !dialect.upsert) || (/^(?:fetchS|s)tream$/.test(name) && !can.streams)) continue
    test(`${name} cannot reach another tenant's rows`, async () => {
      const own = await posts()
      await trial(own)
      expect(await own.fetchAll({ tenantId: ['!=', 1] }, { scope: false })).toEqual([THEIRS])
    })
  }

  test('plans, builders, subqueries and fragments ask for the scope at each call', async () => {
    const own = await posts({ queries: { all: ALL } })
    const [builder, among] = [own.select('id'), { id: isIn(own.select('id')) }]
    const outer = db.select('id').from('posts').where(among)
    const calls = () => [own.fetchAll(), builder.all(), outer.all(), own.all('all'), own.allRows('all')]
    const [first, second] = [1, 2].map(id => ((tenant = id), calls()))
    tenant = undefined
    expect((await Promise.all([...first, ...second])).map(rows => pluck(rows, 'id'))).toEqual(
      [1, 1, 1, 1, 1, 2, 2, 2, 2, 2].map(id => [id]),
    )
    const out = { scope: false }
    for (const rows of [
      own.fetchAll({}, out),
      builder.all([], out),
      own.all('all', [], out),
      own.allRows('all', [], out),
    ])
      expect(await rows).toHaveLength(2)
    await own.prepare('all')
  })

  test('a scope that gives no condition fails the call', async () => {
    let given
    const own = await posts({ scope: () => given() })
    await own.count({}, { scope: false })
    for (const [make, ErrorClass] of [
      [() => undefined, ValueError],
      [() => ({}), ValueError],
      [() => ({ tenantId: undefined }), ValueError],
      [() => ({ tenantId: eq(undefined) }), ValueError],
      [async () => ({ tenantId: 1 }), ConfigError],
      [() => JSON.parse('{'), SyntaxError],
    ]) {
      given = make
      for (const call of [
        () => own.fetchAll(),
        () => own.delete(),
        () => own.insert({ id: 3 }),
        () => own.select().all(),
        () => own.all(ALL),
        () => own.fetchStream().next(),
      ])
        await refusesUnsent(call, ErrorClass)
    }
    await refuses(own.fetchAll({}, { scope: 0 }), ConfigError, /true or false/)
  })

  test('relations follow the scope of their table, and a batch serves one tenant', async () => {
    await posts()
    const through = { table: 'posts', from: 'title', to: 'id' }
    const relations = {
      posts: 'title => posts.title',
      via: { type: 'many', from: 'title', table: 'shelves', to: 'id', through },
    }
    const shelves = await table('shelves', 'id integer PRIMARY KEY, title varchar(20)', {
      columns: 'id title',
      relations,
    })
    await db.run("INSERT INTO shelves VALUES (1, 'mine'), (2, 'theirs')")
    const sizes = async (options, name = 'posts') =>
      (await shelves.fetchAll({}, { order: 'id', with: name, ...options })).map(row => row[name].length)
    const asked = [sizes(), sizes({}, 'via'), sizes({ scope: false })]
    tenant = 2
    expect(await Promise.all([...asked, sizes()])).toEqual([
      [1, 0],
      [1, 0],
      [1, 1],
      [0, 1],
    ])

    const [mine, theirs] = await shelves.fetchRecords({}, { order: 'id' })
    expect(await theirs.posts).toHaveLength(1)
    tenant = 1
    expect([(await theirs.posts).length, (await mine.posts).length]).toEqual([0, 1])
  })
}
