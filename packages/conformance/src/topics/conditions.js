import * as badger from '@badger-sql/core'
import { expect } from 'vitest'
import { pluck, times } from '../checks.js'
import { filledUsers } from '../fixtures.js'

const { and, between, eq, exists, ge, gt, isIn, isNull, le, like, lt, ne, not, notIn, notNull, or, sql } =
  badger

export function conditions(bench) {
  const { test, given, db, dialect } = bench
  const ids = db.select('id').from('users')
  const tooMany = dialect.maxValues + 10
  let users
  given(async () => (users = await filledUsers(bench)))

  // The users have 1, 0, 5 and 1 friends, and are a Badger, a Badger, a Ferret and null.
  const CASES = {
    'a plain value': [{ friends: 1 }, [1, 4]],
    'several columns': [{ friends: 1, animal: 'Badger' }, [1]],
    'no columns': [{}, [1, 2, 3, 4]],
    '=': [{ friends: ['=', 0] }, [2], { friends: eq(0) }],
    '!=': [{ friends: ['!=', 1] }, [2, 3], { friends: ne(1) }, { friends: ['<>', 1] }],
    '<': [{ friends: ['<', 1] }, [2], { friends: lt(1) }],
    '<=': [{ friends: ['<=', 1] }, [1, 2, 4], { friends: le(1) }],
    '>': [{ friends: ['>', 1] }, [3], { friends: gt(1) }],
    '>=': [{ friends: ['>=', 1] }, [1, 3, 4], { friends: ge(1) }],
    like: [{ name: ['like', 'B%Badge_'] }, [1, 2], { name: like('B%') }, { name: ['LIKE', 'B%'] }],
    'like with an escaped wildcard': [{ name: like('Bobby\\_Badger') }, [], { name: like('Bobby\\%') }],
    'like with an escaped letter': [{ name: like('\\Bobby%') }, [1]],
    'not like': [{ name: ['Not Like', 'B%'] }, [3, 4]],
    ilike: [{ name: ['ilike', 'bR%'] }, [2]],
    in: [{ id: ['in', [1, 3, 9]] }, [1, 3], { id: isIn([3, 1]) }, { id: ['IN', [1, 1, 3]] }],
    'not in': [{ id: ['not in', [1, 3]] }, [2, 4], { id: notIn([1, 3]) }],
    'an empty in': [{ id: ['in', []] }, [], not({ id: notIn([]) })],
    'an empty not in': [{ id: ['not in', []] }, [1, 2, 3, 4], not({ id: isIn([]) })],
    'null in a list': [{ animal: isIn(['Ferret', null]) }, [3, 4]],
    'null in a not in list': [{ animal: notIn(['Ferret', null]) }, [1, 2]],
    between: [{ id: ['between', [2, 3]] }, [2, 3], { id: between(2, 3) }],
    'not between': [{ id: ['not between', [2, 3]] }, [1, 4]],
    null: [
      { animal: null },
      [4],
      { animal: isNull() },
      { animal: ['=', null] },
      { animal: eq(null) },
      { animal: isIn([null]) },
    ],
    'not null': [{ animal: ['!=', null] }, [1, 2, 3], { animal: notNull() }, { animal: ne(null) }],
    or: [or({ id: 1 }, { friends: 5, animal: 'Ferret' }), [1, 3]],
    'an empty or': [or(), [], and({ id: 1 }, or())],
    'the opposite of an empty or': [not(or()), [1, 2, 3, 4]],
    'or within and': [and({ friends: 1 }, or({ id: 1 }, { id: 2 })), [1]],
    not: [not({ friends: 1, animal: 'Badger' }), [2, 3], not(or({ id: 1 }, { id: 4 }))],
    'a template with OR in it': [and(sql`id = ${1} OR id = ${2}`, { friends: 0 }), [2]],
    'a template as a value': [{ friends: sql`id + ${2}` }, [3], { friends: ['>', sql`id`] }],
    'a subquery as a value': [{ id: db.select(sql`MAX(id)`).from('users') }, [4]],
    'a subquery as a list': [
      { id: ['in', ids.where({ friends: 1 })] },
      [1, 4],
      { id: notIn(ids.where({ friends: ne(1) })) },
    ],
    'a limited subquery as a list': [{ id: isIn(ids.order('id').limit(2)) }, [1, 2]],
    exists: [
      exists(
        db
          .select('o.id')
          .from(['users', 'o'])
          .where(sql`o.friends = users.id`),
      ),
      [1],
    ],
    'a number against text': [{ name: 0 }, [], { name: isIn([0, 1]) }, { name: false }],
    'a list past the limit on values': [
      { id: isIn(times(tooMany, n => n + 2)) },
      [3, 4],
      { id: notIn(times(tooMany, n => 3 - n)) },
    ],
    'a list of text past the limit on values': [
      { animal: isIn([...times(tooMany, n => `it's \\ ${n} ?`), 'Ferret']) },
      [3],
    ],
    'lists that pass the limit together': [
      or(...times(4, k => ({ id: isIn(times(Math.ceil(tooMany / 4), n => n * k + 3)) }))),
      [4],
    ],
  }
  for (const [title, [first, expected, ...alike]] of Object.entries(CASES)) {
    test(title, async () => {
      for (const [n, condition] of [first, ...alike].entries()) {
        expect(pluck(await ids.where(condition).order('id').all(), 'id'), `builder, form ${n}`).toEqual(
          expected,
        )
        expect(pluck(await users.fetchAll(condition, { order: 'id' }), 'id'), `table, form ${n}`).toEqual(
          expected,
        )
      }
    })
  }

  test("an integer too wide for a table's column matches no row", async () => {
    // The statement compiled for a value that fits must not serve one that does not.
    expect(await users.fetchAll({ id: 1 })).toHaveLength(1)
    expect(await users.fetchAll({ id: 2 ** 40 })).toEqual([])
    for (const id of [2 ** 40, gt(2 ** 40), isIn([2n ** 62n])])
      expect(await users.fetchAll({ id })).toEqual([])
    expect(await users.count({ id: lt(2 ** 40) })).toBe(4)
  })

  test('a combination stands in a template, in brackets of its own', async () => {
    const either = or({ id: 1 }, { animal: isIn(['Ferret', null]) })
    expect(await db.column(sql`SELECT id FROM users WHERE ${either} AND id > ${3}`)).toEqual([4])
    await expect(db.all('SELECT ?', [either])).rejects.toThrow(badger.ValueError)
  })

  test('the array forms', async () => {
    const found = await ids.where(['friends', 1], ['id', '>', 1], ['name', 'not in', ['x']]).all()
    expect(found).toEqual([{ id: 4 }])
  })

  test('eq() and plain objects are only ever data', async () => {
    for (const name of [
      eq(['!=', 'x']),
      { sql: 'name' },
      { op: '!=', operator: '!=', value: 'x' },
      JSON.parse(JSON.stringify(ne('x'))),
    ]) {
      for (const found of [ids.where({ name }).all(), users.fetchAll({ name })]) {
        expect(await found.catch(error => (error instanceof badger.ValueError ? [] : error))).toEqual([])
      }
    }
  })

  test('calls of one shape do not share their values or their nulls', async () => {
    const counts = []
    for (const animal of [
      'Badger',
      null,
      'Ferret',
      ne(null),
      ne('Ferret'),
      isIn(['Ferret']),
      isIn([]),
      isIn([null]),
    ]) {
      counts.push(await users.count({ animal }))
    }
    expect(counts).toEqual([2, 1, 1, 3, 2, 1, 0, 1])
  })
}
