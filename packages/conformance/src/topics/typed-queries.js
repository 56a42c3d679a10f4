import { ConfigError, QueryError, ValueError } from '@badger-sql/core'
import { expect } from 'vitest'
import { collect, refuses, refusesUnsent } from '../checks.js'

const AT = new Date('2024-05-06T07:08:09Z')

export function typedQueries({ test, given, db, can, create }) {
  given(async () => {
    await create('sales', 'id integer, price decimal(10,2), sold_at $datetime, label varchar(20)')
    await db.run('INSERT INTO sales VALUES (1, 0.99, ?, ?), (2, 2.01, NULL, NULL)', [AT, 'a'])
  })

  test('expressions are read by their stated kinds', async () => {
    const totals = {
      sql: `SELECT COALESCE(SUM(price), 0) AS total, AVG(id) AS mean, MAX(sold_at) AS latest,
        EXISTS (SELECT 1 FROM sales) AS sold FROM sales WHERE id > ?`,
      params: ['integer:notnull'],
      columns: {
        total: 'decimal:scale=2:notnull',
        mean: 'decimal',
        latest: 'datetime',
        sold: 'boolean:notnull',
      },
    }
    expect(await db.one(totals, [0])).toEqual({ total: '3.00', mean: '1.5', latest: AT, sold: true })
    expect(await db.row(totals, 9)).toEqual({ total: '0.00', mean: null, latest: null, sold: true })
  })

  test('a decimal is bound as a number, and stays exact', async () => {
    const query = {
      sql: 'SELECT price * :times AS cost FROM sales WHERE price + 0 < :most',
      params: { times: 'decimal', most: 'decimal' },
      columns: { cost: 'decimal' },
    }
    expect(await db.all(query, { times: '3', most: '2' })).toEqual([{ cost: '2.97' }])
  })

  // A server that numbers its placeholders types each one, so its dialect must say how a tested one is typed.
  if (db.dialect.nullTested || db.dialect.placeholder(1) === '?') {
    test('an optional filter works in either order, beside a list', async () => {
      for (const filter of [':label IS NULL OR label = :label', 'label = :label OR :label IS NULL']) {
        const query = {
          sql: `SELECT id FROM sales WHERE (${filter}) AND id IN (:ids) ORDER BY id`,
          params: { label: 'text', ids: 'integer:list:notnull' },
        }
        expect(await db.column(query, { label: null, ids: [1, 2] })).toEqual([1, 2])
        expect(await db.column(query, { label: 'a', ids: [1, 2] })).toEqual([1])
        expect(await db.column(query, { label: null, ids: [] })).toEqual([])
      }
    })
  }

  test('every call gives rows their stated keys', async () => {
    const columns = { soldAt: 'datetime:column=sold_at' }
    db.queries({
      times: { sql: 'SELECT sold_at FROM sales WHERE id = :id', params: { id: 'integer' }, columns },
    })
    expect(await db.column('times', { id: 1 })).toEqual([AT])
    expect(await db.query('times', { id: 1 }).all()).toEqual([{ soldAt: AT }])
    expect((await db.run('times', { id: 1 })).rows).toEqual([{ soldAt: AT }])
    if (!can.streams) return
    let names
    const rows = await collect(db.stream('times', { id: 1 }, { onColumns: given => (names = given) }))
    expect([names, rows]).toEqual([['soldAt'], [{ soldAt: AT }]])
  })

  test('a result that is not as stated says to generate again', async () => {
    const sql = 'SELECT label FROM sales'
    await refuses(db.all({ sql, columns: { label: 'text:notnull' } }), QueryError, /"label".*NULL.*generate/)
    await refuses(db.all({ sql, columns: { gone: 'text' } }), QueryError, /no "gone" column.*generate/)
  })

  test('a value that is not as stated is refused', async () => {
    for (const [flags, value, message] of [
      ['integer:notnull', null, /:v .* cannot be null/],
      ['integer', 1.5, /:v .* whole number/],
      ['integer', undefined, /:v .* undefined/],
      ['integer:list', 1, /takes an array/],
      ['enum=a|b', 'c', /one of a, b/],
    ]) {
      const query = { sql: 'SELECT id FROM sales WHERE id IN (:v)', params: { v: flags } }
      await refusesUnsent(() => db.all(query, { v: value }), ValueError, message)
    }
  })

  test('a misspelt flag or key is refused when the query is added', () => {
    for (const more of [
      { columns: { n: 'intger' } },
      { colums: {} },
      { params: 'text' },
      { params: ['scale=x'] },
    ])
      expect(() => db.queries({ bad: { sql: 'SELECT 1 AS n', ...more } })).toThrow(ConfigError)
  })
}
