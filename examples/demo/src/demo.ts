// The same program on any engine: pass a database URL, or nothing for SQLite in memory.
import { connect, sql, UniqueViolationError } from '@badger-sql/core'

const url = process.argv[2] ?? 'sqlite:memory'

const db = connect({
  database: url,
  tables: {
    setts: { table: 'demo_setts', columns: 'id:integer:readonly name:text:required' },
    badgers: {
      table: 'demo_badgers',
      columns: 'id:integer:readonly name:text:required sett_id:integer worms:integer born:date',
      queries: { bornAfter: 'SELECT <columns> FROM <table> WHERE born > ? ORDER BY born' },
    },
  },
})

// Only DDL differs between engines. SQLite numbers an integer key by itself.
const key = /^sqlite/i.test(url) ? 'integer' : 'serial'
await db.run(`CREATE TABLE demo_setts (id ${key} PRIMARY KEY, name varchar(40) NOT NULL)`)
await db.run(`CREATE TABLE demo_badgers (
  id ${key} PRIMARY KEY, name varchar(40) NOT NULL UNIQUE, sett_id integer, worms integer, born date)`)

try {
  const setts = await db.table('setts')
  const badgers = await db.table('badgers')

  console.log('Insert rows, and get their ids:')
  const oak = await setts.insertOneRow({ name: 'Old Oak' })
  const bank = await setts.insertOneRow({ name: 'River Bank' })
  console.table(
    await badgers.insertAllRows([
      { name: 'Bramble', sett_id: oak.id, worms: 120, born: '2021-02-14' },
      { name: 'Clover', sett_id: oak.id, worms: 80, born: '2024-02-29' },
      { name: 'Thistle', sett_id: bank.id, worms: 45, born: '2023-03-01' },
    ]),
  )

  console.log('A named query:')
  console.table(await badgers.rows('bornAfter', '2022-01-01'))

  console.log('A transaction moves 20 worms. A second one fails half way, and leaves nothing behind.')
  const feed = (name: string, worms: number): Promise<unknown> =>
    badgers.updateOne({ worms: sql`worms + ${worms}` }, { name })
  await db.transaction(async () => {
    await feed('Bramble', -20)
    await feed('Thistle', 20)
  })
  try {
    await db.transaction(async () => {
      await feed('Clover', 1000)
      await badgers.insert({ name: 'Clover' })
    })
  } catch (error) {
    if (!(error instanceof UniqueViolationError)) throw error
    console.log(`Rolled back after a ${error.name}.`)
  }

  console.log('\nA join:')
  console.table(
    await db
      .select(['demo_setts.name', 'sett'], sql`COUNT(*) AS badgers, SUM(worms) AS worms`)
      .from('demo_badgers')
      .join('demo_badgers.sett_id = demo_setts.id')
      .group('demo_setts.name')
      .order('sett')
      .all(),
  )
} finally {
  await db.script('DROP TABLE demo_badgers; DROP TABLE demo_setts')
  await db.disconnect()
}
