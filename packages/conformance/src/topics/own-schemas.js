import { BadgerError, between, isIn, sql, Table } from '@badger-sql/core'
import { expect } from 'vitest'
import { pluck, refuses, statementsOf } from '../checks.js'

/** Keys, names and classes as applications that already have a database use them. */
export function ownSchemas({ test, db, dialect, can, table, create }) {
  const RENAMED = { columns: 'id authorId:integer:column=author_id' }

  async function posts(definition = RENAMED) {
    const made = await table('posts', 'id integer PRIMARY KEY, author_id integer NOT NULL', definition)
    await db.run('INSERT INTO posts VALUES (1, 7), (2, 8)')
    return made
  }

  test('a renamed column is known by its name when it is qualified, in joins, and in rows of SQL', async () => {
    const own = await posts()
    await create('authors', 'id integer')
    await db.run('INSERT INTO authors VALUES (7)')
    const joined = own
      .select('posts.authorId')
      .join('posts.authorId = authors.id')
      .where({ 'posts.authorId': 7 })
    expect(await joined.order('posts.authorId').all()).toEqual([{ authorId: 7 }])
    expect(await own.select('id').columns('authorId').where({ id: 2 }).all()).toEqual([
      { id: 2, authorId: 8 },
    ])
    const text = 'SELECT * FROM posts WHERE id = 1'
    expect(await own.oneRow(text)).toEqual({ id: 1, author_id: 7, authorId: 7 })
    expect((await own.allRecords(text))[0].authorId).toBe(7)
  })

  test("with criteria, a table's reads go through its class's fetches", async () => {
    const mine = where => ({ ...where, authorId: 7 })
    class Mine extends Table {
      fetchOne(where, options) {
        return super.fetchOne(mine(where), options)
      }
      fetchAny(where) {
        return this.anyRow(mine(where))
      }
      async fetchAll(where, options) {
        return this.allRows(await mine(where), options)
      }
    }
    const own = await posts({ ...RENAMED, tableClass: Mine })
    for (const method of ['oneRow', 'oneRecord']) expect((await own[method]({})).id).toBe(1)
    for (const method of ['anyRow', 'anyRecord']) expect(await own[method]({ id: 2 })).toBeUndefined()
    for (const method of ['allRows', 'allRecords']) expect(pluck(await own[method]({}), 'id')).toEqual([1])
  })

  test('a :name can be used twice', async () => {
    await create('words', 'n integer, word varchar(9)')
    await db.run('INSERT INTO words VALUES (:n, LOWER(:word)), (:n, :word)', { n: 7, word: 'A' })
    for (const text of [
      'n = :q OR :q IS NULL',
      ':q IS NULL OR n = :q',
      'n IN (:all) AND ((:q) IS NULL OR n = :q)',
    ]) {
      const query = `SELECT n FROM words WHERE ${text}`
      const found = q => db.all(query, { q, ...(text.includes(':all') && { all: [6, 7] }) })
      expect([await found(null), await found(7), await found(8)].map(rows => rows.length)).toEqual([2, 2, 0])
      await db.prepare(query)
    }
    expect(await db.all('SELECT n FROM words WHERE n = :q OR word = :q', { q: '7' })).toHaveLength(2)
    expect(await db.all('SELECT n FROM words WHERE ? IS NOT NULL', [Uint8Array.of(255)])).toHaveLength(2)
    if (dialect.comparesTextAsNumber) return
    const grouped = 'SELECT n + :step AS m, COUNT(*) AS c FROM words GROUP BY n + :step ORDER BY n + :step'
    expect(await db.all(grouped, { step: 1 })).toEqual([{ m: 8, c: 2 }])
  })

  if (dialect.upsert) {
    test('an upsert leaves the primary key as it is, unless "update" names it', async () => {
      const users = await table('users', 'id varchar(9) PRIMARY KEY, email varchar(9) UNIQUE, n integer', {})
      await users.insert({ id: 'old', email: 'x', n: 1 })
      expect(await users.upsert({ id: 'new', email: 'x', n: 2 }, { on: 'email' })).toEqual({
        changes: 1,
        id: 'old',
      })
      expect(await users.fetchAll()).toEqual([{ id: 'old', email: 'x', n: 2 }])
      await users.upsert({ id: 'new', email: 'x' }, { on: 'email', update: 'id' })
      expect(await users.fetchAll()).toEqual([{ id: 'new', email: 'x', n: 2 }])
    })

    test("SQL in an upsert's row cannot name a column, but its own subquery can", async () => {
      const pages = await table('pages', 'path varchar(9) PRIMARY KEY, hits integer NOT NULL DEFAULT 0', {})
      await create('totals', 'hits integer')
      await db.script("INSERT INTO pages VALUES ('a', 5); INSERT INTO totals VALUES (40)")
      await refuses(pages.upsert({ path: 'a', hits: sql`hits + ${1}` }), BadgerError, /hits/)
      expect(await db.column('SELECT hits FROM pages')).toEqual([5])
      await pages.upsert({ path: 'a', hits: sql`(SELECT MAX(hits) FROM totals) + 2` })
      expect(await db.column('SELECT hits FROM pages')).toEqual([42])
    })
  }

  if (!dialect.catalogue) return

  test('JSON criteria tell a string from the number or the word that it spells', async () => {
    const docs = await table('docs', 'id integer PRIMARY KEY, body $json', {})
    const bodies = ['str', 'STR', '1', 1, 'true', true, 'é"', { a: [1, 'x'] }]
    await docs.insertAll(bodies.map((body, id) => ({ id, body })))
    for (const [id, body] of bodies.entries()) {
      expect(pluck(await docs.fetchAll({ body }), 'id'), JSON.stringify(body)).toEqual([id])
      expect(pluck(await docs.fetchAll({ body: isIn([body, 'other']) }), 'id')).toEqual([id])
    }
  })

  test('ordering by a renamed or aliased NOT NULL column adds no words about NULL', async () => {
    const own = await posts()
    const sent = await statementsOf(async () => {
      await own.select().order('authorId').all()
      await own.select().order('posts.authorId DESC').all()
      await db.select(['p.author_id', 'writer']).from(['posts', 'p']).order('writer').all()
    })
    expect(sent.map(text => text.includes('NULLS'))).toEqual([false, false, false])
  })

  if (!dialect.floatDecimals) {
    test('long decimals are compared exactly in IN and BETWEEN', async () => {
      await create('ledgers', 'id integer, total decimal(30,10)')
      const [low, high] = ['1234567890123456.0000000001', '1234567890123456.0000000002']
      await db.run('INSERT INTO ledgers VALUES (1, ?), (2, ?)', [low, high])
      const ledgers = await db.table('ledgers')
      for (const total of [isIn([low, '5']), between('1', low)]) {
        expect(await db.select('id').from('ledgers').where({ total }).all()).toEqual([{ id: 1 }])
        expect(await ledgers.count({ total })).toBe(1)
      }
      expect(await db.column('SELECT id FROM ledgers WHERE total IN (?, ?)', high, 5)).toEqual([2])
    })
  }

  if (can.transactions) {
    test('calls that start together in a transaction keep their order, when one must ask the database first', async () => {
      const log = await table('log', 'id integer PRIMARY KEY, n integer', {})
      await log.count()
      await db.transaction(() =>
        Promise.all([
          log.insert({ id: '001', n: 1 }),
          log.update({ n: sql`n * 10` }, { id: 1 }),
          log.update({ n: sql`n + 2` }, { id: '01' }),
          db.run('UPDATE log SET n = n * 10'),
        ]),
      )
      expect(await log.fetchAll()).toEqual([{ id: 1, n: 120 }])
    })
  }
}
