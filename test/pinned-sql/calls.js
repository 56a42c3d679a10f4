// A call for each way in which tables and the builder write a statement.
import { and, between, exists, gt, isIn, like, not, notIn, or, sql } from '@badger-sql/core'
import { GENERATED_ID } from '../support/databases.js'

export const schemaOf = family => `
  CREATE TABLE setts (id ${GENERATED_ID[family]}, name VARCHAR(40) NOT NULL UNIQUE, depth_cm INTEGER DEFAULT 5,
    price DECIMAL(24, 2), dug DATE, seen ${family === 'postgres' ? 'TIMESTAMP' : 'DATETIME'}, notes JSON);
  CREATE TABLE badgers (id ${GENERATED_ID[family]}, sett_id INTEGER, sett_name VARCHAR(40), name VARCHAR(40));
  CREATE TABLE visits (badger_id INTEGER, sett_id INTEGER)`

export const TABLES = {
  setts: {
    columns: 'id name depth:column=depth_cm price dug seen notes',
    relations: {
      badgers: { relation: 'id => badgers.sett_id', order: 'name DESC' },
      namesakes: { relation: 'name => badgers.sett_name', where: { name: like('B%') } },
      visitors: {
        relation: 'id => badgers.id',
        through: { table: 'visits', from: 'sett_id', to: 'badger_id' },
      },
    },
  },
  badgers: {},
  visits: {},
}

const noon = new Date('2024-02-29T12:00:00Z')
const named = (prefix, count) => Array.from({ length: count }, (_, n) => ({ name: `${prefix}${n}` }))
/** The second call takes the plan that the first made. */
const twice = call => async tables => (await call(tables, 1), await call(tables, 2))

const CONDITIONS = or(
  { name: isIn(['a', null]), price: between(1, '2.50'), id: notIn([]) },
  and({ dug: noon, seen: gt('2024-02-29T07:00:00-05:00') }, not({ name: ['ilike', 'a\\%'] })),
  { id: between(0.5, 2.5), price: isIn(['1234567890123456', 2]), dug: null },
  sql`price > ${1.5} AND dug < ${noon} AND name = ${7}`,
)

const TABLE_CALLS = {
  'insert a row': twice(({ setts }, n) =>
    setts.insert({ name: `s${n}`, depth: '7', price: 1.005, seen: noon }),
  ),
  'insert a row of defaults': ({ badgers }) => badgers.insert({}),
  'insert SQL, and reload': ({ setts }) => setts.insertRow({ name: sql`LOWER(${'S3'})`, notes: { a: 1 } }),
  'insert without a key, and reload': ({ visits }) => visits.insertRow({ badger_id: 1, sett_id: null }),
  'insert rows of one shape': ({ setts }) => setts.insertAll(named('a', 18)),
  'insert rows of several shapes': ({ setts }) =>
    setts.insertRows([{ name: 'b1' }, { name: 'b2', depth: 1 }, { dug: noon, name: 'b3' }]),
  'insert many rows': ({ badgers }) => badgers.insertAll(named('B', 600)),
  'upsert a row': ({ setts }) => setts.upsert({ name: 's1', depth: 9 }, { on: 'name' }),
  'upsert rows, and reload': ({ setts }) => setts.upsert(named('a', 2), { on: 'name', reload: true }),
  'fetch by key': twice(({ setts }, id) => setts.fetchAny({ id })),
  'fetch the first row': twice(({ setts }, n) => setts.fetchAny({ depth: gt(n + 0.5), dug: null, name: n })),
  'fetch by a number too wide for its column': twice(({ setts }, n) => setts.fetchAll({ depth: n ** 40 })),
  'fetch by JSON': ({ setts }) => setts.fetchAll({ notes: { a: 1 } }, { columns: 'id' }),
  'fetch a page': ({ setts }) =>
    setts.fetchAll({}, { columns: 'name depth', order: ['depth DESC, name', sql`1`], limit: 2, offset: 1 }),
  'fetch by conditions': ({ setts }) => setts.fetchAll(CONDITIONS, { columns: 'id' }),
  'fetch by a subquery': ({ db, setts }) =>
    setts.fetchAll({ id: isIn(db.select('sett_id').from('badgers').where({ name: 5 }).limit(1)) }),
  count: ({ setts }) => setts.count({ name: like('a%') }),
  exists: ({ setts }) => setts.exists({ id: 1 }),
  // Siblings in one call are sent together, in no fixed order.
  'relations of a few rows': async ({ setts }) => {
    for (const name of ['badgers', 'namesakes', 'visitors'])
      await setts.fetchAll({ id: isIn([1, 2]) }, { columns: 'id name', order: 'id', with: name })
  },
  'relations of a run of rows': ({ setts }) =>
    setts.fetchAll({ id: between(1, 20), name: ['!=', 'a3'] }, { columns: 'id', with: 'badgers' }),
  update: twice(({ setts }, id) => setts.update({ depth: null, seen: noon }, { id })),
  'update by SQL, and reload': ({ setts }) =>
    setts.updateRow({ depth: sql`depth_cm + ${1}` }, { name: 'b2' }),
  'update without a key, and reload': ({ visits }) => visits.updateRow({ sett_id: 2 }, { badger_id: 1 }),
  delete: twice(({ badgers }, id) => badgers.delete({ id })),
  'delete every row': ({ visits }) => visits.delete(),
}

