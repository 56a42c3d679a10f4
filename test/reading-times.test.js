// Some drivers read the times in a result's first row as text, and those in later rows from their bytes.
import { defineEngine } from '@badger-sql/core/engine'
import { expect, it } from 'vitest'
import { onFamily, open } from './support/databases.js'
import { eachTarget } from './targets.js'

const PRECISE = { sqlite: 'DATETIME', postgres: 'TIMESTAMP(6)', mysql: 'DATETIME(6)' }
const TIMES = [
  ['2024-02-29 00:00:00', '2024-02-29T00:00:00.000Z'],
  ['2024-12-31 23:59:59.999999', '2024-12-31T23:59:59.999Z'],
  ['1969-12-31 23:59:59.0019', '1969-12-31T23:59:59.001Z'],
  ['2000-03-01 00:00:00.5', '2000-03-01T00:00:00.500Z'],
  ['0001-01-01 00:00:01', '0001-01-01T00:00:01.000Z'],
  ['0099-06-15 12:30:00', '0099-06-15T12:30:00.000Z'],
  ['9999-12-31 01:02:03', '9999-12-31T01:02:03.000Z'],
  [null, null],
]
const dateOf = iso => iso && new Date(iso)

/** Each time stands in `early` and, a row sooner, in `late`, whose NULL is marked in a second byte. */
async function fill(target, times) {
  const url = await target.createDatabase()
  const db = open(url)
  const type = PRECISE[target.family]
  await db.run(`CREATE TABLE visits (n INTEGER, early ${type}, dug DATE, a INTEGER, b INTEGER, c INTEGER,
    d INTEGER, late ${type}, label VARCHAR(9))`)
  const literal = time => (time === null ? 'NULL' : `'${time}'`)
  const rows = times.map((time, n) => {
    const late = times[(n + 1) % times.length]
    return `(${n}, ${literal(time)}, '2020-05-06', 1, NULL, 3, 4, ${literal(late)}, 'end')`
  })
  await db.transaction(async () => {
    if (target.family === 'mysql') await db.run("SET sql_mode = 'ALLOW_INVALID_DATES'")
    await db.run(`INSERT INTO visits VALUES ${rows}`)
  })
  return url
}

const rowsWith = values =>
  values.map((early, n) => {
    const late = values[(n + 1) % values.length]
    return { n, early, dug: '2020-05-06', a: 1, b: null, c: 3, d: 4, late, label: 'end' }
  })
const visits = (early = 'early') => ({ visits: { columns: `n ${early} dug a b c d late label` } })
const [TEXTS, DATES] = [TIMES.map(([text]) => text), TIMES.map(([, iso]) => dateOf(iso))]
const ALL = 'SELECT * FROM visits ORDER BY n'

/** Often enough for the statements to be prepared. */
async function expectEveryRead(db, rows) {
  const table = await db.table('visits')
  for (let run = 0; run < 4; run++) {
    expect(await db.all(ALL)).toStrictEqual(rows)
    expect(await table.fetchAll({}, { order: 'n' })).toStrictEqual(rows)
    for (const row of rows) expect(await table.fetchOne({ n: row.n })).toStrictEqual(row)
  }
  const streamed = []
  for await (const row of db.stream(ALL)) streamed.push(row)
  expect(streamed).toStrictEqual(rows)
}

eachTarget(target => {
  it('reads a time alike in every row', async () => {
    await expectEveryRead(open(await fill(target, TEXTS), { tables: visits() }), rowsWith(DATES))
  })

  it('keeps the microseconds of every row, for a decoder or a column declared as text', async () => {
    const url = await fill(target, Array(3).fill('2024-12-31 23:59:59.123456'))
    const decoding = open(url, { decode: { datetime: text => text } })
    const table = await open(url, { tables: visits('early:text') }).table('visits')
    for (let run = 0; run < 4; run++) {
      for (const rows of [await decoding.all(ALL), await table.fetchAll()])
        expect(rows.map(row => row.early)).toEqual(Array(3).fill('2024-12-31 23:59:59.123456'))
    }
  })

  it("has the server write a table's times as text, if the dialect asks", async () => {
    const { default: real } = await import(`@badger-sql/engine-${target.engine}`)
    const dateTimeText = time => `CAST(${time} AS ${target.family === 'mysql' ? 'CHAR' : 'TEXT'})`
    const engine = defineEngine({ ...real, dialect: { ...real.dialect, dateTimeText } })
    const sent = []
    const onQuery = ({ sql }) => sent.push(sql)
    const db = open(await fill(target, TEXTS), { engine, tables: visits(), onQuery })
    await expectEveryRead(db, rowsWith(DATES))
    expect(sent).toContainEqual(expect.stringMatching(/CAST\(\S+early/))
  })
})

eachTarget(target => {
  it('leaves a time that is in no calendar as text, in every row', async () => {
    const days = ['2023-02-29', '0000-00-00', '2020-00-10', '2020-04-00', '2020-04-31']
    const odd = days.map(day => `${day} 00:00:00.000000`)
    const db = open(await fill(target, [...odd, TEXTS[0]]), { tables: visits() })
    await expectEveryRead(db, rowsWith([...odd, DATES[0]]))
  })

  it('makes the Dates of a result without their text', async () => {
    const { default: real } = await import(`@badger-sql/engine-${target.engine}`)
    const seen = []
    const watching = shape => Object.assign(raw => (seen.push(raw[1]), shape(raw)), { dateOf: shape.dateOf })
    const openDriver = settings => {
      const driver = real.open(settings)
      const execute = driver.execute.bind(driver)
      driver.execute = (connection, statement, values, shaperFor) =>
        execute(connection, statement, values, shaperFor && (columns => watching(shaperFor(columns))))
      return driver
    }
    const db = open(await fill(target, TEXTS), { engine: defineEngine({ ...real, open: openDriver }) })
    for (let run = 0; run < 4; run++) await db.all(ALL)
    expect(seen.slice(1 - DATES.length)).toStrictEqual(DATES.slice(1))
  })
}, onFamily('mysql'))
