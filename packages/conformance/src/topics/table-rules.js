import { ColumnValidationError, ConfigError, sql, ValueError } from '@badger-sql/core'
import { expect } from 'vitest'
import { pause, pluck, refuses, refusesUnsent } from '../checks.js'

const OLD = new Date('2020-01-01T00:00:00Z')

/** Stamps, soft delete, hooks, and the flags that check or fill a value. */
export function tableRules({ test, db, dialect, can, table }) {
  const stamped = () =>
    table(
      'notes',
      'id integer PRIMARY KEY, body varchar(20), made $datetime, changed $datetime, gone $datetime',
      {
        columns: 'id body made:created:readonly changed:updated gone:deleted',
      },
    )

  test('an insert sets both stamps, and every other write the second', async () => {
    const notes = await stamped()
    const row = await notes.insertRow({ id: 1 })
    expect(row.changed).toEqual(row.made)
    expect(Math.abs(row.made - Date.now())).toBeLessThan(60_000)
    await refuses(notes.insert({ id: 2, made: OLD }), ColumnValidationError, /readonly/)
    await refuses(notes.update({}), ColumnValidationError, /nothing to set/)
    const writes = [
      () => notes.update({ body: 'a' }),
      () => notes.updateEach([{ id: 1, body: 'b' }]),
      async () => (await notes.fetchRecord()).update({ body: 'c' }),
      ...(dialect.upsert
        ? [
            () => notes.upsert({ id: 1, body: 'd' }),
            () => notes.upsert({ id: 1 }, { update: () => ({ body: 'e' }) }),
          ]
        : []),
      () => notes.delete(),
    ]
    for (const write of writes) {
      await db.run('UPDATE notes SET made = ?, changed = ?', [OLD, OLD])
      await write()
      const { made, changed } = await notes.fetchOne({}, { deleted: true })
      expect([made, changed >= row.made], String(write)).toEqual([OLD, true])
    }
  })

  test('a deleted row is kept out of sight, until it is asked for or removed', async () => {
    const notes = await stamped()
    await notes.insert([{ id: 1 }, { id: 2 }, { id: 3, gone: OLD }])
    expect(await notes.delete({ id: ['>', 1] }, { deleted: true, reload: true })).toMatchObject([
      { id: 2, gone: expect.any(Date) },
    ])
    for (const rows of [
      notes.fetchAll(),
      notes.select().all(),
      notes.all('SELECT id FROM <table> WHERE <scope>'),
    ])
      expect(pluck(await rows, 'id')).toEqual([1])
    expect(await notes.update({ body: 'x' })).toEqual({ changes: 1 })
    const record = await notes.fetchRecord({ id: 3 }, { deleted: true })
    expect(record.gone).toEqual(OLD)
    await record.update({ gone: null }, { deleted: true })
    expect(await notes.count()).toBe(2)
    await record.delete({ hard: true })
    expect(await notes.delete({ id: 2 }, { hard: true })).toEqual({ changes: 1 })
    expect(await db.column('SELECT id FROM notes')).toEqual([1])
    if (!dialect.upsert) return
    await notes.delete()
    expect(await notes.upsert({ id: 1, body: 'back' }, { reload: true })).toMatchObject({
      body: 'back',
      gone: null,
    })
  })

  test('hooks run once on every write, and one that throws stores nothing', async () => {
    const hook =
      mark =>
      async ({ word, ...rest }) => {
        await pause(1)
        if (word === 'bad') throw new RangeError('bad word')
        return word === undefined ? rest : { ...rest, body: mark + word }
      }
    const notes = await table('notes', 'id integer PRIMARY KEY, body varchar(20)', {
      columns: 'id body:readonly',
      beforeInsert: hook('+'),
      beforeUpdate: hook('~'),
    })
    const bodies = () => db.column('SELECT body FROM notes ORDER BY id')
    const rows = (word, ...ids) => ids.map(id => ({ id, word }))
    await notes.insert({ id: 1, word: 'a' })
    await notes.insert(rows('b', 2, 3))
    await notes.insertStream(rows('c', 4))
    expect(await bodies()).toEqual(['+a', '+b', '+b', '+c'])
    await notes.updateOne({ word: 'd' }, { id: 1 })
    await notes.updateEach(rows('e', 2, 3))
    await notes.update({ word: 'f' }, { id: 4 })
    for (const method of ['insertAll', 'insertStream', 'updateEach'])
      await refuses(
        notes[method]([...rows('g', method === 'updateEach' ? 1 : 8), ...rows('bad', 9)]),
        RangeError,
      )
    expect(await bodies()).toEqual(['~d', '~e', '~e', '~f'])
    if (!dialect.upsert) return
    await notes.upsert(rows('h', 4, 5))
    expect((await bodies()).slice(3)).toEqual(['~h', '+h'])
  })

  if (can.savepoints) {
    test('a hook may use the transaction that it runs in', async () => {
      const notes = await table('notes', 'id integer PRIMARY KEY', {
        columns: 'id',
        beforeInsert: async () => ({ id: (await notes.count()) + 1 }),
      })
      await db.transaction(async () => (await notes.insert({}), notes.insertStream([{}])))
      expect(await db.column('SELECT id FROM notes ORDER BY id')).toEqual([1, 2])
    })
  }

  test('a hook must return the data', async () => {
    const notes = await table('notes', 'id integer', { columns: 'id', beforeInsert() {} })
    await refusesUnsent(() => notes.insert({ id: 1 }), ConfigError, /must return the data/)
  })

  test('a default fills a column that an insert leaves out, and overwrites no stored value', async () => {
    const columns = {
      id: { uuid: true, readonly: true, default: () => crypto.randomUUID() },
      name: 'text',
      shade: { default: () => 'grey' },
    }
    const coats = await table(
      'coats',
      'id varchar(36) PRIMARY KEY, name varchar(9) UNIQUE, shade varchar(9)',
      { columns },
    )
    const { id } = await coats.insert({ name: 'a', shade: 'black' })
    expect(await coats.fetchOne({ id: id.toUpperCase() })).toEqual({ id, name: 'a', shade: 'black' })
    await refuses(coats.fetchAll({ id: 'nonsense' }), ValueError, /a UUID/)
    if (!dialect.upsert) return
    const rows = await coats.upsert([{ name: 'a' }, { name: 'b' }], { on: 'name', reload: true })
    expect(rows).toEqual([
      { id, name: 'a', shade: 'black' },
      { id: expect.any(String), name: 'b', shade: 'grey' },
    ])
  })

  test('an enum and a schema refuse what they do not allow', async () => {
    const validate = async value =>
      value.n > 0 ? { value: { n: value.n } } : { issues: [{ message: 'too small', path: ['n'] }] }
    const columns = { role: 'enum=admin|guest', data: { schema: { '~standard': { validate } } } }
    const rules = await table('rules', 'role varchar(9), data $json', { columns })
    await refuses(rules.insert({ role: 'amdin' }), ValueError, /one of admin, guest/)
    await refuses(rules.count({ role: 'amdin' }), ValueError, /one of admin, guest/)
    expect(
      await refuses(rules.insert([{ data: { n: 1 } }, { data: { n: 0 } }]), ValueError, /n: too small/),
    ).toMatchObject({ row: 1 })
    await rules.insert({ role: sql`'guest'`, data: { n: 2, more: 1 } })
    await refuses(rules.update({ data: { n: 0 } }), ValueError, /schema/)
    expect(await rules.fetchAll()).toEqual([{ role: 'guest', data: { n: 2 } }])
  })
}
