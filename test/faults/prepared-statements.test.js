import { beforeAll, expect, it } from 'vitest'
import { adminQuery } from '../servers/index.js'
import { addBadger, movedTo, onFamily, open, openWithBadgers, storedNames } from '../support/databases.js'
import { ownServers } from '../support/own-servers.js'
import { eachTarget } from '../targets.js'

const ONE_CONNECTION = { pool: { max: 1 } }

/** Runs a statement often enough for any engine to keep it prepared, and gives its last result. */
async function warm(call) {
  for (let count = 0; count < 5; count++) await call()
  return call()
}

eachTarget(target => {
  const readBrock = db => db.one('SELECT * FROM badgers WHERE name = ?', ['Brock'])

  it.each([
    ['the same handle', db => db, readBrock],
    ['another handle', (db, url) => open(url), readBrock],
    ['another handle, for a transaction', (db, url) => open(url), db => db.transaction(readBrock)],
    [
      'another handle, for a transaction that has written',
      (db, url) => open(url),
      db =>
        db.transaction(() => db.run('UPDATE badgers SET id = id').then(() => readBrock(db)), { retries: 1 }),
    ],
  ])('follows a change of schema made by %s', async (_, pick, read) => {
    const { db, url } = await openWithBadgers(target, ONE_CONNECTION)
    const changer = pick(db, url)
    await addBadger(db, 'Brock')
    expect(await warm(() => read(db))).toEqual({ id: 1, name: 'Brock', worms: 0 })

    await changer.run('ALTER TABLE badgers ADD COLUMN awake BOOLEAN DEFAULT TRUE')
    expect(await warm(() => read(db))).toEqual({ id: 1, name: 'Brock', worms: 0, awake: true })

    await changer.run('DROP TABLE badgers')
    await changer.run(
      'CREATE TABLE badgers (id VARCHAR(9), name VARCHAR(9), worms DECIMAL(5,2), awake INTEGER)',
    )
    await changer.run("INSERT INTO badgers VALUES ('x', 'Brock', 1.5, 1)")
    expect(await read(db)).toEqual({ id: 'x', name: 'Brock', worms: '1.50', awake: 1 })
  })

  it.each([
    ['INTEGER', 1, 'VARCHAR(9)', '007'],
    ['DOUBLE PRECISION', 0.5, 'VARCHAR(9)', '1.50'],
    ['TIME', '01:02:03', 'VARCHAR(9)', '1.50'],
    ['DECIMAL(5,2)', '1.50', 'VARCHAR(9)', '🦡'],
  ])('follows a change in the type of a parameter from %s', async (oldType, oldValue, newType, newValue) => {
    const db = open(await target.createDatabase(), ONE_CONNECTION)
    const add = value => db.run('INSERT INTO marks (mark) VALUES (?)', [value])
    await db.run(`CREATE TABLE marks (mark ${oldType})`)
    await warm(() => add(oldValue))
    await db.run('DROP TABLE marks')
    await db.run(`CREATE TABLE marks (mark ${newType})`)
    await add(newValue)
    expect(await db.column('SELECT mark FROM marks')).toEqual([newValue])
  })
})

eachTarget(target => {
  const prepared = db => db.column('SELECT statement FROM pg_prepared_statements')

  it('keeps a repeated statement prepared, and a bounded number of them', async () => {
    const db = open(await target.createDatabase(), ONE_CONNECTION)
    await warm(() => db.all('SELECT CAST(? AS integer) AS kept', [1]))
    expect(await prepared(db)).toContain('SELECT CAST($1 AS integer) AS kept')
    for (let n = 0; n < 1200; n++) {
      for (const value of [1, 2, 3]) await db.all(`SELECT ${n} + ? AS n`, [value])
    }
    expect((await prepared(db)).length).toBeLessThanOrEqual(1000)
  })

  it.each(['DEALLOCATE ALL', 'DISCARD ALL'])('prepares again after %s', async sql => {
    const db = open(await target.createDatabase(), ONE_CONNECTION)
    const read = () => db.column('SELECT 1 + ?', 1)
    await warm(read)
    await db.run(sql)
    expect(await db.transaction(read)).toEqual([2])
  })
}, onFamily('postgres'))

// The limit on prepared statements is the whole server's, so these tests have a server of their own.
const serverFor = ownServers()

eachTarget(target => {
  let server
  beforeAll(async () => void (server = await serverFor(target)))
  const setLimit = count => adminQuery(server.url, `SET GLOBAL max_prepared_stmt_count = ${count}`)
  const countPrepared = async () =>
    Number((await adminQuery(server.url, "SHOW GLOBAL STATUS LIKE 'Prepared_stmt_count'"))[0].Value)

  it("takes a small share of the server's statements", async () => {
    await setLimit(16_382)
    const { db } = await openWithBadgers(movedTo(target, server), ONE_CONNECTION)
    for (let n = 0; n < 1000; n++) await db.all(`SELECT ${n} + ? AS n`, [1])
    expect(await countPrepared()).toBeGreaterThan(0)
    expect(await countPrepared()).toBeLessThanOrEqual(300)
  })

  it('goes on at the limit in a bulk insert', async () => {
    await setLimit(0)
    const { db } = await openWithBadgers(movedTo(target, server))
    const rows = Array.from({ length: 1100 }, (_, worms) => ({ name: `'${worms}\\`, worms }))
    const results = await (await db.table('badgers')).insertAll(rows)
    await setLimit(16_382)
    expect(await db.all('SELECT * FROM badgers ORDER BY worms')).toEqual(
      rows.map((row, index) => ({ ...row, id: results[index].id })),
    )
  })

  it('goes on at the limit, in transactions and streams too', async () => {
    await setLimit(5)
    const { db, url } = await openWithBadgers(movedTo(target, server), { pool: { max: 3 } })
    async function work(worker) {
      for (let n = 0; n < 20; n++) {
        expect(await db.column(`SELECT CONCAT('${worker}${n}', ?)`, '!')).toEqual([`${worker}${n}!`])
        await db.transaction(() => db.run(`INSERT INTO badgers (name, worms) VALUES (?, ${n})`, [worker + n]))
        for await (const row of db.stream(`SELECT CONCAT(${n}, ?) AS text`, ['!']))
          expect(row.text).toBe(`${n}!`)
      }
    }
    await Promise.all(['a', 'b', 'c'].map(work))
    await setLimit(16_382)
    expect(await storedNames(url)).toHaveLength(60)
  })

  it('never runs an earlier statement in place of one that could not be prepared', async () => {
    await setLimit(16_382)
    const { db, url } = await openWithBadgers(movedTo(target, server), ONE_CONNECTION)
    for (const name of ['a', 'b']) await addBadger(db, name)
    await warm(() => db.run('DELETE FROM badgers WHERE name = ?', ['a']))
    await setLimit(0)
    expect(await db.column('SELECT name FROM badgers WHERE name = ?', 'b')).toEqual(['b'])
    await setLimit(16_382)
    expect(await storedNames(url)).toEqual(['b'])
  })
}, onFamily('mysql'))
