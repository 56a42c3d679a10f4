import { ColumnValidationError, ConfigError, SQLParseError, Table, ValueError } from '@badger-sql/core'
import { expect } from 'vitest'
import { knowsIds, refuses } from '../checks.js'
import { bobby, brian, emptyUsers, filledUsers, storedUsers, USERS } from '../fixtures.js'

export function definitions(bench) {
  const { test, db, dialect, native, table, create } = bench
  const invalid = async (promise, message) =>
    expect((await refuses(promise, ColumnValidationError)).message).toBe(message)

  const FORMS = {
    'a string': 'id:readonly name:required email:required:fixed animal',
    'an array': ['id:readonly', 'name:required', 'email:required:fixed', 'animal'],
    'an object of strings': { id: 'readonly:id', name: 'required', email: 'required:fixed', animal: '' },
    'an object of objects': {
      id: { readonly: true, id: true },
      name: { required: true, type: 'text' },
      email: { required: true, fixed: true },
      animal: {},
    },
  }
  for (const [form, columns] of Object.entries(FORMS)) {
    test(`columns and flags as ${form}`, async () => {
      const users = await emptyUsers(bench, { columns })
      await invalid(users.insert({ name: 'a' }), 'Missing required column "email" for the users table')
      await invalid(users.insert({ id: 9, ...bobby }), 'The "id" column is readonly in the users table')
      await invalid(users.insert({ ...bobby, friends: 1 }), 'Unknown "friends" column in the users table')
      await users.insert(bobby)
      await invalid(users.update({ id: 9 }, { id: 1 }), 'The "id" column is readonly in the users table')
      await invalid(users.update({ email: 'e' }, { id: 1 }), 'The "email" column is fixed in the users table')
      expect(await users.fetchAll()).toStrictEqual([{ id: 1, ...bobby, animal: null }])
    })
  }

  test('required refuses null and undefined', async () => {
    const users = await filledUsers(bench)
    for (const name of [null, undefined]) {
      await invalid(users.insert({ name, email: 'e' }), 'Missing required column "name" for the users table')
    }
    await refuses(users.update({ name: null }, { id: 1 }), ColumnValidationError, /"name"/)
  })

  test('a fixed id can be inserted but not updated', async () => {
    const users = await emptyUsers(bench, { columns: 'id:fixed name email' })
    expect(await users.insert({ id: 999, ...bobby })).toMatchObject({ id: 999, changes: 1 })
    await invalid(users.update({ id: 1 }, { id: 999 }), 'The "id" column is fixed in the users table')
  })

  test('a column may have another name in the database', async () => {
    const users = await filledUsers(bench, {
      columns: 'key:column=id:id title:column=name name:column=email kind:column=animal',
    })
    const row = { key: 3, title: USERS[2].name, name: USERS[2].email, kind: 'Ferret' }
    expect(await users.fetchAll({ title: row.title }, { order: 'name' })).toEqual([row])
    expect(await users.updateRow({ title: 'Otto' }, { key: 3 })).toEqual({ ...row, title: 'Otto' })
    expect(await users.insertRow({ key: 9, title: 't', name: 'n' })).toEqual({
      key: 9,
      title: 't',
      name: 'n',
      kind: null,
    })
    expect(await users.fetchOne({ key: 9 }, { columns: 'title' })).toEqual({ title: 't' })
    expect(await users.delete({ kind: 'Badger' })).toMatchObject({ changes: 2 })
    await invalid(users.fetch({ email: 'n' }), 'Unknown "email" column in the users table')
  })

  for (const [form, definition] of Object.entries({
    flags: { columns: 'company:key person:key job' },
    'the keys option': { columns: 'company person job', keys: 'company person' },
  })) {
    test(`composite keys by ${form}`, async () => {
      const columns = 'company integer, person integer, job varchar(20), PRIMARY KEY (company, person)'
      const staff = await table('staff', columns, definition)
      const rows = [1, 2].map(person => ({ company: 1, person, job: 'digger' }))
      expect(await staff.insertRows(rows)).toEqual(rows)
      const record = await staff.fetchRecord({ person: 2 })
      await record.update({ job: 'boss' })
      expect(await db.column('SELECT job FROM staff ORDER BY person')).toEqual(['digger', 'boss'])
      await record.delete()
      expect(await staff.fetchAll()).toEqual([rows[0]])
    })
  }

  test('a Table subclass configures itself', async () => {
    class People extends Table {
      configure(config) {
        return Object.assign(config, { table: 'users', columns: 'id name animal' })
      }
      badgers() {
        return this.count({ animal: 'Badger' })
      }
    }
    await filledUsers(bench)
    db.tables({ people: People, folk: { tableClass: People } })
    for (const people of [await db.table('people'), await db.model.folk]) {
      expect(people).toBeInstanceOf(People)
      expect(await people.badgers()).toBe(2)
    }
  })

  test('db.table() and db.model give the same table', async () => {
    const users = await emptyUsers(bench)
    expect(await db.table('users')).toBe(users)
    expect(await db.model.users).toBe(users)
  })

  for (const [mistake, definition, message] of [
    ['an unknown flag', { columns: 'id name:requird' }, /requird/],
    ['an unknown flag in an object', { columns: { id: { readOnly: true } } }, /readOnly/],
    ['an unknown option', { colums: 'id' }, /colums.*columns/],
    ['a key that is no column', { columns: 'id', keys: 'code' }, /code/],
    ['a column defined twice', { columns: 'id name name' }, /name/],
  ]) {
    test(`refuses ${mistake}`, async () => {
      const define = async () => {
        db.tables({ mistaken: definition })
        await db.table('mistaken')
      }
      await refuses(define(), ConfigError, message)
    })
  }

  test('declared types refuse what does not fit', async () => {
    const typed = await table(
      'typed',
      'a integer, b $double, c decimal(6,2), d boolean, e date, f $datetime, g $binary',
      {
        columns: 'a:integer b:float c:decimal d:boolean e:date f:datetime g:binary',
      },
    )
    const misfits = [
      { a: 1.5 },
      { a: '1abc' },
      { b: 'x' },
      { c: '1,5' },
      { d: 'maybe' },
      { e: '2023-02-29' },
      { f: 'soon' },
      { g: 5 },
    ]
    for (const row of misfits) await refuses(typed.insert(row), ValueError, `"${Object.keys(row)}"`)
    expect(await typed.count()).toBe(0)
  })

  if (native.currentSchema) {
    test('the real name may have a schema', async () => {
      await filledUsers(bench)
      const [schema] = await db.column(native.currentSchema)
      db.tables({ members: { table: `${schema}.users`, columns: 'id name email' } })
      const members = await db.table('members')
      expect(await members.insertRow({ name: 'n', email: 'e' })).toEqual({ id: 5, name: 'n', email: 'e' })
      expect(await members.updateRow({ name: 'm' }, { id: 5 })).toMatchObject({ name: 'm' })
      expect(await members.one('SELECT <columns> FROM <table> WHERE id = 5')).toMatchObject({ name: 'm' })
      expect(await members.delete({ id: 5 })).toMatchObject({ changes: 1 })
    })
  }

  if (knowsIds(bench)) {
    for (const [form, definition] of Object.entries({
      'a flag': { columns: 'user_id:readonly:id name' },
      'the id option': { columns: 'user_id name', id: 'user_id' },
    })) {
      test(`an id of another name, by ${form}`, async () => {
        const members = await table('members', 'user_id $counter, name varchar(9)', definition)
        expect(await members.insert({ name: 'a' })).toMatchObject({ user_id: 1, changes: 1 })
        expect(await members.insertRow({ name: 'b' })).toEqual({ user_id: 2, name: 'b' })
      })
    }

    test('the form with id, fields and update', async () => {
      await create('legacy', 'id $counter, name varchar(50), email varchar(50)')
      db.tables({ old: { table: 'legacy', id: 'id', fields: 'name email', update: 'name' } })
      const old = await db.table('old')
      expect(await old.insertRow(bobby)).toEqual({ id: 1, ...bobby })
      expect(await old.updateRow({ name: 'Otto' }, { id: 1 })).toEqual({ id: 1, ...bobby, name: 'Otto' })
      await refuses(old.update({ email: 'e' }, { id: 1 }), ColumnValidationError, /"email"/)
      await refuses(old.insert({ id: 7, ...brian }), ColumnValidationError, /"id"/)
    })
  }

  if (!dialect.catalogue) {
    return test('a table with no definition is refused', () =>
      refuses(db.table('undefined_table'), ConfigError))
  }

  test('a table with no definition, or no columns, is read from the catalogue', async () => {
    await create('found', 'code $counter, label varchar(9) NOT NULL, tags $json')
    db.tables({ lost: { table: 'found', queries: { labels: 'SELECT <columns> FROM <table>' } } })
    const found = await db.table('found')
    const record = await found.insertRecord({ label: 'a', tags: 'text' })
    await record.update({ label: 'b' })
    expect(await (await db.table('lost')).all('labels')).toEqual([{ code: 1, label: 'b', tags: 'text' }])
    await invalid(found.insert({ feet: 4 }), 'Unknown "feet" column in the found table')
  })

  test('a table that does not exist is an error until it does', async () => {
    await refuses(db.table('latecomer'), SQLParseError, /latecomer/)
    await create('latecomer', 'id integer')
    expect(await (await db.table('latecomer')).count()).toBe(0)
  })

  test('a table learns undeclared types from the catalogue', async () => {
    const users = await filledUsers(bench)
    await refuses(users.update({ friends: 1.5 }, { id: 1 }), ValueError, /"friends"/)
    await refuses(users.insert({ name: 'a', email: 'a', friends: 1.5 }), ValueError)
    expect(await users.delete({ name: 0 })).toMatchObject({ changes: 0 })
    expect(
      await users.fetchAll({ id: '1abc' }).catch(error => (error instanceof ValueError ? [] : error)),
    ).toEqual([])
    expect(await users.count({ id: '1' })).toBe(1)
    expect(await users.count({ friends: ['>', 0.5] })).toBe(3)
    expect(await storedUsers(db)).toEqual(USERS)
  })

  test('a table learns again after DDL', async () => {
    await create('growing', 'id integer')
    const growing = await db.table('growing')
    await growing.insert({ id: 1 })
    await db.run(`ALTER TABLE growing ADD COLUMN extra ${native.types.json}`)
    await growing.insert({ id: 2, extra: 'text' })
    expect(await growing.fetchAll({}, { order: 'id' })).toEqual([
      { id: 1, extra: null },
      { id: 2, extra: 'text' },
    ])
  })

  test('a view is a table to read', async () => {
    await filledUsers(bench)
    await db.run("CREATE VIEW ferrets AS SELECT id, name FROM users WHERE animal = 'Ferret'")
    bench.defer(() => db.run('DROP VIEW ferrets'))
    expect(await (await db.table('ferrets')).fetchAll()).toEqual([{ id: 3, name: USERS[2].name }])
  })
}
