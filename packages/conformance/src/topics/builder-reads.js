import { QueryBuilderError, sql, UnexpectedRowCount } from '@badger-sql/core'
import { expect } from 'vitest'
import { pluck, refuses } from '../checks.js'
import { filledUsers, USERS } from '../fixtures.js'

export function builderReads(bench) {
  const { test, given, db, can, dialect, create } = bench
  const ids = db.select('id').from('users')
  const sorted = ids.order('id')
  let users
  given(async () => {
    users = await filledUsers(bench)
    await create('posts', 'id integer, user_id integer')
    await db.run('INSERT INTO posts VALUES (10, 1), (11, 1), (12, 3), (13, 9)')
  })

  const IDS = {
    'order by names': [() => ids.order('friends, id'), [2, 1, 4, 3]],
    'order with directions': [() => ids.orderBy('friends DESC, id'), [3, 1, 4, 2]],
    'order by an array': [() => ids.order(['friends id', 'desc']), [3, 4, 1, 2]],
    'order by objects': [() => ids.order({ column: 'friends' }, { columns: 'id', desc: true }), [2, 4, 1, 3]],
    'order by dir and direction': [
      () => ids.order({ column: 'friends', dir: 'DESC' }).order({ column: 'id', direction: 'asc' }),
      [3, 1, 4, 2],
    ],
    'order by SQL': [() => ids.order(sql`ABS(id - ${3})`, { sql: 'id DESC' }), [3, 4, 2, 1]],
    'nulls first when ascending': [() => ids.order('animal, id'), [4, 1, 2, 3]],
    'nulls last when descending': [() => ids.order('animal DESC, id'), [3, 1, 2, 4]],
    'a limit': [() => sorted.limit(2), [1, 2]],
    'a limit of 0': [() => sorted.limit(0), []],
    'an offset alone': [() => sorted.offset(3), [4]],
    'digit strings': [() => sorted.offset('1').limit('2'), [2, 3]],
    'the latest limit': [() => sorted.limit(1).limit(3), [1, 2, 3]],
    'a range': [() => sorted.range(1, 2), [2, 3]],
    'a range object': [() => sorted.range({ from: 2, to: 2 }), [3]],
    'a range of limit and offset': [() => sorted.range({ limit: 2, offset: 2 }), [3, 4]],
    'distinct rows': [() => db.select(['friends', 'id']).distinct().from('users').order('id'), [0, 1, 5]],
    'a subquery as a table': [
      () =>
        db
          .select('s.id')
          .from([ids.where({ friends: 1 }), 's'])
          .where(['s.id', '>', 1]),
      [4],
    ],
    'a union': [
      () =>
        ids
          .where({ friends: 1 })
          .union(ids.where({ animal: 'Badger' }))
          .order('id'),
      [1, 2, 4],
    ],
    'a union of all rows': [
      () =>
        ids
          .where({ friends: 1 })
          .unionAll(ids.where({ id: 1 }))
          .order('id DESC')
          .limit(9),
      [4, 1, 1],
    ],
    'a union with a limited query': [() => ids.where({ id: 4 }).union(sorted.limit(1)).order('id'), [1, 4]],
    'a SELECT preset by a table': [() => users.select().where({ animal: 'Ferret' }), [3]],
  }
  for (const [title, [build, expected]] of Object.entries(IDS)) {
    test(title, async () => expect(pluck(await build().all(), 'id')).toEqual(expected))
  }

  test('ends with one, any or all', async () => {
    const query = db.select('*').from('users').where('animal').order('id')
    expect(await query.one(['Ferret'])).toEqual(USERS[2])
    expect(await query.any(['Badger'])).toEqual(USERS[0])
    expect(await query.any(['Otter'])).toBeUndefined()
    expect(await query.all(['Otter'])).toEqual([])
    await refuses(query.one(['Badger']), UnexpectedRowCount, '2 rows were returned when one was expected')
    expect(await users.select().order('id').all()).toEqual(USERS)
    expect(await users.select('name').where({ id: 1 }).one()).toEqual({ name: USERS[0].name })
  })

  const pairs = async join => {
    const query = db.select(['users.id', 'u'], ['posts.id', 'p']).from('users').join(join).order('u, p')
    return (await query.all()).map(({ u, p }) => `${u}:${p}`).join(' ')
  }

  test('inner, left and right joins', async () => {
    expect(await pairs('users.id = posts.user_id')).toBe('1:10 1:11 3:12')
    expect(await pairs('users.id <= posts.user_id')).toBe('1:10 1:11 2:null 3:12 4:null')
    expect(await pairs('users.id => posts.user_id')).toBe('null:13 1:10 1:11 3:12')
    expect(await pairs(sql`JOIN posts ON posts.id = users.id + ${11}`)).toBe('1:12 2:13')
  })

  /** Tests what needs a capability or, where the engine lacks it, that it is refused. */
  const needing = (capability, title, work, expected) =>
    can[capability]
      ? test(title, async () => expect(await work()).toEqual(expected))
      : test(`${title} is refused`, () => refuses(work(), QueryBuilderError))

  needing(
    'fullJoin',
    'a full join',
    () => pairs('users.id <=> posts.user_id'),
    'null:13 1:10 1:11 2:null 3:12 4:null',
  )

  needing(
    'commonTables',
    'a common table',
    () =>
      db
        .with('few', ids.where({ friends: 1 }))
        .select('id')
        .from('few')
        .where(['id', '>', 1])
        .all(),
    [{ id: 4 }],
  )

  needing(
    'commonTables',
    'a recursive common table',
    () => {
      const counting = sql`SELECT 1 AS n UNION ALL SELECT n + 1 FROM up WHERE n < ${3}`
      return db.with('up', counting, { recursive: true }).select('n').from('up').order('n').all()
    },
    [{ n: 1 }, { n: 2 }, { n: 3 }],
  )

  if (can.transactions) {
    const locked = options => () =>
      db.transaction(() => ids.where({ id: 1 }).limit(1).forUpdate(options).all())
    needing('forUpdate', 'forUpdate', locked(), [{ id: 1 }])
    needing('skipLocked', 'forUpdate with skipLocked', locked({ skipLocked: true }), [{ id: 1 }])
    needing('noWait', 'forUpdate with noWait', locked({ noWait: true }), [{ id: 1 }])
  }

  test('a subquery as a column', async () => {
    const count = db
      .select(sql`COUNT(*)`)
      .from('posts')
      .where(sql`posts.user_id = users.id`, ['posts.id', '>', 10])
    expect(await ids.select([count, 'n']).where(['id', '<', 3]).order('id').all()).toEqual([
      { id: 1, n: 1 },
      { id: 2, n: 0 },
    ])
  })

  test('group and having', async () => {
    const query = db
      .select('friends', sql`COUNT(*) AS n`)
      .from('users')
      .group('friends')
    expect(await query.having(sql`COUNT(*) > ${1}`).all()).toEqual([{ friends: 1, n: 2 }])
    expect(await query.having({ friends: ['>', 1] }).all()).toEqual([{ friends: 5, n: 1 }])
  })

  test('values given later fill the open placeholders in the order of the SQL', async () => {
    const query = db
      .select('id friends')
      .from('users')
      .having({ friends: 5 })
      .having('id')
      .group('id friends')
      .where({ animal: 'Ferret' })
      .where('name')
    const { name } = USERS[2]
    for (const values of [
      [name, 3],
      (where, having) => [...where, name, ...having, 3],
      (set, where, having) => [...set, ...where, name, ...having, 3],
    ]) {
      expect(await query.one(values)).toEqual({ id: 3, friends: 5 })
    }
    expect(await query.values((where, having) => [...where, name, ...having, 3]).all()).toHaveLength(1)
  })

  test('values given later reach subqueries and open operators', async () => {
    const authors = db
      .select('user_id')
      .from('posts')
      .where({ id: ['>'] })
    const query = ids.where('friends', { id: ['in', authors] }, { name: ['like'] })
    expect(await query.all([5, 11, 'F%'])).toEqual([{ id: 3 }])
  })

  test('a name that the database would cut is refused', async () => {
    const long = 'n'.repeat(64)
    const outcome = await db
      .select(['id', long])
      .from('users')
      .any()
      .catch(error => error)
    if (outcome instanceof QueryBuilderError) expect(() => dialect.quoteName(long)).toThrow()
    else expect(Object.keys(outcome)).toEqual([long])
  })
}
