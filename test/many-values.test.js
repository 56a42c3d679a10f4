// Statements with hundreds of values, of every kind and length.
import { expect, it } from 'vitest'
import { open } from './support/databases.js'
import { eachTarget } from './targets.js'

const LONG_TYPES = { sqlite: ['TEXT', 'BLOB'], postgres: ['TEXT', 'BYTEA'], mysql: ['LONGTEXT', 'LONGBLOB'] }
// Either side of each size at which a length takes more bytes.
const LENGTHS = [0, 1, 83, 84, 250, 251, 65_535, 65_536]
const TEXTS = [
  null,
  `it's "\\"`,
  'ascii, then é',
  '\x7f\x80',
  '🦡',
  ...LENGTHS.flatMap(length => ['a'.repeat(length), '獾'.repeat(length)]),
]
const BYTES = [null, ...LENGTHS.map(length => Buffer.alloc(length + 3, 'ff0027', 'hex').subarray(3))]
const BIGS = [0, null, -1, 2 ** 53 - 1, 2n ** 63n - 1n, -(2n ** 63n), 2 ** 31]
const RATIOS = [0.1 + 0.2, -1e300, null, 5e-300, 3]
const pick = (list, n) => list[n % list.length]
const finds = Array.from({ length: 43 }, (_, n) => ({
  n,
  note: pick(TEXTS, n),
  scan: pick(BYTES, n),
  big: pick(BIGS, n),
  ratio: pick(RATIOS, n),
}))

async function openFinds(target, config) {
  const db = open(await target.createDatabase(), config)
  const [text, bytes] = LONG_TYPES[target.family]
  await db.run(
    `CREATE TABLE finds (n INTEGER, note ${text}, scan ${bytes}, big BIGINT, ratio DOUBLE PRECISION)`,
  )
  return db
}

const insertRaw = (db, rows) =>
  db.run(`INSERT INTO finds VALUES ${rows.map(() => '(?, ?, ?, ?, ?)')}`, rows.flatMap(Object.values))
const comparable = rows =>
  rows.map(row => ({ ...row, scan: row.scan && Buffer.from(row.scan).toString('hex') }))
const stored = async db => comparable(await db.all('SELECT * FROM finds ORDER BY n'))

eachTarget(target => {
  it.each([
    ['raw SQL', insertRaw],
    ['a table', async (db, rows) => (await db.table('finds')).insertAll(rows)],
  ])('stores every kind and length of value through %s, each time', async (_, insert) => {
    const db = await openFinds(target)
    for (let run = 0; run < 3; run++) {
      await db.run('DELETE FROM finds')
      await insert(db, finds)
      expect(await stored(db)).toEqual(comparable(finds))
    }
  })

  it('keeps integers whole in a sum', async () => {
    const db = await openFinds(target)
    await db.run('INSERT INTO finds (n, big) VALUES (1, ?)', [2n ** 60n])
    const ones = Array(300).fill(1)
    await db.run(`UPDATE finds SET big = big + ? WHERE n IN (${ones.map(() => '?')})`, [1, ...ones])
    expect(await db.column('SELECT big FROM finds')).toEqual([2n ** 60n + 1n])
  })
})

eachTarget(
  target => {
    it('sends a value that is longer than one packet', async ({ skip }) => {
      const db = await openFinds(target)
      const [limit] = await db.column('SELECT @@max_allowed_packet')
      skip(limit < 2 ** 25, 'the server takes no such value')
      const rows = finds.with(1, { ...finds[1], note: 'ab'.repeat(2 ** 23) })
      await insertRaw(db, rows)
      expect(await stored(db)).toEqual(comparable(rows))
    })

    it('stores text whole over a connection in another character set', async () => {
      const db = await openFinds(target, { engineOptions: { charset: 'latin1' } })
      await insertRaw(
        db,
        finds.map(row => ({ ...row, note: 'é' })),
      )
      expect(await db.column('SELECT DISTINCT HEX(note) FROM finds')).toEqual(['C3A9'])
    })
  },
  target => target.engine === 'mysql',
)