const BUILDER_CALLS = {
  "a table's builder": ({ setts }) => setts.select('id depth').where({ depth: 1.5 }).order('depth id').all(),
  conditions: ({ db }) => db.select('id').from('setts').where(CONDITIONS).all(),
  'conditions without SQL': ({ db }) =>
    db
      .from('setts')
      .where({ dug: isIn([noon]), name: 7, id: between(0.5, 2), 'setts.seen': noon })
      .all(),
  'values that come later': ({ db }) =>
    db
      .from('setts')
      .where('dug name', ['id', 'in', undefined], { seen: ['>'] })
      .all([noon, null, [1, 2], noon]),
  'joins, groups and order': ({ db }) =>
    db
      .select('s.name', [sql`COUNT(*)`, 'n'])
      .from(['setts', 's'])
      .join('s.id <= badgers.sett_id as b')
      .where({ 's.dug': noon, 'b.name': 1 })
      .group('s.name')
      .having([sql`COUNT(*)`, '>', 1])
      .order('s.name DESC, n')
      .range(1, 2)
      .all(),
  'an alias that hides a column': ({ db }) =>
    db
      .from([db.select(['seen', 'dug']).from('setts'), 'renamed'])
      .where({ dug: noon })
      .all(),
  'a subquery on the outer table': ({ db }) =>
    db
      .select('id')
      .from('setts')
      .where(exists(db.from('visits').where({ dug: noon })))
      .all(),
  'common tables and unions': ({ db }) =>
    db
      .with('few(n)', db.select('id').from('setts'))
      .select('n')
      .distinct()
      .from('few')
      .union(db.select('id').from('badgers').order('id').limit(1))
      .unionAll(sql`SELECT 0`)
      .order('n')
      .all(),
  'a lock': ({ db }) => db.select('id').from('setts').where({ id: 1 }).forUpdate({ skipLocked: true }).all(),
  'insert values': ({ db }) =>
    db
      .insert('name dug')
      .into('setts')
      .values(['c1', noon], [sql`'c2'`, null])
      .run(),
  'insert a selection': ({ db }) => db.insert('sett_id').into('visits').select('id').from('setts').run(),
  'update, returning': ({ db }) =>
    db.update('setts').set({ dug: noon, name: 5 }, 'price').where({ id: 1 }).returning('id').run([2.5]),
  delete: ({ db }) => db.delete('badgers').where({ name: 0 }).run(),
}

export const CALLS = {
  ...TABLE_CALLS,
  ...Object.fromEntries(Object.entries(BUILDER_CALLS).map(([title, call]) => [`builder: ${title}`, call])),
}
