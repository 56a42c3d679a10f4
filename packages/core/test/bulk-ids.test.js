import { connect } from '@badger-sql/core'
import { eachTarget } from '@badger-sql/test/targets'
import { expect, it, onTestFinished } from 'vitest'

const PLAIN = 'CREATE TABLE marks (id INTEGER PRIMARY KEY, name TEXT);'
const ECHO = `TRIGGER echo AFTER INSERT ON marks WHEN new.name LIKE '%7'
  BEGIN INSERT INTO marks (name) VALUES ('echo'); END;`
const rows = Array.from({ length: 5000 }, (_, index) => ({ name: `mark ${index}` }))

eachTarget(
  target => {
    async function insertInto(schema) {
      const sent = []
      const db = connect({ database: await target.createDatabase(), onQuery: ({ sql }) => sent.push(sql) })
      onTestFinished(() => db.disconnect())
      await db.script(schema)
      sent.length = 0
      const results = await (await db.table('marks')).insertAll(rows)
      const stored = new Map((await db.all('SELECT name, id FROM marks')).map(({ name, id }) => [name, id]))
      return { results, stored, inserts: sent.filter(sql => sql.startsWith('INSERT')) }
    }

    it.each([
      ['an empty table', PLAIN],
      ['a table with negative ids', `${PLAIN} INSERT INTO marks VALUES (-100, 'old')`],
      [
        'a table whose counter is past its highest id',
        `${PLAIN.replace('KEY', 'KEY AUTOINCREMENT')} INSERT INTO marks VALUES (3, 'a'), (900, 'b'); DELETE FROM marks WHERE id = 900`,
      ],
      [
        'a table whose highest row is replaced',
        `${PLAIN.replace('TEXT', 'TEXT UNIQUE ON CONFLICT REPLACE')} INSERT INTO marks VALUES (50, 'mark 0')`,
      ],
    ])('works out the ids of a bulk insert into %s', async (_, schema) => {
      const { results, stored, inserts } = await insertInto(schema)
      expect(results).toEqual(rows.map(({ name }) => ({ changes: 1, id: stored.get(name) })))
      expect(inserts.map(sql => sql.includes('RETURNING'))).toEqual([false, false, false])
    })

    it.each([
      ['a trigger adds rows', `${PLAIN} CREATE ${ECHO}`],
      ['a temporary trigger adds rows', `${PLAIN} CREATE TEMP ${ECHO}`],
      ['ids are beyond 2^53', `${PLAIN} INSERT INTO marks VALUES (9007199254740000, 'old')`],
      ['ids are picked at random', `${PLAIN} INSERT INTO marks VALUES (9223372036854775807, 'old')`],
      [
        'a row is ignored',
        `${PLAIN.replace('TEXT', 'TEXT UNIQUE ON CONFLICT IGNORE')} INSERT INTO marks VALUES (1, 'mark 9')`,
        'mark 9',
      ],
    ])('gives the true ids of a bulk insert when %s', async (_, schema, ignored) => {
      const { results, stored } = await insertInto(schema)
      expect(results).toEqual(
        rows.map(({ name }) => (name === ignored ? { changes: 0 } : { changes: 1, id: stored.get(name) })),
      )
    })
  },
  target => target.family === 'sqlite',
)
