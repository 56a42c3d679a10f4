// Random SELECTs on random data. Reading a NULL from a `notnull` column throws, so one wrong claim fails.
import { connect } from '@badger-sql/core'
import { eachTarget } from '@badger-sql/test/targets'
import { expect, it, onTestFinished } from 'vitest'
import { generate } from './typing.js'

const SEED = Number(process.env.BADGER_TEST_SEED ?? 20240229)
const QUERIES = 200 * Number(process.env.BADGER_TEST_SCALE ?? 1)
const TABLES = ['t1', 't2', 't3']

function randomness(seed) {
  const below = limit => (seed = (seed * 48271) % 2147483647) % limit
  const pick = items => items[below(items.length)]
  return { below, pick, choose: (...makers) => pick(makers)() }
}

/** Every table and subquery has the integer columns a, b and c. */
function selects({ below, pick, choose }, joins) {
  let aliases = 0
  const column = names => `${pick(names)}.${pick(['a', 'b', 'c'])}`

  function value(names, depth) {
    if (depth === 0) return below(6) ? column(names) : String(below(3))
    const inner = () => value(names, depth - 1)
    return choose(
      inner,
      inner,
      () => `(${inner()} ${pick(['+', '-', '*'])} ${inner()})`,
      () => `${pick(['COALESCE', 'NULLIF'])}(${inner()}, ${inner()})`,
      () => `ABS(${inner()})`,
      () => `CASE WHEN ${test(names, depth - 1)} THEN ${inner()} ${below(4) ? `ELSE ${inner()}` : ''} END`,
      () => `(SELECT ${pick(['COUNT', 'MAX'])}(s.a) FROM ${pick(TABLES)} s WHERE s.b = ${column(names)})`,
    )
  }

  function test(names, depth) {
    const operand = () => value(names, Math.max(depth - 1, 0))
    const not = () => pick(['', 'NOT '])
    const simple = [
      () => `${column(names)} ${pick(['=', '<', '<>', '>='])} ${operand()}`,
      () => `${operand()} IS ${not()}NULL`,
      () => `${column(names)} ${not()}IN (${operand()}, 1)`,
      () => `${column(names)} ${not()}BETWEEN ${operand()} AND ${operand()}`,
      () => `${column(names)} ${not()}IN (SELECT s.a FROM ${pick(TABLES)} s)`,
    ]
    if (depth === 0) return choose(...simple)
    const inner = () => test(names, depth - 1)
    return choose(
      ...simple,
      () => `(${inner()} AND ${inner()})`,
      () => `(${inner()} OR ${inner()})`,
      () => `NOT (${inner()})`,
      () => `(${inner()}) IS ${not()}${pick(['TRUE', 'FALSE'])}`,
    )
  }

  function from(depth) {
    const names = []
    const source = () =>
      `${depth > 0 && below(3) === 0 ? `(${query(depth - 1)})` : pick([...TABLES, 'v'])} x${aliases}`
    let text = ''
    for (let left = below(3); left >= 0; left--) {
      const table = source()
      const earlier = [...names]
      names.push(`x${aliases++}`)
      if (earlier.length === 0) text = table
      else {
        const join = pick(joins)
        const on =
          join === 'FULL' || below(2) ? `${column(earlier)} = ${column(names.slice(-1))}` : test(names, 1)
        text += ` ${join} JOIN ${table} ON ${on}`
      }
    }
    return { names, text }
  }

  function select(depth) {
    const { names, text } = from(depth)
    const aggregate = () => `${pick(['COUNT', 'SUM', 'MIN', 'MAX'])}(${value(names, 0)})`
    const frame = () =>
      pick([
        '',
        'ROWS 1 PRECEDING',
        'ROWS BETWEEN 2 PRECEDING AND 1 PRECEDING',
        'ROWS BETWEEN 1 FOLLOWING AND 2 FOLLOWING',
      ])
    const windowed = () =>
      `${pick(['MAX', 'FIRST_VALUE'])}(${column(names)}) OVER (ORDER BY ${column(names)} ${frame()})`
    const key = column(names)
    const [[a, b, c], tail = ''] = choose(
      () => [[value(names, 2), value(names, 1), column(names)]],
      () => [[column(names), column(names), column(names)]],
      () => [[windowed(), value(names, 1), column(names)]],
      () => [[aggregate(), aggregate(), `COALESCE(${aggregate()}, 0)`]],
      () => [[key, aggregate(), aggregate()], `GROUP BY ${key}`],
    )
    return `SELECT ${a} AS a, ${b} AS b, ${c} AS c FROM ${text} ${below(2) ? `WHERE ${test(names, 2)}` : ''} ${tail}`
  }

  function query(depth) {
    return below(5)
      ? select(depth)
      : `${select(0)} ${pick(['UNION', 'UNION ALL', 'EXCEPT', 'INTERSECT'])} ${select(0)}`
  }

  return () => (below(6) ? query(1) : `WITH w AS (${query(0)}) ${query(1).replace(/ t1 x/, ' w x')}`)
}

eachTarget(target => {
  it('calls no column notnull that can be NULL', { timeout: 120_000 }, async () => {
    const db = connect(await target.createDatabase())
    onTestFinished(() => db.disconnect())
    const random = randomness(SEED)
    for (const table of TABLES)
      await db.run(`CREATE TABLE ${table} (a integer NOT NULL, b integer, c integer)`)
    await db.run(
      'CREATE VIEW v AS SELECT t1.a, t2.a AS b, COALESCE(t2.c, 0) AS c FROM t1 LEFT JOIN t2 ON t2.b = t1.b',
    )
    const next = selects(random, [
      'INNER',
      'LEFT',
      'LEFT',
      'RIGHT',
      ...(target.family === 'mysql' ? [] : ['FULL']),
    ])
    const { queries, errors, notes } = await generate(
      db,
      Object.fromEntries(Array.from({ length: QUERIES }, (_, index) => [`q${index}`, next()])),
    )
    expect([...errors, ...notes]).toEqual([])

    const flags = Object.values(queries).flatMap(({ columns }) => Object.values(columns))
    expect(flags.filter(text => text.includes('notnull')).length).toBeGreaterThan(flags.length / 3)
    const wrong = []
    for (let round = 0; round < 5; round++) {
      for (const table of TABLES) {
        await db.run(`DELETE FROM ${table}`)
        const maybe = () => random.pick([null, null, 0, 1, 2])
        for (let rows = round && random.pick([0, 2, 3, 4]); rows > 0; rows--)
          await db.run(`INSERT INTO ${table} VALUES (?, ?, ?)`, [random.below(3), maybe(), maybe()])
      }
      for (const query of Object.values(queries))
        await db.all(query).catch(error => wrong.push(`${error.message} ${query.sql}`))
    }
    expect(wrong).toEqual([])
  })
})
