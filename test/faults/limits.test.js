import { BadgerError, not, or, QueryBuilderError, sql, TransactionError, ValueError } from '@badger-sql/core'
import { describe, expect, it } from 'vitest'
import { runProgram } from '../support/child.js'
import { addBadger, failureOf, onFamily, open, openWithBadgers, storedNames } from '../support/databases.js'
import { eachTarget } from '../targets.js'

const ABSURD = 20_000

function nest(depth, innermost, wrap) {
  let value = innermost
  for (let level = 0; level < depth; level++) value = wrap(value)
  return value
}

const selectBadgers = db => db.select('name').from('badgers')

// Each selects the one badger, through something nested `depth` deep.
const NESTINGS = {
  conditions: {
    works: 200,
    select: (db, depth) =>
      selectBadgers(db).where(nest(depth / 2, { name: 'Brock' }, inner => not(not(inner)))),
  },
  'a list of alternatives built one by one': {
    works: 400,
    select: (db, depth) =>
      selectBadgers(db).where(nest(depth, { name: 'Brock' }, inner => or(inner, { worms: 1 }))),
  },
  templates: {
    works: 900,
    select: (db, depth) => nest(depth, sql`SELECT name FROM badgers`, inner => sql`${inner} `),
  },
  subqueries: {
    works: 20,
    select: (db, depth) => nest(depth, selectBadgers(db), inner => db.select('name').from([inner, 'b'])),
  },
  'subqueries in conditions': {
    works: 10,
    select: (db, depth) =>
      nest(depth, selectBadgers(db), inner => selectBadgers(db).where(['name', 'in', inner])),
  },
  fragments: {
    works: 99,
    select(db, depth) {
      const links = Array.from({ length: depth }, (_, level) => [`f${level + 1}`, `<f${level}>`])
      db.fragments({ f0: 'name', ...Object.fromEntries(links) })
      return `SELECT <f${depth}> FROM badgers`
    },
  },
}

eachTarget(target => {
  describe.each(Object.entries(NESTINGS))('%s', (_, { works, select }) => {
    it(`can be nested ${works} deep, and are refused far deeper`, async () => {
      const { db } = await openWithBadgers(target)
      await addBadger(db, 'Brock')
      expect(await db.all(select(db, works))).toEqual([{ name: 'Brock' }])
      const error = await failureOf((async () => db.all(select(db, ABSURD)))())
      expect(error).toBeInstanceOf(QueryBuilderError)
      expect(error.message).toMatch(/nested more than \d+ deep/)
    })
  })

  it('takes 3,000 alternatives, and as many conditions that must all hold', async () => {
    const { db } = await openWithBadgers(target)
    await db.run("INSERT INTO badgers (name, worms) VALUES ('in', 2999), ('out', 3000)")
    const numbers = Array.from({ length: 3000 }, (_, worms) => worms)
    const select = (...conditions) =>
      selectBadgers(db)
        .where(...conditions)
        .all()
    expect(await select(or(...numbers.map(worms => ({ worms }))))).toEqual([{ name: 'in' }])
    expect(await select(...numbers.map(worms => ['worms', '!=', worms]))).toEqual([{ name: 'out' }])
  })

  it('nests 1,000 savepoints, and refuses recursion without end', async () => {
    const { db, url } = await openWithBadgers(target)
    const descend = depth => db.transaction(() => (depth === 0 ? addBadger(db, 'deep') : descend(depth - 1)))
    const error = await failureOf(descend(Infinity))
    expect(error).toBeInstanceOf(TransactionError)
    expect(error.message).toMatch(/1,?000/)
    await descend(1000)
    expect(await storedNames(url)).toEqual(['deep'])
  })

  it('refuses more values than the engine can bind', async () => {
    const db = open(await target.createDatabase())
    const values = Array(70_000).fill(1)
    await expect(db.all(`SELECT ${values.map(() => '?').join(' + ')}`, values)).rejects.toThrow(ValueError)
  })

  it('refuses a JSON value that is circular or absurdly deep', async () => {
    const db = open(await target.createDatabase())
    const circular = {}
    circular.self = circular
    for (const value of [circular, nest(ABSURD * 10, [], inner => [inner])]) {
      await expect(db.all('SELECT ? AS deep', [value])).rejects.toThrow(ValueError)
    }
  })
})

eachTarget(target => {
  // In quadratic time, this would outlast the test.
  it('chains 300,000 builder calls', async () => {
    const { db } = await openWithBadgers(target)
    const query = nest(300_000, selectBadgers(db), inner => inner.where(['worms', '>', 1]))
    expect(query.allValues()).toHaveLength(300_000)
  })

  it('writes out the deepest templates within the deepest conditions', async () => {
    const { db } = await openWithBadgers(target)
    const template = nest(998, sql`worms = ${7}`, inner => sql`${inner} `)
    expect(
      selectBadgers(db)
        .where(nest(500, template, not))
        .allValues(),
    ).toEqual([7])
  })

  it.each([
    ['a fragment', "db.fragments({ ['f' + (level + 1)]: `<f${level}> + <f${level}>` })", "'SELECT <f40>'"],
    [
      'an empty fragment',
      "db.fragments({ f0: '', ['f' + (level + 1)]: `<f${level}><f${level}> ` })",
      "'SELECT <f40>'",
    ],
    ['a template', 'part = sql`${part} + ${part}`', 'sql`SELECT ${part}`'],
    ['a template with no text', 'part = level ? sql`${part}${part}` : sql``', 'sql`SELECT 1 ${part}`'],
    ['a condition', 'part = or(part, part)', "db.select('a').from('t').where(part)"],
    ['a subquery', "part = db.select('a').from('t').where(['a', 'in', part], ['b', 'in', part])", 'part'],
    ['a union', "part = level ? part.union(part) : db.select('a').from('t')", 'part'],
  ])('refuses %s that doubles itself 40 times, within a 128 MB heap', async (_, double, query) => {
    const program = `
      import { or, sql } from '@badger-sql/core'
      const db = connect({ database: url, fragments: { f0: '1' } })
      let part = sql\`a = \${1}\`
      try {
        for (let level = 0; level < 40; level++) ${double}
        await db.all(${query})
      } catch (error) {
        console.log(String(error))
      }`
    const output = await runProgram(await target.createDatabase(), program, {
      flags: ['--max-old-space-size=128'],
    })
    expect(output).toMatch(/^QueryBuilderError: .*limit/)
  })
}, onFamily('sqlite'))

eachTarget(target => {
  it('names max_allowed_packet for a value beyond it, and carries on', async () => {
    const db = open(await target.createDatabase(), { pool: { max: 1 } })
    const [limit] = await db.column('SELECT @@max_allowed_packet')
    const error = await failureOf(db.all('SELECT LENGTH(?)', ['x'.repeat(limit + 1024)]))
    expect(error).toBeInstanceOf(BadgerError)
    expect(error.message).toContain('max_allowed_packet')
    expect(await db.column('SELECT 7')).toEqual([7])
  })
}, onFamily('mysql'))
