import { BadgerError, ValueError } from '@badger-sql/core'
import fc from 'fast-check'
import { expect, it } from 'vitest'
import { open } from '../support/databases.js'
import { anyText, forAll, SQL_MARKS, textOf } from '../support/properties.js'
import { eachTarget } from '../targets.js'

// MySQL's names cannot hold a character beyond U+FFFF.
const noise = textOf(
  SQL_MARKS.filter(mark => mark !== '🦡'),
  { maxLength: 8 },
)
const doubled = quote => text => quote + text.replaceAll(quote, quote + quote) + quote
const escaped = quote => text => quote + text.replace(/['"\\]/g, '\\$&') + quote
const line = (opener, breaks) => text => `${opener}${text.replace(breaks, '')}\n`
const block = text => `/* ${text.replaceAll('*', '')} */`

// Each engine's ways to write text that is not code, from its own manual.
const FORMS = {
  sqlite: {
    strings: [doubled("'")],
    names: [doubled('"'), doubled('`'), text => `[${text.replaceAll(']', '')}]`],
    comments: [line('--', /\n/g), block, text => `/* /* ${text.replaceAll('*', '')} */`],
  },
  postgres: {
    strings: [doubled("'"), text => `E${escaped("'")(text)}`, text => `$sett$${text}$sett$`],
    names: [doubled('"')],
    comments: [line('--', /[\r\n]/g), block, text => `/* ${block('?')} ${text.replaceAll('*', '')} */`],
  },
  mysql: {
    strings: [escaped("'"), escaped('"'), text => doubled("'")(text.replaceAll('\\', '\\\\'))],
    names: [doubled('`')],
    comments: [line('-- ', /\n/g), line('#', /\n/g), block, text => `/* /* ${text.replaceAll('*', '')} */`],
  },
}

eachTarget(target => {
  const { strings, names, comments } = FORMS[target.family]

  it('agrees with the server on what is a placeholder', async () => {
    const db = open(await target.createDatabase(), { fragments: { a: 'a fragment in the wrong place' } })
    const column = fc.record({
      text: noise,
      writeString: fc.option(fc.constantFrom(...strings), { freq: 2 }),
      name: noise,
      writeName: fc.constantFrom(...names),
      remark: noise,
      writeComment: fc.constantFrom(...comments),
    })
    await forAll(fc.array(column, { minLength: 1, maxLength: 5 }), 400, async columns => {
      const list = columns.map(
        ({ text, writeString, name, writeName, remark, writeComment }, index) =>
          `${writeString?.(text) ?? '?'} ${writeComment(remark)} AS ${writeName(`c${index}${name}x`)}`,
      )
      const values = columns.filter(({ writeString }) => !writeString).map(({ text }) => text)
      const statement = `SELECT ${list.join(', ')}`
      expect(Object.values(await db.one(statement, values))).toEqual(columns.map(({ text }) => text))
      await expect(db.one(statement, [...values, 'one too many'])).rejects.toThrow(ValueError)
    })
  })

  it('answers any text with rows or an error of its own', async () => {
    const db = open(await target.createDatabase(), { fragments: { a: '1' } })
    const values = fc.oneof(fc.array(fc.integer(), { maxLength: 2 }), fc.constant({ a: 1 }))
    await forAll(fc.tuple(anyText({ maxLength: 12 }), values), 500, async ([text, given]) => {
      const outcome = await db.all(`SELECT ${text}`, given).catch(error => error)
      if (!Array.isArray(outcome)) expect(outcome).toBeInstanceOf(BadgerError)
    })
    expect(await db.column('SELECT 7')).toEqual([7])
  })

  // In quadratic time, any one of these would outlast the test.
  it('gets through a long run of any one mark', async () => {
    const db = open(await target.createDatabase(), { fragments: { a: '1' } })
    for (const mark of [...SQL_MARKS, '$a', '<a', '/*!', '? /**/', "E'"]) {
      const text = `SELECT 1; SELECT ${mark.repeat(150_000)}`
      await expect(db.all(text, [1, 2]), mark).rejects.toThrow(BadgerError)
    }
  })
})
