import { array, BadgerError, QueryError, ValueError } from '@badger-sql/core'
import { expect } from 'vitest'
import { inFarZones, refuses, stillHeld, times } from '../checks.js'

export function decoding({ test, db, can, dialect, native, create, table, open }) {
  const read = (via = db) => via.column('SELECT v FROM held')

  test('COUNT and SUM of integers are numbers, and bigints only when they must be', async () => {
    await create('held', 'small integer, big bigint')
    await db.run('INSERT INTO held VALUES (1, 9007199254740991), (2, 2)')
    expect(await db.one('SELECT COUNT(*) AS n, SUM(small) AS s, SUM(big) AS b FROM held')).toEqual({
      n: 2,
      s: 3,
      b: 9007199254740993n,
    })
    expect(await db.one('SELECT SUM(big) AS b FROM held WHERE small = 2')).toEqual({ b: 2 })
    expect(await db.one('SELECT SUM(big) AS b FROM held WHERE small = 3')).toEqual({ b: null })
  })

  test('arithmetic with a bound integer is exact past 2^53', async () => {
    await create('held', 'v bigint')
    await db.run('INSERT INTO held VALUES (9007199254740993)')
    for (const step of [2, 3_000_000_000, 2n]) await db.run('UPDATE held SET v = v + ?', [step])
    expect(await read()).toEqual([9007202254740997n])
  })

  test('the values that a statement has run with do not change its later results', async () => {
    await create('marks', 'n bigint, label varchar(20)')
    await db.run("INSERT INTO marks VALUES (1, 'old')")
    // A transaction keeps to one connection, and so to one prepared statement.
    await db.transaction(async () => {
      const label = value => db.column('SELECT COALESCE(?, label) FROM marks', value)
      const sum = value => db.column('SELECT COALESCE(?, n) + 1 FROM marks', value)
      for (const value of [null, 1, 1.5, 1.5, 1.5]) await label(value)
      expect(await label('007')).toEqual(['007'])
      // Some engines refuse a fraction here, which would end a transaction that had no savepoint.
      if (can.savepoints)
        await db.transaction(() => sum(1.5)).catch(error => expect(error).toBeInstanceOf(QueryError))
      expect(await sum(2n ** 62n)).toEqual([2n ** 62n + 1n])
    })
  })

  test('a large result is read as a small one is', async () => {
    const marks = await table('marks', 'n integer, big bigint, at $datetime, label varchar(20)', {
      columns: 'n big at label',
    })
    const rows = times(1200, n => ({
      n,
      big: n === 1100 ? 2n ** 62n : (n % 2 ? 1 : -1) * 10 ** (n % 16),
      at: n % 9 ? new Date(1e12 + n * 1001) : null,
      label: n % 5 ? `0${n}` : null,
    }))
    await marks.insertAll(rows)
    for (let run = 0; run < 4; run++) {
      expect(await db.all('SELECT * FROM marks ORDER BY n')).toStrictEqual(rows)
      await refuses(db.all('SELECT n, label AS n FROM marks'), QueryError, /alias/)
    }
  })

  test('a result that has been let go is not kept in memory', async () => {
    await create('marks', 'n integer')
    await db.run('INSERT INTO marks VALUES (1), (2)')
    for (let run = 0; run < 4; run++) {
      const forget = async () => new WeakRef((await db.all('SELECT n FROM marks'))[1])
      expect(await stillHeld([await forget()])).toEqual([])
    }
  })

  test('a zoneless timestamp is UTC in every process zone', async () => {
    await create('held', 'v $datetime')
    await db.run("INSERT INTO held VALUES ('2024-07-01 12:00:00')")
    await inFarZones(async () => {
      const noon = new Date('2024-07-01T12:00:00Z')
      expect(await read()).toEqual([noon])
      expect(await db.column('SELECT v FROM held WHERE v = ?', noon)).toEqual([noon])
    })
  })

  test('a timestamp that the database fills in is the present', async () => {
    await create('held', 'id integer, v timestamp DEFAULT CURRENT_TIMESTAMP')
    await inFarZones(() => db.run('INSERT INTO held (id) VALUES (1)'))
    for (const stamp of await read()) expect(Math.abs(stamp - Date.now())).toBeLessThan(20 * 60_000)
  })

  test('a table takes ISO text with a zone for a timestamp', async () => {
    const held = await table('held', 'v $datetime', { columns: 'v:datetime' })
    for (const v of ['2024-07-01T12:00:00Z', '2024-07-01T21:00:00.000+09:00']) await held.insert({ v })
    expect(await read()).toEqual(times(2, () => new Date('2024-07-01T12:00:00Z')))
    expect(await held.count({ v: '2024-07-01T07:00:00-05:00' })).toBe(2)
  })

  test('a table writes any JSON value', async () => {
    const held = await table('held', 'id integer, v $json', { columns: 'id v:json' })
    const all = ['text', '{"a":1}', '12', 12, 0.5, false, [1], { a: 1 }, null]
    for (const [id, v] of all.entries()) await held.insert({ id, v })
    expect(await held.fetchAll({}, { order: 'id' })).toEqual(all.map((v, id) => ({ id, v })))
  })

  test('a long decimal is kept exactly, or refused', async () => {
    const held = await table('held', 'v decimal(30,10)', { columns: 'v:decimal' })
    const v = '12345678901234567890.0123456789'
    if (dialect.floatDecimals) await refuses(held.insert({ v }), ValueError)
    else await held.insert({ v })
    expect(await read()).toEqual(dialect.floatDecimals ? [] : [v])
  })

  test('text with NUL is kept, or refused', async () => {
    await create('held', 'v varchar(10)')
    const insert = db.run('INSERT INTO held VALUES (?)', ['a\0b'])
    await (dialect.refusesNul ? refuses(insert, ValueError) : insert)
    expect(await read()).toEqual(dialect.refusesNul ? [] : ['a\0b'])
  })

  test('decode overrides a reader, which is given the exact text', async () => {
    const own = open({
      decode: { decimal: Number, datetime: String, integer: text => `${typeof text} ${text}` },
    })
    const held = await table('held', 'a decimal(6,2), b $datetime, c bigint', { columns: 'a b c' }, own)
    await own.run("INSERT INTO held VALUES (1.50, '2024-07-01 12:00:00.123', 9007199254740993)")
    await own.run('INSERT INTO held VALUES (NULL, NULL, NULL)')
    const rows = [
      { a: null, b: null, c: null },
      { a: 1.5, b: '2024-07-01 12:00:00.123', c: 'string 9007199254740993' },
    ]
    expect(await own.all('SELECT * FROM held ORDER BY COALESCE(a, 0)')).toEqual(rows)
    expect(await held.fetchAll({}, { order: 'a' })).toEqual(rows)
  })

  test('two result columns of one name are an error that says to alias one', async () => {
    await refuses(db.all('SELECT 1 AS twin, 2 AS twin'), BadgerError, /twin.*alias/is)
  })

  test('any name can be a result column', async () => {
    const odd = ['a b', "it's", '"]; throw 1; //', '\\', '${x}', '0', 'é']
    for (const names of [odd, ['__proto__', 'constructor', ...odd]]) {
      const row = await db.one(`SELECT ${names.map((name, n) => `${n} AS ${db.quoteIdentifier(name)}`)}`)
      expect(new Map(Object.entries(row))).toEqual(new Map(names.map((name, n) => [name, n])))
      expect(Object.getPrototypeOf(row)).toBe(Object.prototype)
    }
  })

  if (can.insertReturning) {
    test('RETURNING decodes as SELECT does', async () => {
      await create('held', 'a boolean, b decimal(6,2), c $datetime, d $json, e date')
      const row = { a: true, b: '1.50', c: new Date(1e12), d: { a: 1 }, e: '2024-02-29' }
      const insert = 'INSERT INTO held VALUES (?, ?, ?, ?, ?) RETURNING *'
      expect(await db.one(insert, Object.values(row))).toEqual(row)
    })
  }

  if (native.types.numericBoolean) {
    test('a boolean column that holds 2 gives 2', async () => {
      await create('held', 'v $numericBoolean')
      await db.run('INSERT INTO held VALUES (0), (1), (2)')
      expect(await read()).toEqual([false, true, 2])
    })
  }

  test('a decimal with more places than its column is read rounded, half away from zero', async () => {
    await create('held', 'v decimal(6,2)')
    await db.run('INSERT INTO held VALUES (1.005), (-1.005), (1.004)')
    expect((await read()).sort()).toEqual(['-1.01', '1.00', '1.01'])
  })

  if (native.looseTypes) {
    test('a stored value that does not fit its column comes back as stored', async () => {
      await create('held', 'a integer, b boolean, c $datetime, d $json, e decimal(6,2), f date, g $binary')
      await db.run("INSERT INTO held VALUES ('abc', 'yes', 'soon', '{oops', 'much', 17, 'text')")
      await db.run("INSERT INTO held (a, c, e) VALUES (1.5, '2024-02-31 00:00:00', 1.5)")
      expect(await db.all('SELECT * FROM held')).toMatchObject([
        { a: 'abc', b: 'yes', c: 'soon', d: '{oops', e: 'much', f: 17, g: 'text' },
        { a: 1.5, c: '2024-02-31 00:00:00', e: '1.50' },
      ])
    })
  } else {
    test('text that is too long is refused, not cut', async () => {
      await create('held', 'v varchar(3)')
      await refuses(db.run('INSERT INTO held VALUES (?)', ['abcd']), QueryError)
      expect(await read()).toEqual([])
    })
  }

  if (!dialect.arrays) {
    return test('array() is refused where there are no arrays', async () => {
      await create('held', 'v $json')
      await refuses(db.run('INSERT INTO held VALUES (?)', [array([1])]), ValueError)
    })
  }

  test('array() and array columns carry native arrays', async () => {
    const columns = 'a bigint[], b text[], c timestamp[], d boolean[], e $binary[], f $json'
    const held = await table('held', columns, { columns: 'a b c d e f' })
    const row = {
      a: [1, null, 2n ** 60n],
      b: ['', 'NULL', 'a,"b"\\', '{}', ' x ', null],
      c: [new Date(1e12)],
      d: [[true], [false]],
      e: [Buffer.from([0, 92, 255])],
      f: [],
    }
    const { f, ...arrays } = row
    await db.run('INSERT INTO held VALUES (?, ?, ?, ?, ?, ?)', [
      ...Object.values(arrays).map(a => array(a)),
      f,
    ])
    await held.insert(row)
    await held.insert([row, row])
    expect(await db.all('SELECT * FROM held')).toEqual(times(4, () => row))
    expect(await db.column('SELECT 1 WHERE 2 = ANY(?)', array([1, 2]))).toEqual([1])
  })
}
