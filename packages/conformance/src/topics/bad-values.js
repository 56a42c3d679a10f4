import { json, sql, ValueError } from '@badger-sql/core'
import { expect } from 'vitest'
import { refuses, refusesUnsent } from '../checks.js'

const circular = {}
circular.self = circular

const BAD = {
  NaN: NaN,
  Infinity: Infinity,
  '-Infinity': -Infinity,
  'an invalid Date': new Date(NaN),
  'a lone surrogate': 'a\uD83E',
  'a function': () => 1,
  'a symbol': Symbol('s'),
  'a Map': new Map([[1, 2]]),
  'a Set': new Set([1]),
  'a promise': Promise.resolve(1),
  'a circular object': circular,
  'NaN inside JSON': { a: [NaN] },
  'a Map inside JSON': { a: new Map([[1, 2]]) },
  'json(undefined)': json(undefined),
}

export function badValues({ test, given, db, table }) {
  let held
  given(async () => {
    held = await table('held', 'id integer, v varchar(50), j $json', { columns: 'id:integer v:text j:json' })
    // A table may read the catalogue when it is first used.
    await held.count({ id: 1 })
  })

  const statements = v => [
    () => db.run('INSERT INTO held (v) VALUES (?)', [v]),
    () => db.run('INSERT INTO held (v) VALUES (:v)', { v }),
    () => db.run(sql`INSERT INTO held (v) VALUES (${v})`),
    () => db.rows('SELECT * FROM held WHERE id = ? AND v = ?', 1, v),
    () => db.insert('id v').into('held').run([1, v]),
    () => db.select('id').from('held').where('v').all([v]),
  ]

  for (const [name, v] of Object.entries(BAD)) {
    test(`${name} is refused before anything is sent`, async () => {
      for (const call of [
        ...statements(v),
        () => db.update('held').set({ v }).run(),
        () => db.delete().from('held').where({ v }).run(),
        () => held.insert({ v }),
        () => held.insert({ j: v }),
        () => held.update({ v }, { id: 1 }),
        () => held.delete({ v }),
        () => held.fetch({ v: ['in', ['a', v]] }),
      ]) {
        await refusesUnsent(call, ValueError)
      }
      await refuses(held.insert([{ v: 'fine' }, { v }]), ValueError)
      expect(await held.count()).toBe(0)
    })
  }

  test('undefined is refused before anything is sent', async () => {
    for (const call of statements(undefined)) await refusesUnsent(call, ValueError, /undefined/)
  })

  test('the wrong number of values is refused before anything is sent', async () => {
    for (const values of [[], [1], [1, 'a', 3]]) {
      await refusesUnsent(() => db.run('INSERT INTO held (id, v) VALUES (?, ?)', values), ValueError)
      await refusesUnsent(() => db.select('id').from('held').where('id v').all(values), ValueError)
    }
    await refusesUnsent(() => db.all('SELECT * FROM held', [1]), ValueError)
    await refusesUnsent(() => db.all(sql`SELECT * FROM held WHERE id = ${1}`, [2]), ValueError)
  })

  test('values that are not a list are refused', async () => {
    for (const values of [1, 'a', { id: 1 }]) {
      await refusesUnsent(() => db.all('SELECT * FROM held WHERE id = ?', values), ValueError)
    }
  })

  test('the message does not repeat the value', async () => {
    const error = await refuses(held.insert({ v: 'secret\uD83E' }), ValueError)
    expect(error.message).not.toContain('secret')
  })
}
