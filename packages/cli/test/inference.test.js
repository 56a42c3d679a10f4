// The types that each kind of SQL gets. Every read is also run, so a type that is not true fails.
import { connect } from '@badger-sql/core'
import { eachTarget } from '@badger-sql/test/targets'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { generate } from './typing.js'

const SCHEMA = `
  CREATE TABLE artists (id integer PRIMARY KEY, name varchar(40) NOT NULL, born date);
  CREATE TABLE albums (id integer PRIMARY KEY, artist_id integer, title varchar(40) NOT NULL, genre varchar(40),
    price decimal(10,2), live boolean NOT NULL, added INSTANT NOT NULL);
  CREATE VIEW shelf AS SELECT ar.id AS artist, al.id AS album, COALESCE(al.genre, 'none') AS genre, al.price * 2 AS pair
    FROM artists ar LEFT JOIN albums al ON al.artist_id = ar.id;
  CREATE VIEW counts AS SELECT artist, COUNT(*) AS n, MAX(album) AS latest FROM shelf GROUP BY artist;
  INSERT INTO artists VALUES (1, 'Brock', '1990-01-02'), (2, 'Sett', NULL);
  INSERT INTO albums VALUES (1, 1, 'Dig', 'folk', 1.10, TRUE, '2024-01-02 03:04:05'), (2, NULL, 'Den', NULL, 2.20, FALSE, '2023-01-01 00:00:00');`

const JOINED = 'artists ar LEFT JOIN albums al ON al.artist_id = ar.id'
const NOT_MYSQL = ['sqlite', 'postgres']
const [PG, MYSQL] = [['postgres'], ['mysql']]

