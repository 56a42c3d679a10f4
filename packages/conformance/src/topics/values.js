import { json, sql } from '@badger-sql/core'
import { expect } from 'vitest'
import { collect, inFarZones } from '../checks.js'

const same = (...values) => values.map(value => [value, value])
const moment = new Date('2024-02-29T23:30:15.123Z')
const everyByte = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte))
const MAX = Number.MAX_SAFE_INTEGER
const instants = [
  ...same(moment, new Date('2024-03-10T02:30:00Z'), new Date('1999-12-31T23:59:59.999Z')),
  ['2024-02-29 23:30:15.123', moment],
]

/** For each kind of value: the column's type, then pairs of what is written and what is read. */
const KINDS = {
  integers: ['integer', [...same(0, -1, 2 ** 31 - 1, -(2 ** 31)), [7n, 7]]],
  'small integers': ['smallint', same(-32768, 32767)],
  'big integers': [
    'bigint',
    [...same(3e9, MAX, -MAX, 2n ** 53n, 2n ** 53n + 1n, 2n ** 63n - 1n, -(2n ** 63n)), [BigInt(MAX), MAX]],
  ],
  doubles: ['$double', same(0.1, 0.1 + 0.2, -1.5e300, 1e-300, 3, 1e21, 2 ** 60)],
  'single floats': ['$single', same(0.1, 1.5, -1234.56)],
  decimals: [
    'decimal(12,2)',
    [...same('0.99', '-1234567890.12', '0.00', '10.00'), ['1.5', '1.50'], [0.1, '0.10'], [3, '3.00']],
  ],
  'whole decimals': ['decimal(12,0)', [...same('123456789012'), [5, '5']]],
  'tiny decimals': ['decimal(14,10)', [...same('0.0000000001'), [1e-7, '0.0000001000']]],
  booleans: ['boolean', same(true, false)],
  text: [
    'varchar(60)',
    [
      ...same('', ' padded ', 'O\'Brien "B" \\ `x` ? :a $1 <b> -- /*', 'line\r\nbreak\t', '🦡 барсук 獾'),
      ...same('007', '1e3', 'null', 'true', '{"a":1}', '2024-02-29T23:30:15.123Z', '\uFEFFmarked'),
      [42, '42'],
      [1.5, '1.5'],
      [2n ** 60n, String(2n ** 60n)],
    ],
  ],
  'long text': ['$longText', same('🦡x'.repeat(100_000))],
  dates: ['date', [...same('2024-02-29', '1901-01-01', '9999-12-31'), [moment, '2024-02-29']]],
  times: ['time', same('00:00:00', '23:59:58')],
  timestamps: ['$datetime', [...instants, ...same(new Date(0), new Date('1901-02-03T04:05:06.007Z'))]],
  'timestamps with a zone': ['$instant', instants],
  JSON: [
    '$json',
    [
      ...same({ a: [1, { b: null }], c: '🦡"\\' }, [1, 'two'], [], {}, { sql: 'data' }),
      ...['text', '123', 12.5, 7, true, null].map(value => [json(value), value]),
    ],
  ],
  bytes: [
    '$binary',
    [
      ...same(everyByte, Buffer.alloc(0), Buffer.alloc(500_000, 'ab')),
      [new Uint8Array([9, 1, 2, 9]).subarray(1, 3), Buffer.from([1, 2])],
    ],
  ],
}

export function values({ test, db, can, native, table }) {
  const writers = {
    'raw SQL': (_, rows) => inTurn(rows, ({ id, v }) => db.run('INSERT INTO held VALUES (?, ?)', [id, v])),
    'a template': (_, rows) =>
      inTurn(rows, ({ id, v }) => db.run(sql`INSERT INTO held VALUES (${id}, ${v})`)),
    'the builder': (_, rows) => inTurn(rows, ({ id, v }) => db.insert('id v').into('held').run([id, v])),
    insertOne: (held, rows) => inTurn(rows, row => held.insertOne(row)),
    ...(can.transactions && { insertAll: (held, rows) => held.insertAll(rows) }),
    update: (held, rows) =>
      inTurn(rows, async ({ id, v }) => {
        await held.insert({ id })
        await held.update({ v }, { id })
      }),
  }
  const readers = {
    'raw SQL': () => db.all('SELECT id, v FROM held ORDER BY id'),
    'the builder': () => db.select('id v').from('held').order('id').all(),
    'a table': held => held.fetchAll({}, { order: 'id' }),
    ...(can.streams && { 'a stream': () => collect(db.stream('SELECT id, v FROM held ORDER BY id')) }),
  }

  for (const [kind, [type, cases]] of Object.entries(KINDS)) {
    if (type.startsWith('$') && !native.types[type.slice(1)]) continue
    const pairs = [...cases, [null, null]]
    const written = pairs.map(([v], id) => ({ id, v }))
    const expected = pairs.map(([, v], id) => ({ id, v }))
    const zoned = /^(dates|time)/.test(kind) ? inFarZones : work => work()
    const create = () => table('held', `id integer PRIMARY KEY, v ${type}`, { columns: 'id v' })

    test(`${kind} come back as written`, async () => {
      const held = await create()
      await zoned(async () => {
        for (const [writer, write] of Object.entries(writers)) {
          await db.run('DELETE FROM held')
          await write(held, written)
          expectRows(await readers['raw SQL'](), expected, `written by ${writer}`)
        }
        for (const [reader, read] of Object.entries(readers)) {
          expectRows(await read(held), expected, `read by ${reader}`)
        }
      })
    })

    if (kind === 'single floats' || kind === 'JSON') continue

    test(`${kind} find their own rows`, async () => {
      const held = await create()
      await writers.insertOne(held, written)
      await zoned(async () => {
        for (const { id, v } of expected) {
          expect(await held.count({ id, v }), `row ${id} by a table`).toBe(1)
          expect(await held.count({ id, v: ['in', [v, v]] }), `row ${id} by a list`).toBe(1)
          if (v !== null)
            expect(await held.count({ id, v: ['not in', [v, v]] }), `row ${id} by exclusion`).toBe(0)
          expect(await db.select('id').from('held').where({ id, v }).all(), `row ${id}`).toEqual([{ id }])
        }
      })
    })
  }
}

async function inTurn(items, work) {
  for (const item of items) await work(item)
}

/** Buffers are compared as text: vitest would take seconds over a large one, byte by byte. */
function expectRows(actual, expected, label) {
  const plain = ({ id, v }) => ({ id, v: Buffer.isBuffer(v) ? { buffer: v.toString('hex') } : v })
  expect(actual.map(plain), label).toStrictEqual(expected.map(plain))
}
