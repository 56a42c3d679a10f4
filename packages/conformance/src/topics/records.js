import { inspect } from 'node:util'
import * as badger from '@badger-sql/core'
import { expect } from 'vitest'
import { refuses } from '../checks.js'
import { filledUsers, storedUsers, USERS } from '../fixtures.js'

const { BadgerError, ColumnValidationError, DeletedRecordError, TableRecord, UnexpectedRowCount } = badger

export function records(bench) {
  const { test, db, table } = bench
  const withRecord = (title, work, definition) =>
    test(title, async () => {
      const users = await filledUsers(bench, definition)
      await work(await users.fetchRecord({ id: 1 }), users)
    })

  withRecord('a record behaves like its row', (record, users) => {
    expect(badger.Record).toBe(TableRecord)
    expect(record.name).toBe(USERS[0].name)
    for (const view of [{ ...record }, JSON.parse(JSON.stringify(record)), record.row, record.toJSON()]) {
      expect(view).toEqual(USERS[0])
    }
    expect(Object.keys(record)).toEqual(Object.keys(USERS[0]))
    expect('name' in record).toBe(true)
    expect(inspect(record)).toContain(`name: '${USERS[0].name}'`)
    expect(inspect(record)).not.toMatch(/Getter|columns/)
    expect(record.table).toBe(users)
    expect(record.deleted).toBe(false)
  })

  withRecord('assigning to a column throws, pointing to update', record => {
    expect(() => (record.name = 'Otto')).toThrow(/update/)
    expect(record.name).toBe(USERS[0].name)
  })

  withRecord('update writes its own row and refreshes the record', async record => {
    await db.run('UPDATE users SET friends = 9 WHERE id = 1')
    expect(await record.update({ name: 'Otto' })).toBe(record)
    expect({ ...record }).toEqual({ ...USERS[0], name: 'Otto', friends: 9 })
    expect(await storedUsers(db)).toEqual([{ ...record }, ...USERS.slice(1)])
  })

  withRecord('a record follows a change of its key', async record => {
    await record.update({ id: 10 })
    await record.update({ friends: 7 })
    expect((await storedUsers(db)).at(-1)).toEqual({ ...USERS[0], id: 10, friends: 7 })
  })

  withRecord('a refused update leaves the record as it was', async record => {
    await refuses(record.update({ feet: 4 }), ColumnValidationError)
    await refuses(record.update({ name: 'Otto', email: USERS[1].email }), badger.UniqueViolationError)
    expect({ ...record }).toEqual(USERS[0])
  })

  withRecord('reload reads the row again', async record => {
    await db.run("UPDATE users SET name = 'Otto'")
    expect(await record.reload()).toBe(record)
    expect(record.name).toBe('Otto')
    await db.run('DELETE FROM users')
    await refuses(record.reload(), UnexpectedRowCount)
    await refuses(record.update({ friends: 2 }), UnexpectedRowCount)
  })

  withRecord('a deleted record can be read but not used', async record => {
    await record.delete()
    expect([record.deleted, record.name]).toEqual([true, USERS[0].name])
    expect(await storedUsers(db)).toEqual(USERS.slice(1))
    await refuses(
      record.update({ friends: 2 }),
      DeletedRecordError,
      /^Cannot update deleted users record #1$/,
    )
    await refuses(record.delete(), DeletedRecordError, /^Cannot delete deleted users record #1$/)
    await refuses(record.reload(), DeletedRecordError)
  })

  withRecord('a record without its key changes nothing, and the error names the table', async (_, users) => {
    const record = await users.fetchRecord({ id: 1 }, { columns: 'name' })
    for (const call of [() => record.update({ friends: 9 }), () => record.delete(), () => record.reload()]) {
      await refuses(call(), BadgerError, /users/)
    }
    expect(await storedUsers(db)).toEqual(USERS)
  })

  test('a record whose key other rows share changes none of them', async () => {
    const notes = await table('notes', 'id integer, body varchar(9)', { columns: 'id body' })
    await notes.insertAll([
      { id: 1, body: 'a' },
      { id: 1, body: 'b' },
      { id: 2, body: 'c' },
    ])
    const [twin, , single] = await notes.fetchRecords({}, { order: 'body' })
    await refuses(twin.update({ body: 'x' }), UnexpectedRowCount)
    await refuses(twin.delete(), UnexpectedRowCount, /notes record whose key 2 rows share/)
    await single.delete()
    expect(await db.column('SELECT body FROM notes ORDER BY body')).toEqual(['a', 'b'])
  })

  test('records and relations go by the names of renamed columns and composite keys', async () => {
    const staff = await table(
      'staff',
      'firm_no integer, person_no integer, job_title varchar(9), PRIMARY KEY (firm_no, person_no)',
      {
        columns: 'firm:key:column=firm_no person:key:column=person_no job:column=job_title',
        relations: {
          jobs: {
            relation: 'firm #> staff.firm',
            key: 'person',
            value: 'job',
            where: { job: ['!=', 'spy'] },
          },
        },
      },
    )
    const [first, second] = await staff.insertRecords([
      { firm: 1, person: 1, job: 'cook' },
      { firm: 1, person: 2, job: 'spy' },
      { firm: 2, person: 1, job: 'maid' },
    ])
    await first.update({ person: 3, job: 'boss' })
    expect(await second.jobs).toEqual({ 3: 'boss' })
    await first.delete()
    await refuses(first.reload(), DeletedRecordError, 'Cannot reload deleted staff record #1/3')
    expect(await db.column('SELECT job_title FROM staff ORDER BY firm_no')).toEqual(['spy', 'maid'])
  })

  class User extends TableRecord {
    greeting() {
      return `${this.config.greeting} ${this.name}`
    }
  }
  withRecord(
    'recordClass and recordConfig',
    async record => {
      expect(record).toBeInstanceOf(User)
      expect((await record.update({ name: 'Otto' })).greeting()).toBe('Hello Otto')
    },
    { recordClass: User, recordConfig: { greeting: 'Hello' } },
  )

  withRecord('db.waiter chains without awaits', async () => {
    expect(await db.waiter.model.users.oneRecord({ id: 2 }).update({ name: 'Otto' }).name).toBe('Otto')
    expect(await db.waiter.table('users').count({ name: 'Otto' })).toBe(1)
    await refuses(db.waiter.model.users.oneRecord({ id: 99 }).update({ name: 'x' }).name, UnexpectedRowCount)
  })

  for (const name of [
    'then',
    'constructor',
    '__proto__',
    'update',
    'toJSON',
    'row',
    'table',
    'config',
    'deleted',
  ]) {
    test(`a column called ${name} neither breaks a record nor is lost`, async () => {
      const columns = `id integer PRIMARY KEY, ${db.quoteIdentifier(name)} varchar(9)`
      const odd = await table('odd', columns, { columns: `id ${name}` })
      const entries = row => Object.entries(row)
      const record = await odd.insertRecord({ id: 1, [name]: 'a' })
      expect(entries(record.toJSON())).toEqual([
        ['id', 1],
        [name, 'a'],
      ])
      await record.update({ [name]: 'b' })
      await record.reload()
      expect(entries(record.toJSON())).toEqual([
        ['id', 1],
        [name, 'b'],
      ])
      expect(entries(await odd.fetchOne({ [name]: 'b' }))).toEqual([
        ['id', 1],
        [name, 'b'],
      ])
      if (['row', 'table', 'config', 'deleted'].includes(name)) expect(record[name]).toBe('b')
      await odd.insert({ id: 2 })
      await record.delete()
      expect((await odd.fetchAll()).map(entries)).toEqual([
        [
          ['id', 2],
          [name, null],
        ],
      ])
    })
  }
}