/** SQL, its columns' flags, its parameters' flags, and the families that have it. `!` is short for `:notnull`. */
const CASES = [
  [
    `SELECT ar.id AS a, al.id AS b, al.title FROM ${JOINED} WHERE al.price > :p`,
    'integer! integer! text!',
    'decimal!',
  ],
  [`SELECT al.id, al.genre FROM ${JOINED} WHERE al.genre IS NULL OR al.genre = :g`, 'integer text', 'text!'],
  [`SELECT al.id, al.genre FROM ${JOINED} WHERE al.genre = 'a' OR al.price < 1`, 'integer! text'],
  [
    `SELECT al.id, x.name FROM ${JOINED} LEFT JOIN artists x ON x.id = al.id WHERE x.id > 0`,
    'integer! text!',
  ],
  ['SELECT al.artist_id FROM albums al JOIN artists ar ON ar.id = al.artist_id', 'integer!'],
  [
    'SELECT genre, price FROM albums WHERE NOT (genre IS NULL OR price NOT BETWEEN :a AND :b)',
    'text! decimal:scale=2!',
    'decimal! decimal!',
  ],
  ['SELECT artist_id FROM albums WHERE artist_id NOT IN (:ids)', 'integer', 'integer:list!'],
  ['SELECT artist_id FROM albums WHERE artist_id IN (:a, :b)', 'integer!', 'integer! integer!'],
  ['SELECT artist_id FROM albums WHERE artist_id NOT IN (SELECT id FROM artists WHERE id < 0)', 'integer'],
  ['SELECT id, name, title FROM artists LEFT JOIN albums USING (id)', 'integer! text! text'],
  ['SELECT id, name, title FROM artists FULL JOIN albums USING (id)', 'integer! text text', '', NOT_MYSQL],
  [
    'SELECT x.n, y.name FROM artists y LEFT JOIN (artists z JOIN (SELECT 1 AS n) x ON x.n = z.id) ON z.id = y.id',
    'integer text!',
  ],
  ['SELECT * FROM shelf', 'integer! integer text! decimal:scale=2'],
  ['SELECT * FROM counts', 'integer! integer! integer'],
  ['SELECT s.genre FROM artists a LEFT JOIN shelf s ON s.album = a.id + 9', 'text'],
  [
    'SELECT SUM(price) AS a, MAX(added) AS b, COUNT(*) AS c, AVG(id) AS d FROM albums',
    'decimal:scale=2 datetime integer! decimal',
  ],
  [
    'SELECT MAX(added) AS a, SUM(price) AS b, SUM(id) AS c FROM albums GROUP BY live HAVING SUM(price) > :p',
    'datetime! decimal:scale=2! integer!',
    'decimal!',
  ],
  ['SELECT MAX(id) FILTER (WHERE live) AS a FROM albums GROUP BY title', 'integer', '', NOT_MYSQL],
  ['SELECT title, COUNT(*) AS n FROM albums WHERE id < 0', 'text integer!', '', ['sqlite']],
  [
    "SELECT title, COALESCE(title, 'all') AS t, COUNT(*) AS n FROM albums GROUP BY ROLLUP (title)",
    'text text! integer!',
    '',
    PG,
  ],
  [
    "SELECT COALESCE(genre, 'x') AS g, COUNT(*) AS n FROM albums GROUP BY g WITH ROLLUP",
    'text integer!',
    '',
    MYSQL,
  ],
  [
    'SELECT LAG(id) OVER w AS a, SUM(id) OVER w AS b, NTILE(2) OVER w AS c FROM albums WINDOW w AS (ORDER BY id)',
    'integer integer! integer!',
  ],
  ['SELECT LAG(id, 1, 0) OVER (ORDER BY id) AS a FROM albums', 'integer!', '', NOT_MYSQL],
  ['SELECT SUM(id) OVER (ORDER BY id ROWS BETWEEN 1 FOLLOWING AND 2 FOLLOWING) AS a FROM albums', 'integer'],
  [
    "SELECT CASE WHEN genre IS NULL THEN 'x' ELSE genre END AS a, NULLIF(id, 1) AS b, id % 2 AS c, id % artist_id AS d FROM albums",
    'text! integer integer! integer',
  ],
  [
    "SELECT id > 1 AS a, price > 1 AS b, genre IS NULL AS c, title LIKE 'D%' AS d, NOT live AS e FROM albums",
    'boolean! boolean boolean! boolean! boolean!',
  ],
  [
    'SELECT CAST(id AS DECIMAL(8,1)) AS a, ROUND(price, 1) AS b, price * price AS c FROM albums',
    'decimal:scale=1! decimal:scale=1 decimal:scale=4',
  ],
  ['SELECT live, price FROM albums UNION SELECT TRUE, 0', 'boolean! decimal:scale=2'],
  ['SELECT artist_id FROM albums INTERSECT SELECT id FROM artists', 'integer!'],
  [
    'WITH RECURSIVE r (a, b, n) AS (SELECT id, id, 1 FROM artists UNION ALL SELECT b, NULLIF(a, a), n + 1 FROM r WHERE n < 3) SELECT * FROM r',
    'integer integer integer!',
    '',
    NOT_MYSQL,
  ],
  ['WITH artists AS (SELECT artist_id AS id FROM albums) SELECT id FROM artists', 'integer'],
  [
    'SELECT (SELECT name FROM artists WHERE id = al.id LIMIT 1) AS a, (SELECT al.id + 1) AS b FROM albums al',
    'text integer!',
  ],
  ['SELECT id, (SELECT MAX(al.id)) AS m FROM albums al WHERE id < 0', 'integer integer', '', ['sqlite']],
  ['SELECT COALESCE(genre, :g) AS a FROM albums WHERE title = COALESCE(:t, title)', 'text!', 'text! text'],
  [
    'SELECT id FROM albums WHERE (:s IS NULL OR added > :s) AND live = :l AND id + :n > 2',
    'integer!',
    'datetime boolean! integer!',
  ],
  ["SELECT id FROM albums WHERE title LIKE CONCAT('%', :q, '%')", 'integer!', 'text!'],
  ['SELECT id FROM albums WHERE (title, id) > (:t, :i) LIMIT :n', 'integer!', 'text! integer! integer!'],
  ['SELECT id FROM albums WHERE id = ? AND price < ?', 'integer!', 'integer! decimal!'],
  ['SELECT id FROM albums WHERE $1 IS NULL OR id = $1', 'integer!', 'integer', PG],
  [
    `SELECT id, '{"a":1}'::jsonb ? 'a' AS has FROM albums WHERE id = :id`,
    'integer! boolean!',
    'integer!',
    PG,
  ],
  [
    'SELECT array_agg(id) AS ids FROM albums WHERE id = ANY(:ids) GROUP BY live',
    'integer:array!',
    'integer:array!',
    PG,
  ],
  [
    'SELECT id, (ARRAY[id])[2] AS x, title FROM albums WHERE id OPERATOR(pg_catalog.>) 0 AND title = :t FOR NO KEY UPDATE',
    'integer! integer text!',
    'text!',
    PG,
  ],
  ['SELECT a.id, g FROM artists a, generate_series(1, 2) g', 'integer! integer!', '', PG],
  [
    "SELECT id, genre SOUNDS LIKE 'x' AS x FROM albums USE INDEX (PRIMARY) WHERE genre = :g || live",
    'integer! integer',
    'text!',
    MYSQL,
  ],
  ['SELECT id FROM albums WHERE (? IS NULL OR price = ?) AND title = ?', 'integer!', 'decimal decimal text!'],
  ['SELECT id FROM albums WHERE :ids IS NULL OR id IN (:ids)', 'integer!', 'integer:list'],
  ['SELECT id FROM albums WHERE :m = 0 OR price > :m', 'integer!', 'decimal!', ['sqlite', 'mysql']],
  [
    'SELECT price * :q AS a, id + :n AS b, CASE WHEN live THEN :t ELSE title END AS c FROM albums',
    'decimal integer! text!',
    'decimal! integer! text!',
  ],
  [
    "SELECT COALESCE(SUM(price), 0) AS a, COALESCE(MAX(added), '2020-01-01 00:00:00') AS b FROM albums WHERE id < 0",
    'decimal:scale=2! datetime!',
  ],
  [
    'SELECT CASE WHEN price IS NULL THEN 0 ELSE LAG(price) OVER (ORDER BY id) END AS a FROM albums',
    'decimal:scale=2',
  ],
  [
    'SELECT a.id, b.id AS b FROM artists a, artists c RIGHT JOIN albums b ON b.artist_id = c.id',
    'integer integer!',
    '',
    ['sqlite'],
  ],
  [
    'SELECT a.id, b.id AS b FROM artists a, artists c RIGHT JOIN albums b ON b.artist_id = c.id',
    'integer! integer!',
    '',
    ['postgres', 'mysql'],
  ],
  [
    'SELECT * FROM artists RIGHT JOIN (SELECT id, live FROM albums) x USING (id) ORDER BY 1',
    'integer! text date boolean!',
    '',
    NOT_MYSQL,
  ],
  [
    'SELECT id > ALL (SELECT artist_id FROM albums) AS a, id = ANY (SELECT id FROM albums) AS b FROM artists',
    'boolean boolean!',
    '',
    ['postgres', 'mysql'],
  ],
  [
    'SELECT a.id, x.n, x.title FROM artists a LEFT JOIN LATERAL (SELECT 1 AS n, title FROM albums WHERE artist_id = a.id LIMIT :n) x ON TRUE',
    'integer! integer text',
    'integer!',
    PG,
  ],
  [
    "SELECT DISTINCT ON (genre) genre, EXTRACT(YEAR FROM added) AS y, added::date AS d FROM albums WHERE added > now() - :days * INTERVAL '1 day'",
    'text integer! date!',
    'float!',
    PG,
  ],
  ['SELECT id FROM artists WHERE born + :days > :day', 'integer!', 'integer! date!', PG],
  [
    'WITH gone AS (DELETE FROM albums WHERE id = :id AND FALSE RETURNING id, genre) SELECT * FROM gone',
    'integer! text',
    'integer!',
    PG,
  ],
  [
    "SELECT GROUP_CONCAT(title ORDER BY id SEPARATOR ', ') AS a, IF(live, 1, 0) AS b FROM albums WHERE added > NOW() - INTERVAL :d DAY GROUP BY live",
    'text! integer!',
    'integer!',
    MYSQL,
  ],
  [
    'UPDATE albums al JOIN artists ar ON ar.id = al.artist_id SET al.genre = :g WHERE ar.name = :n',
    '',
    'text text!',
    MYSQL,
  ],
  [
    'UPDATE albums SET genre = :g, title = COALESCE(:t, title), price = price + :p WHERE id = :id',
    '',
    'text text decimal! integer!',
  ],
  ['INSERT INTO artists SELECT :id, title, :born FROM albums', '', 'integer! date'],
  [
    'INSERT INTO artists (id, name) VALUES (:id, :n) ON CONFLICT (id) DO UPDATE SET born = :b RETURNING *',
    'integer! text! date',
    'integer! text! date',
    NOT_MYSQL,
  ],
  [
    'INSERT INTO artists (id, name) VALUES (:id, :n) ON DUPLICATE KEY UPDATE born = :b',
    '',
    'integer! text! date',
    MYSQL,
  ],
  ['UPDATE albums SET genre = NULL WHERE genre = :g RETURNING genre', 'text', 'text!', NOT_MYSQL],
  [
    'DELETE FROM albums WHERE genre = :g RETURNING genre, id + 1 AS n',
    'text! integer!',
    'text!',
    [...NOT_MYSQL, 'mariadb'],
  ],
]

