import { BadgerError, json, QueryError, sql } from '@badger-sql/core'
import fc from 'fast-check'
import { expect, it } from 'vitest'
import { open, withoutDiskWaits } from '../support/databases.js'
import { anyText, forAll } from '../support/properties.js'
import { eachTarget } from '../targets.js'

const moment = fc.date({
  min: new Date('1000-01-01Z'),
  max: new Date('9999-12-31T23:59:59.999Z'),
  noInvalidDate: true,
})
const wholeNumber = big => (Number.isSafeInteger(Number(big)) ? Number(big) : big)
// Fifteen digits, which is all that SQLite keeps.
const decimal = fc.bigInt(1n - 10n ** 15n, 10n ** 15n - 1n).map(units => {
  const digits = String(units < 0n ? -units : units).padStart(5, '0')
  return `${units < 0n ? '-' : ''}${digits.slice(0, -4)}.${digits.slice(-4)}`
})
const { jsonValue } = fc.letrec(tie => ({
  jsonValue: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(
      fc.boolean(),
      fc.integer(),
      fc.integer().map(n => n / 8),
      anyText(),
    ),
    fc.array(fc.option(tie('jsonValue')), { maxLength: 4 }),
    fc.dictionary(anyText(), fc.option(tie('jsonValue')), { maxKeys: 4, noNullPrototype: true }),
  ),
}))

const KINDS = {
  integer: {
    type: 'BIGINT',
    values: fc.oneof(fc.integer(), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map(wholeNumber)),
  },
  float: {
    type: 'DOUBLE PRECISION',
    values: fc.double({ noNaN: true, noDefaultInfinity: true }).map(n => n + 0),
  },
  decimal: { type: 'DECIMAL(15,4)', values: decimal },
  text: { type: 'TEXT', values: anyText({ maxLength: 40 }) },
  boolean: { type: 'BOOLEAN', values: fc.boolean() },
  date: { type: 'DATE', values: moment.map(date => date.toISOString().slice(0, 10)) },
  time: { type: 'TIME', values: moment.map(date => date.toISOString().slice(11, 19)) },
  datetime: { type: 'DATETIME(3)', postgres: 'TIMESTAMP(3)', values: moment },
  json: { type: 'JSON', postgres: 'JSONB', values: jsonValue, wrap: json },
  binary: {
    type: 'BLOB',
    postgres: 'BYTEA',
    values: fc.uint8Array({ maxLength: 40 }).map(bytes => Buffer.from(bytes)),
  },
}

eachTarget(target => {
  it.each(Object.keys(KINDS))('reads back any %s, however it is written and read', async kind => {
    const { values, type, [target.family]: ownType = type, wrap = value => value } = KINDS[kind]
    const db = await withoutDiskWaits(target, open(await target.createDatabase()))
    await db.run(`CREATE TABLE samples (id INTEGER PRIMARY KEY, sample ${ownType})`)
    const table = await db.table('samples')

    await forAll(values, 60, async sample => {
      await table.delete()
      await db.run('INSERT INTO samples VALUES (1, ?)', [wrap(sample)])
      await table.insert({ id: 2, sample })
      await table.insertAll([3, 4].map(id => ({ id, sample })))
      const expected = [1, 2, 3, 4].map(id => ({ id, sample }))
      const streamed = []
      for await (const row of db.stream('SELECT * FROM samples ORDER BY id')) streamed.push(row)
      expect(streamed).toEqual(expected)
      expect(await db.all('SELECT * FROM samples WHERE id > ? ORDER BY id', [0])).toEqual(expected)
      expect(await table.fetchAll({}, { order: 'id' })).toEqual(expected)
    })
  })

  it('keeps any text as text in a literal', async () => {
    const db = open(await target.createDatabase())
    await forAll(anyText({ maxLength: 20 }), 300, async text => {
      const row = await db.one(`SELECT ${db.quote(text)} AS quoted, ? AS bound`, [text])
      expect(row).toEqual({ quoted: text, bound: text })
    })
  })

  it('takes any text as a name, or refuses it clearly', async () => {
    const db = await withoutDiskWaits(target, open(await target.createDatabase()))
    // A dot parts a name, and a lone star means every column.
    const names = anyText({ minLength: 1, maxLength: 12 }).filter(name => !name.includes('.') && name !== '*')
    let accepted = 0
    await forAll(names, 120, async name => {
      let quoted
      try {
        quoted = sql.raw(db.quoteIdentifier(name))
        await db.run(sql`CREATE TABLE names (${quoted} INTEGER)`)
      } catch (error) {
        // MySQL's names cannot end in white space or hold a character beyond U+FFFF.
        expect(error).toBeInstanceOf(BadgerError)
        expect(target.family).toBe('mysql')
        expect(name).toMatch(/^\s|\s$|[\u{10000}-\u{10ffff}]/u)
        if (error instanceof QueryError) expect(error.message).toMatch(/column name|character string/i)
        return
      }
      try {
        await db.run(`INSERT INTO names (${db.quoteIdentifier(name)}) VALUES (?)`, [1])
        await db.run(sql`UPDATE names SET ${sql.id(name)} = ${quoted} + ${1}`)
        expect((await db.all('SELECT * FROM names')).map(Object.entries)).toEqual([[[name, 2]]])
        const table = await db.table('names')
        await table.insert({ [name]: 3 })
        await table.update({ [name]: 4 }, { [name]: 3 })
        expect((await table.fetchAll({ [name]: ['>', 2] })).map(Object.entries)).toEqual([[[name, 4]]])
        accepted++
      } finally {
        await db.run('DROP TABLE names')
      }
    })
    expect(accepted).toBeGreaterThan(30)
  })
})
