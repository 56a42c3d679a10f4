import { and, ValueError, BadgerError, or, QueryBuilderError, sql } from '@badger-sql/core'
import { expect } from 'vitest'
import { inDialect, refusesUnsent } from '../checks.js'

export function builderSql({ test, db, dialect }) {
  const t = db.select('a').from('t')
  const T = 'SELECT "a"\nFROM "t"'
  const JOIN = 'JOIN "u" ON "t"."x" = "u"."y"'

  const TEXTS = {
    'a SELECT': [
      () =>
        db
          .select('a b')
          .from('t')
          .where({ a: 1, b: ['in', [2, 3]] }),
      'SELECT "a", "b"\nFROM "t"\nWHERE "a" = ? AND "b" IN (?,?)',
    ],
    'an INSERT': [() => db.insert('a').into('t'), 'INSERT\nINTO "t" ("a")\nVALUES (?)'],
    'an UPDATE': [() => db.update('t').set('a'), 'UPDATE "t"\nSET "a" = ?'],
    'a DELETE': [() => db.delete().from('t'), 'DELETE\nFROM "t"'],
    'methods in any order': [
      () => db.build.where('b').from('t').select('a').where('c'),
      `${T}\nWHERE "b" = ? AND "c" = ?`,
    ],
    'a string of names': [
      () => db.select(' id,users.name\n t.* ', 'b'),
      'SELECT "id", "users"."name", "t".*, "b"',
    ],
    'selected arrays': [() => db.select(['a', 'x'], ['t', 'b', 'y']), 'SELECT "a" AS "x", "t"."b" AS "y"'],
    'selected columns with a prefix': [
      () => db.select({ table: 't', columns: 'a b', prefix: 't_' }, { columns: ['c'] }),
      'SELECT "t"."a" AS "t_a", "t"."b" AS "t_b", "c"',
    ],
    'a selected column': [
      () => db.select({ table: 't', column: 'a', as: 'x' }, { column: 'b' }),
      'SELECT "t"."a" AS "x", "b"',
    ],
    'selected SQL': [() => db.select(sql`1 AS a`, { sql: '2 AS b' }), 'SELECT 1 AS a, 2 AS b'],
    'columns of the latest table': [
      () =>
        db
          .from('t')
          .columns('a')
          .from(['u', 'v'])
          .prefix('v_')
          .columns('b')
          .table('t')
          .prefix('t_')
          .columns('c'),
      'SELECT "t"."a", "v"."b" AS "v_b", "t"."c" AS "t_c"\nFROM "t", "u" AS "v"',
    ],
    'the forms of from': [
      () =>
        db
          .select('a')
          .from('b c', { tables: 'd e' }, { table: 'f', as: 'g' }, { table: 's.h' }, { sql: 'i' }),
      'SELECT "a"\nFROM "b", "c", "d", "e", "f" AS "g", "s"."h", i',
    ],
    'a join string': [() => t.join('t.x = u.y'), `${T}\n${JOIN}`],
    'a left join string': [() => t.join('t.x<=u.y'), `${T}\nLEFT ${JOIN}`],
    'a join string with an alias': [
      () => t.join('t.x = v.y as u'),
      `${T}\nJOIN "v" AS "u" ON "t"."x" = "u"."y"`,
    ],
    'join arrays': [
      () => t.join(['t.x', 'u.y'], ['t.x', 'u', 'y'], ['left', 't.x', 'u', 'y']),
      `${T}\n${JOIN}\n${JOIN}\nLEFT ${JOIN}`,
    ],
    'join objects': [
      () => t.join({ from: 't.x', to: 'u.y' }, { type: 'left', from: 't.x', table: 'v', to: 'y', as: 'u' }),
      `${T}\n${JOIN}\nLEFT JOIN "v" AS "u" ON "t"."x" = "u"."y"`,
    ],
    'the forms of group': [
      () => t.group('a, b').groupBy({ column: 'c' }, { columns: 'd e' }, sql`f`),
      `${T}\nGROUP BY "a", "b", "c", "d", "e", f`,
    ],
    having: [() => t.having({ a: ['>'] }).group('a'), `${T}\nGROUP BY "a"\nHAVING "a" > ?`],
    distinct: [() => t.distinct(), 'SELECT DISTINCT "a"\nFROM "t"'],
    'null conditions': [
      () => t.where({ a: null, b: ['!=', null] }),
      `${T}\nWHERE "a" IS NULL AND "b" IS NOT NULL`,
    ],
  }
  for (const [title, [build, text]] of Object.entries(TEXTS)) {
    test(`writes ${title}`, () => expect(build().sql()).toBe(inDialect(dialect, text)))
  }

  test('a name cannot break out of its quotes', () => {
    const name = 'a"`];--'
    expect(db.select(name).from(name).sql()).toBe(
      `SELECT ${dialect.quoteName(name)}\nFROM ${dialect.quoteName(name)}`,
    )
  })

  test('a builder never changes', () => {
    const criteria = { a: ['in', [1, 2]] }
    const base = t.where(criteria)
    base.where({ b: 2 }).select('c').limit(1).sql()
    criteria.a[1].push(3)
    criteria.z = 1
    expect([base.sql(), base.allValues()]).toEqual([inDialect(dialect, `${T}\nWHERE "a" IN (?,?)`), [1, 2]])
  })

  test('shows the values that it holds', () => {
    const select = t.having({ c: 30 }).where({ a: 10 }).where('b').having('d')
    expect([select.whereValues(), select.havingValues(), select.allValues()]).toEqual([[10], [30], [10, 30]])
    expect(select.values((where, having) => [...where, 20, ...having, 40]).allValues()).toEqual([
      10, 20, 30, 40,
    ])
    const update = db.update('t').where({ b: 2 }).set({ a: 1 })
    expect([update.setValues(), update.allValues()]).toEqual([[1], [1, 2]])
    expect(db.insert('a b').into('t').values(1, 2).setValues()).toEqual([1, 2])
  })

  const MISTAKES = {
    'an unknown operator': () => t.where(['a', '= 1 OR 1 =', 1]),
    'an unknown operator in an object': () => t.where({ a: ['regexp', 'x'] }),
    'a list without an operator': () => t.where({ a: [1, 2] }),
    'an empty and(), which would match every row': () => t.where(and()),
    'an empty condition in or()': () => t.where(or({ a: 1 }, {})),
    'a condition that is a number': () => t.where(1),
    'a condition that is undefined': () => t.where(undefined),
    'a malformed join': () => t.join('t.x ~ u.y'),
    'an unknown type of join': () => t.join(['sideways', 't.x', 'u', 'y']),
    'an unknown direction': () => t.order(['a', 'DESC; DROP TABLE t']),
    'an unknown direction in an object': () => t.order({ column: 'a', dir: 'up' }),
    'a misspelt key': () => db.select({ column: 'a', alias: 'b' }).from('t'),
    'a range that runs backwards': () => t.range(9, 5),
    'an UPDATE with nothing to set': () => db.update('t'),
    'an INSERT without a table': () => db.insert('a').values(1),
    'a DELETE without a table': () => db.delete(),
    'a clause that the statement cannot have': () => db.insert('a').into('t').values(1).where({ a: 1 }),
    'two kinds of statement': () => db.update('t').set({ a: 1 }).delete(),
    'nothing at all': () => db.build,
    ...Object.fromEntries(
      [-1, 1.5, null, undefined, NaN, '1; --', '', true].map(count => [
        `a limit of "${count}"`,
        () => t.limit(count),
      ]),
    ),
    'a negative offset': () => t.offset(-1),
  }
  for (const [mistake, build] of Object.entries(MISTAKES)) {
    test(`refuses ${mistake}`, async () => {
      const query = build()
      expect(() => query.sql()).toThrow(QueryBuilderError)
      await refusesUnsent(() => query.run(), QueryBuilderError)
    })
  }

  test('refuses a value that its operator cannot take', async () => {
    for (const a of [
      ['in', 1],
      ['between', [1]],
      ['between', [1, null]],
      ['like', 1],
      ['>', null],
    ]) {
      await refusesUnsent(() => t.where({ a }).all(), ValueError, /"a"/)
    }
  })

  test('undefined in a condition is an error, never no filter', async () => {
    for (const condition of [
      { a: undefined },
      { a: ['>', undefined] },
      { a: ['in', [undefined]] },
      or({ a: undefined }),
    ]) {
      await refusesUnsent(() => db.delete().from('t').where(condition).run(), BadgerError, /undefined/)
    }
  })
}