const SAMPLES = {
  integer: 1,
  float: 1,
  date: '2020-01-01',
  decimal: '1.5',
  text: 'D',
  boolean: true,
  datetime: new Date(0),
}
const TYPES = {
  integer: 'Number',
  decimal: 'String',
  text: 'String',
  boolean: 'Boolean',
  date: 'String',
  datetime: 'Date',
}
const kindOf = flags => flags.split(':')[0]
const sampleOf = flags => (/list|array/.test(flags) ? [SAMPLES[kindOf(flags)]] : SAMPLES[kindOf(flags)])
const brief = types => Object.values(types).join(' ').replaceAll(':notnull', '!')

eachTarget(target => {
  let db
  const isMariadb = () => target.name.includes('mariadb')
  beforeAll(async () => {
    db = connect(await target.createDatabase())
    await db.script(SCHEMA.replace('INSTANT', target.family === 'postgres' ? 'timestamp' : 'datetime'))
  })
  afterAll(() => db.disconnect())

  const cases = CASES.filter(
    ([, , , only]) => !only || only.includes(target.family) || (isMariadb() && only.includes('mariadb')),
  )
  it.each(cases.map(([sql, columns, params = '']) => [sql, columns, params]))(
    '%s',
    async (sql, columns, params) => {
      const { queries, errors } = await generate(db, { q: sql })
      expect(errors).toEqual([])
      const { q } = queries
      expect([brief(q.columns), brief(q.params)]).toEqual([columns, params])
      if (!/^(?:SELECT|WITH)/.test(sql)) return
      const values = Object.entries(q.params).map(([name, flags]) => [name, sampleOf(flags)])
      const rows = await db.all(
        q,
        Array.isArray(q.params) ? values.map(([, value]) => value) : Object.fromEntries(values),
      )
      for (const [name, value] of rows
        .flatMap(Object.entries)
        .filter(([name, value]) => value !== null && q.columns[name]))
        expect([value].flat()[0].constructor.name, name).toBe(TYPES[kindOf(q.columns[name])])
    },
  )

  it.runIf(target.family !== 'sqlite')('gives the members of an enum', async () => {
    const members = `('calm', 'it''s')`
    await db.script(
      target.family === 'postgres'
        ? `CREATE TYPE mood AS ENUM ${members}; CREATE TYPE odd AS ENUM ('a:b', 'c|d'); CREATE TABLE moods (m mood NOT NULL, o odd)`
        : `CREATE TABLE moods (m ENUM${members} NOT NULL, o ENUM('a:b', 'c|d'))`,
    )
    const { queries } = await generate(db, {
      add: 'INSERT INTO moods VALUES (:m, :o)',
      get: 'SELECT m, o FROM moods',
    })
    const types = { m: "text:enum=calm|it's:notnull", o: { type: 'text', enum: ['a:b', 'c|d'] } }
    expect([queries.add.params, queries.get.columns]).toEqual([types, types])
    await db.run(queries.add, { m: "it's", o: 'c|d' })
    expect(await db.all(queries.get)).toEqual([{ m: "it's", o: 'c|d' }])
    if (target.family !== 'postgres') return
    const { q } = (await generate(db, { q: 'SELECT CAST(:ms AS mood[]) AS ms' })).queries
    expect(q.columns).toEqual({ ms: "text:enum=calm|it's:array:notnull" })
    expect(await db.one(q, { ms: ['calm'] })).toEqual({ ms: ['calm'] })
  })

  it.runIf(target.family === 'sqlite')(
    'follows times that are stored as counts, or as ISO text',
    async () => {
      const at = new Date('2024-05-06T07:08:09.000Z')
      await db.script(
        `CREATE TABLE logs (ms datetime, iso datetime); INSERT INTO logs VALUES (${+at}, '${at.toISOString()}')`,
      )
      const { q } = (
        await generate(db, {
          q: 'SELECT MAX(ms) AS ms, MAX(iso) AS iso FROM logs WHERE ms = :ms AND iso = :iso',
        })
      ).queries
      expect(await db.one(q, { ms: at, iso: at })).toEqual({ ms: at, iso: at })
    },
  )

  it.runIf(target.family === 'postgres')(
    'takes valid SQL that it cannot follow, and claims nothing of it',
    async () => {
      const { queries, errors, notes } = await generate(db, {
        deep: `SELECT id FROM artists WHERE id IN (:ids) ${'OR id = 0 '.repeat(20_000)}`,
        odd: 'SELECT id, n FROM artists, ROWS FROM (generate_series(1, 2)) AS x (n) WHERE id IN (:ids)',
      })
      expect([errors, notes.length]).toEqual([[], 2])
      for (const { params, columns } of Object.values(queries))
        expect([params.ids, columns.id]).toEqual(['integer:list', 'integer'])
    },
  )

  it('has the catalogue to go by where a driver cannot describe', async () => {
    const { driver } = db.runner.session.executor.primary
    const { describe } = driver
    driver.describe = undefined
    const { queries, errors } = await generate(db, {
      q: 'SELECT * FROM artists WHERE id = :id',
      bad: 'SELECT no FROM artists',
    })
    driver.describe = describe
    expect([brief(queries.q.columns), brief(queries.q.params), errors.length]).toEqual([
      'integer! text! date',
      'integer!',
      1,
    ])
  })
})
