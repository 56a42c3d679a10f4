// What is read can be written back and searched for, whatever its type.
import { connect, eq, isIn } from '@badger-sql/core'
import fc from 'fast-check'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { onFamily, open } from '../support/databases.js'
import { forAll } from '../support/properties.js'
import { eachTarget } from '../targets.js'
import { OWN_TYPES, TYPES } from './types.js'

/** The stored value in a form that passes through no reader of ours. */
const EXACTLY = { sqlite: 'quote(v)', postgres: 'v::text', mysql: "HEX(CONCAT(v, ''))" }

eachTarget(target => {
  let db
  beforeAll(async () => {
    db = connect({ database: await target.createDatabase(), pool: { max: 1 } })
    await db.script(OWN_TYPES[target.family] ?? '')
    // As on a server that allows zero dates.
    if (target.family === 'mysql')
      await db.run("SET sql_mode = REPLACE(REPLACE(@@sql_mode, 'NO_ZERO_DATE', ''), 'NO_ZERO_IN_DATE', '')")
    if (target.family === 'sqlite') await db.run('PRAGMA synchronous = OFF')
  })
  afterAll(() => db.disconnect())

  it.each(Object.entries(TYPES[target.server]).map((entry, n) => [...entry, `t${n}`]))(
    '%s',
    async (type, literals, name) => {
      await db.run(`CREATE TABLE ${name} (id integer PRIMARY KEY, v ${type})`)
      const table = await db.tables({ [name]: { relations: { same: `id -> ${name}.id` } } }).table(name)
      const stored = () => db.column(`SELECT ${EXACTLY[target.family]} FROM ${name} ORDER BY id`)
      const ids = async where => (await table.fetchAll(where, { order: 'id' })).map(({ id }) => id)
      const all = ['NULL', ...literals]
      const someRows = fc.tuple(fc.shuffledSubarray(all, { minLength: all.length }), fc.boolean())

      await forAll(someRows, 2, async ([values, streams]) => {
        await db.run(`DELETE FROM ${name}`)
        await db.run(`INSERT INTO ${name} VALUES ${values.map((value, id) => `(${id}, ${value})`)}`)
        const before = await stored()
        const rows = streams ? [] : await table.fetchAll({}, { order: 'id' })
        if (streams) for await (const row of table.fetchStream({}, { order: 'id' })) rows.push(row)
        expect(rows[values.indexOf('NULL')].v).toBeNull()

        for (const { id, v } of rows) {
          expect([await ids({ v: eq(v) }), await ids({ v: isIn([v, v]) })], values[id]).toEqual([[id], [id]])
          expect(await table.updateRow({ v }, { id }), values[id]).toEqual({ id, v })
        }
        expect(await stored()).toEqual(before)
        await table.insertAll(rows.map(({ id, v }) => ({ id: id + 100, v })))
        expect(await stored()).toEqual([...before, ...before])
        await table.update({ v: null })
        await table.updateEach(rows)
        await table.delete({ id: ['>=', 100] })
        await table.insertStream(rows.map(({ id, v }) => ({ id: id + 100, v })))
        expect(await stored()).toEqual([...before, ...before])
        const limited = await table.fetchAll(
          { id: ['<', 100] },
          { order: 'id', with: { same: { limit: 1 } } },
        )
        expect(limited.map(({ same }) => same)).toEqual(rows)
      })
    },
  )
})

eachTarget(target => {
  it('reads a geometry as its SRID and WKB, and an enum as text, on every path', async () => {
    const db = open(await target.createDatabase())
    await db.script(`CREATE TABLE spots (g point, e enum('a') CHARACTER SET binary);
      INSERT INTO spots VALUES (ST_GeomFromText('POINT(1 2)'), 'a'), (NULL, NULL)`)
    const g = Buffer.from('00000000' + '0101000000' + '000000000000f03f' + '0000000000000040', 'hex')
    const rows = [
      { g, e: 'a' },
      { g: null, e: null },
    ]
    const streamed = []
    for await (const row of db.stream('SELECT * FROM spots')) streamed.push(row)
    const unprepared = open(await target.createDatabase(), { prepare: false })
    expect([await db.all('SELECT * FROM spots'), streamed]).toEqual([rows, rows])
    expect(await unprepared.column("SELECT ST_GeomFromText('POINT(1 2)')")).toEqual([g])
  })

  it('takes a number for the member of an enum that it spells', async () => {
    const db = open(await target.createDatabase())
    await db.run("CREATE TABLE marks (n enum('0','1','2'))")
    await db.run('INSERT INTO marks VALUES (?)', [1])
    expect(await db.column('SELECT n FROM marks WHERE n = ?', 1)).toEqual(['1'])
    await db.update('marks').set({ n: 2 }).run()
    expect(await db.column('SELECT n FROM marks')).toEqual(['2'])
  })
}, onFamily('mysql'))
