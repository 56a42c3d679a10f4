import { UniqueViolationError } from '@badger-sql/core'
import { expect, it } from 'vitest'
import { adminQuery } from './servers/index.js'
import { GENERATED_ID, onFamily, open } from './support/databases.js'
import { eachTarget } from './targets.js'

// Enough rows for each engine's fastest way of inserting, and some left over for the usual way.
const marksNamed = (prefix, length = 2600) =>
  Array.from({ length }, (_, index) => ({ name: `${prefix}${index}` }))

async function openMarks(target, id = GENERATED_ID[target.family]) {
  const url = await target.createDatabase()
  const db = open(url)
  await db.run(`CREATE TABLE marks (id ${id}, name VARCHAR(20) UNIQUE, big BIGINT, ratio DOUBLE PRECISION)`)
  return { url, db, marks: await db.table('marks') }
}

/** Inserts the rows, and expects each to be given the id that it was stored with. */
async function expectTrueIds({ db, marks }, rows) {
  const results = await marks.insertAll(rows)
  const stored = new Map((await db.all('SELECT name, id FROM marks')).map(({ name, id }) => [name, id]))
  expect(results).toEqual(rows.map(({ name }) => ({ changes: 1, id: stored.get(name) })))
  return results.map(({ id }) => id)
}

eachTarget(target => {
  it('uses up no more ids than it has rows', async () => {
    const opened = await openMarks(target)
    const ids = await expectTrueIds(opened, marksNamed('a'))
    expect(ids).toEqual(ids.map((_, index) => index + 1))
    expect((await opened.marks.insert({ name: 'next' })).id).toBe(ids.length + 1)
  })

  it('stores values of mixed kinds in one column exactly', async () => {
    const opened = await openMarks(target)
    const bigs = [null, 1, 2 ** 40, 2n ** 62n + 1n, -5]
    const ratios = [2, null, 0.1 + 0.2, -1e300]
    const rows = marksNamed('🦡').map((row, n) => ({ ...row, big: bigs[n % 5], ratio: ratios[n % 4] }))
    await expectTrueIds(opened, rows)
    expect(await opened.db.all('SELECT name, big, ratio FROM marks ORDER BY id')).toEqual(rows)
  })

  it('gives true ids while others insert', async () => {
    const opened = await openMarks(target)
    const singles = async () => {
      for (const row of marksNamed('single', 200)) await opened.marks.insert(row)
    }
    await Promise.all([singles(), ...[...'abc'].map(prefix => expectTrueIds(opened, marksNamed(prefix)))])
  })

  it.each([500, 2599])('stores nothing when row %i fails', async at => {
    const { marks } = await openMarks(target)
    const rows = marksNamed('a').with(at, { name: 'a0' })
    await expect(marks.insertAll(rows)).rejects.toThrow(UniqueViolationError)
    expect(await marks.count()).toBe(0)
  })
})

eachTarget(target => {
  const FALLING_IDS = `CREATE TRIGGER falling BEFORE INSERT ON marks FOR EACH ROW
    SET NEW.id = 90000 - CAST(SUBSTRING(NEW.name, 2) AS SIGNED)`

  it('gives true ids when they are more than one apart', async () => {
    const opened = await openMarks(target)
    await opened.db.transaction(async () => {
      await opened.db.run('SET auto_increment_increment = 3, auto_increment_offset = 2')
      expect((await expectTrueIds(opened, marksNamed('a'))).slice(0, 3)).toEqual([2, 5, 8])
    })
  })

  it('gives true ids as they pass 2^53', async () => {
    const opened = await openMarks(target, 'BIGINT AUTO_INCREMENT PRIMARY KEY')
    await opened.marks.insert({ id: 2 ** 53 - 2300, name: 'old' })
    expect((await expectTrueIds(opened, marksNamed('a'))).at(-1)).toBe(2n ** 53n + 300n)
  })

  it.each([3, 600])('gives the ids that a trigger sets for %i rows', async length => {
    const opened = await openMarks(target)
    await opened.db.run(FALLING_IDS)
    expect((await expectTrueIds(opened, marksNamed('a', length)))[1]).toBe(89_999)
  })

  it.each([600, 1100])('gives the ids that a trigger made elsewhere sets for %i rows', async length => {
    const opened = await openMarks(target)
    await expectTrueIds(opened, marksNamed('a', length))
    await adminQuery(opened.url, FALLING_IDS)
    expect((await expectTrueIds(opened, marksNamed('b', length)))[1]).toBe(89_999)
  })
}, onFamily('mysql'))
