import { BadgerError, sql, ValueError } from '@badger-sql/core'
import { expect } from 'vitest'
import { refusesUnsent, times } from '../checks.js'
import { filledUsers } from '../fixtures.js'

const DECOYS = '? :name <nothing> $1 ;'

export function placeholders(bench) {
  const { test, given, db, dialect } = bench
  const { syntax } = dialect
  const ids = async (...args) => (await db.all(...args)).map(row => row.id).sort()
  given(() => filledUsers(bench))

  // Where a decoy stands, whether the dialect has that, and the text that it reads as.
  const hidingPlaces = [
    ['a string', true, `'${DECOYS}'`, DECOYS],
    ['a string with a doubled quote', true, `'it''s ${DECOYS}'`, `it's ${DECOYS}`],
    ['a line comment', true, `'a' -- it's ${DECOYS}\n`, 'a'],
    ['a block comment', true, `/* it's ${DECOYS} */ 'a'`, 'a'],
    [
      'a string after one that ends in a backslash',
      !syntax.backslashEscapes,
      `'\\' || '${DECOYS}'`,
      `\\${DECOYS}`,
    ],
    ['a string with an escaped quote', syntax.backslashEscapes, `'\\'${DECOYS}'`, `'${DECOYS}`],
    ['a double-quoted string', syntax.backslashEscapes, `"\\"${DECOYS}"`, `"${DECOYS}`],
    ['an escape string', syntax.escapeStrings, `E'\\'${DECOYS}'`, `'${DECOYS}`],
    ['dollar quotes', syntax.dollarQuotes, `$$'${DECOYS}$$ || $a$ $$ ? $a$`, `'${DECOYS} $$ ? `],
    ['a hash comment', syntax.hashComments, `'a' # it's ${DECOYS}\n`, 'a'],
    ['a nested comment', syntax.nestedComments, `/* /* */ it's ${DECOYS} */ 'a'`, 'a'],
    ['a cast', syntax.numberedPlaceholders, `'a'::name::text`, 'a'],
  ]
  for (const [place, applies, expression, text] of hidingPlaces) {
    if (!applies) continue
    test(`nothing is recognised inside ${place}`, async () => {
      const select = `SELECT ${expression} AS t, id FROM users WHERE id =`
      expect(await db.one(`${select} ?`, [2])).toEqual({ t: text, id: 2 })
      expect(await db.one(`${select} :id`, { id: 2 })).toEqual({ t: text, id: 2 })
      expect(await db.one(sql`${sql.raw(select)} ${2}`)).toEqual({ t: text, id: 2 })
    })
  }

  test('nothing is recognised inside a quoted name', async () => {
    const quoted = [
      db.quoteIdentifier(DECOYS),
      syntax.backtickNames && `\`${DECOYS}\``,
      syntax.bracketNames && `[${DECOYS}]`,
    ]
    for (const name of quoted.filter(Boolean)) {
      expect(await db.one(`SELECT id AS ${name} FROM users WHERE id = ?`, [2])).toEqual({ [DECOYS]: 2 })
    }
  })

  test('named placeholders take an object, and may repeat', async () => {
    const text = 'SELECT id FROM users WHERE id = :n OR friends = :n OR animal = :animal'
    expect(await ids(text, { animal: 'Ferret', n: 1 })).toEqual([1, 3, 4])
    expect(await db.query(text).all({ n: 2, animal: 'Otter' })).toEqual([{ id: 2 }])
    expect(await db.row(text, { n: 2, animal: 'Otter' })).toEqual({ id: 2 })
  })

  test('a missing or unused name is refused', async () => {
    const text = 'SELECT id FROM users WHERE id = :id'
    await refusesUnsent(() => db.all(text, {}), ValueError, /id/)
    await refusesUnsent(() => db.all(text, { id: 1, extra: 2 }), ValueError, /extra/)
    await refusesUnsent(() => db.all(text, [1]), ValueError)
    await refusesUnsent(() => db.all('SELECT id FROM users WHERE name = :toString', {}), ValueError)
  })

  test('the two styles of placeholder do not mix', async () => {
    await refusesUnsent(() => db.all('SELECT id FROM users WHERE id = :id OR id = ?', { id: 1 }), BadgerError)
  })

  test('a template binds what is interpolated', async () => {
    const query = sql`SELECT id FROM users WHERE name = ${"' OR 1=1 --"} OR id = ${3}`
    expect(await ids(query)).toEqual([3])
    expect(db.sql(query)).not.toContain('1=1')
  })

  test('templates and builders nest', async () => {
    const friendly = db.select('id').from('users').where({ friends: 1 })
    const filter = sql`id > ${1} AND id IN (${friendly})`
    expect(await ids(sql`SELECT id FROM users WHERE id = ${2} OR (${filter}) OR id = ${3}`)).toEqual([
      2, 3, 4,
    ])
  })

  test('sql.id quotes, sql.list binds a list and sql.raw is verbatim', async () => {
    const query = sql`SELECT ${sql.id('users.id')} FROM ${sql.id('users')}
      WHERE id IN (${sql.list([1, 3, 4])}) ${sql.raw('AND friends = 1')}`
    expect(await ids(query)).toEqual([1, 4])
  })

  test('nothing is in an empty list, whatever the type of the column', async () => {
    for (const column of ['id', 'name']) {
      const among = (operator, list) =>
        sql`SELECT id FROM users WHERE ${sql.id(column)} ${sql.raw(operator)} ${list}`
      for (const list of [sql`(${sql.list([])})`, sql`(${[]})`, sql`( )`]) {
        expect(await ids(among('IN', list))).toEqual([])
        expect(await ids(among('not in', list))).toEqual([1, 2, 3, 4])
      }
    }
    expect(await db.column("SELECT 'a IN ()' FROM users WHERE id = 1")).toEqual(['a IN ()'])
  })

  test('an array for IN (?) is the list', async () => {
    expect(
      await ids('SELECT id FROM users WHERE id > ? AND id IN (?) AND id < ?', [1, [1, 2, 3, 4], 4]),
    ).toEqual([2, 3])
    expect(await ids('SELECT id FROM users WHERE id NOT IN (:ids)', { ids: [1, 2] })).toEqual([3, 4])
    expect(await ids(sql`SELECT id FROM users WHERE animal IN (${['Ferret', 0]})`)).toEqual([3])
  })

  test('an array within a list is one value', async () => {
    const inner = ['Badger', 'Ferret']
    expect(await ids('SELECT id FROM users WHERE animal IN (?)', [[inner]])).toEqual([])
    expect(await ids(sql`SELECT id FROM users WHERE animal IN (${sql.list([inner])})`)).toEqual([])
    expect(
      await db
        .from('users')
        .where({ animal: ['in', [inner]] })
        .all(),
    ).toEqual([])
  })

  test('a statement binds as many values as the dialect declares, and more only in an IN list', async () => {
    const among = count => ids(`SELECT id FROM users WHERE id IN (${times(count, () => '?')})`, times(count))
    expect(await among(dialect.maxValues)).toEqual([1, 2, 3, 4])
    expect(await among(dialect.maxValues + 1)).toEqual([1, 2, 3, 4])
    const select = count => db.all(`SELECT ${times(count, () => '?')}`, times(count))
    await refusesUnsent(
      () => select(dialect.maxValues + 1),
      BadgerError,
      new RegExp(String(dialect.maxValues).replace(/\B(?=\d{3}$)/, ',?')),
    )
  })

  if (!syntax.numberedPlaceholders) return

  const document = `'{"a":1}'::jsonb`

  test('$1 is a placeholder, and its statement keeps its ? operators', async () => {
    expect(await ids('SELECT id FROM users WHERE id = $2 OR friends = $1 OR id = $1', [1, 3])).toEqual([
      1, 3, 4,
    ])
    expect(await db.column(`SELECT ${document} ? $1`, 'a')).toEqual([true])
    await refusesUnsent(() => db.all('SELECT $1::int, $2::int', [1]), ValueError)
  })

  test('a statement without values keeps its ? operators', async () => {
    expect(await db.column(`SELECT ${document} ? 'a'`)).toEqual([true])
  })

  test('?| and ?& are operators, and ?? is a literal ?', async () => {
    const text = `SELECT ${document} ?| array['a'] AS a, ${document} ?& array['b'] AS b, ${document} ?? ? AS c`
    expect(await db.one(text, ['a'])).toEqual({ a: true, b: false, c: true })
  })

  test('a placeholder can be cast, joined to text and used in a slice', async () => {
    expect(await db.one("SELECT ?::int AS a, ?||'b' AS b, (array[1,2,3])[2:3] AS c", ['1', 'a'])).toEqual({
      a: 1,
      b: 'ab',
      c: [2, 3],
    })
    expect(await db.column('SELECT :n::int + :n::int', { n: 2 })).toEqual([4])
  })
}
