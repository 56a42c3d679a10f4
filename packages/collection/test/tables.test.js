import { Collection } from '@badger-sql/collection'
import {
  CheckViolationError,
  ConstraintError,
  ForeignKeyViolationError,
  NotNullViolationError,
  sql,
  SQLParseError,
  TransactionError,
  UniqueViolationError,
} from '@badger-sql/core'
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest'
import { eachEngine } from './support/engines.js'

eachEngine(({ family, open }) => {
  let db
  beforeAll(async () => {
    db = await open()
    return () => db.disconnect()
  })
  async function create(name, fields) {
    const collection = new Collection(name, db)
    await collection.createTable(fields).save()
    return collection
  }

  it("creates and drops tables whatever the database's own readers are", async () => {
    const own = await open({ decode: { json: String, integer: String, boolean: String } })
    onTestFinished(() => own.disconnect())
    const [setts, cubs] = ['setts', 'cubs'].map(name => new Collection(name, own))
    for (let time = 0; time < 2; time++) await setts.createTable({ name: ['$string'] }).save()
    await cubs.createTable({ sett: ['$number', { $references: 'setts' }] }).save()
    await setts.dropTable().save()
    expect(await cubs.insert({ sett: 9 }).save()).toEqual({ changes: 1, id: '1' })
  })

  it('refuses a write that a definition would send to another table', async () => {
    const [read, written] = [
      await create('read_here', { n: ['$number'] }),
      await create('elsewhere', { n: ['$number'] }),
    ]
    db.tables({ read_here: { table: 'elsewhere' } })
    await expect(read.insert({ n: 1 }).save()).rejects.toThrow('Name the collection after the real table')
    expect(await written.select().fetch()).toEqual([])
  })

  describe('createTable', () => {
    it('gives each type its value back', async () => {
      const fields = {
        number: [['$number'], -2147483648],
        string: [['$string'], 'é🦡'.repeat(100)],
        text: [['$text'], 'x'.repeat(100_000)],
        object: [['$json'], { a: [1, null, 'b'] }],
        word: [['$json'], '12'],
        bool: [['$bool'], true],
        float: [['$float'], 0.1 + 0.2],
        decimal: [['$decimal'], '12345.6700000000'],
        price: [[{ $decimal: [8, 2] }], '0.90'],
        date: [['$date'], '2024-02-29'],
        datetime: [['$datetime'], new Date('2024-02-29T23:59:58.765Z')],
      }
      const part = index =>
        Object.fromEntries(Object.entries(fields).map(([name, pair]) => [name, pair[index]]))
      const things = await create('things', part(0))
      await things.insert(part(1)).save()
      expect(await things.first().fetch()).toEqual([{ id: 1, ...part(1), createdat: expect.any(Date) }])
    })

    it('fills in defaults', async () => {
      const values = {
        a: "it's ? <b> \\ :x",
        b: -5,
        c: true,
        d: new Date('2020-01-02T03:04:05.006Z'),
        e: null,
      }
      const types = { a: '$string', b: '$number', c: '$bool', d: '$datetime', e: '$float' }
      const fields = Object.entries(values).map(([name, value]) => [name, [types[name], { $default: value }]])
      const defaults = await create('defaults', Object.fromEntries(fields))
      await defaults.insert({}).save()
      expect(await defaults.select('a, b, c, d, e').fetch()).toEqual([values])
    })

    it('takes SQL as a default', async () => {
      const worded = await create('worded', { n: ['$number', { $default: sql`42` }] })
      await worded.insert({}).save()
      expect(await worded.select('n').fetch()).toEqual([{ n: 42 }])
    })

    it('does nothing if the table exists, even when several calls race', async () => {
      const [kept] = await Promise.all([1, 2, 3, 4].map(() => create('kept', { a: ['$number'] })))
      await kept.insert({ a: 1 }).save()
      await create('kept', { b: ['$string'] })
      expect(await kept.select().fetch()).toMatchObject([{ a: 1 }])
    })

    it('adds no id beside a primary key, and no second createdat', async () => {
      const pairs = await create('pairs', {
        a: ['$number', '$primary'],
        b: ['$string', '$primary'],
        createdat: ['$date'],
      })
      await pairs.insert({ a: 1, b: 'x' }).save()
      await pairs.insert({ a: 1, b: 'X' }).save()
      await expect(pairs.insert({ a: 1, b: 'x' }).save()).rejects.toThrow(UniqueViolationError)
      await expect(pairs.insert({ a: 1, b: null }).save()).rejects.toThrow(NotNullViolationError)
      expect(await pairs.select().where('b = ?', 'x').fetch()).toEqual([{ a: 1, b: 'x', createdat: null }])
    })

    it('generates $seq and never reuses it, but does not generate a $number key', async () => {
      const counted = await create('counted', { n: ['$seq', '$primary'] })
      await counted.insert({}).save()
      await counted.remove().save()
      expect(await counted.insert({}).save()).toEqual({ changes: 1, id: 2 })
      const given = await create('given', { n: ['$number', '$primary'] })
      await expect(given.insert({}).save()).rejects.toThrow(NotNullViolationError)
    })

    it('generates a $seq beside the primary key, or refuses it', async () => {
      const creating = create('twice', { n: ['$seq'] })
      if (family !== 'postgres') return await expect(creating).rejects.toThrow(/Give "n" \$primary/)
      await (await creating).insert({}).save()
      expect(await (await creating).select('id', 'n').fetch()).toEqual([{ id: 1, n: 1 }])
    })

    it('enforces $unique, $notnull and $references', async () => {
      const setts = await create('setts', { code: ['$string', '$primary'] })
      const cubs = await create('cubs', {
        name: ['$string', '$unique', '$notnull'],
        sett: ['$string', { $references: 'setts' }],
        twin: ['$number', { $references: 'cubs' }],
      })
      await setts.insert({ code: 'oak' }).save()
      await cubs.insert({ name: 'a', sett: 'oak' }).save()
      await expect(cubs.insert({ name: 'a' }).save()).rejects.toThrow(UniqueViolationError)
      await expect(cubs.insert({ name: null }).save()).rejects.toThrow(NotNullViolationError)
      await expect(cubs.insert({ name: 'b', sett: 'elm' }).save()).rejects.toThrow(ForeignKeyViolationError)
      await expect(cubs.insert({ name: 'b', twin: 99 }).save()).rejects.toThrow(ForeignKeyViolationError)
    })

    it('enforces $check, or refuses it', async () => {
      const creating = create('checked', { n: ['$number', { $check: 'n > 0' }] })
      if (!(await db.capabilities()).checkConstraints)
        return await expect(creating).rejects.toThrow(/\$check/)
      await (await creating).insert({ n: 1 }).save()
      await expect((await creating).insert({ n: 0 }).save()).rejects.toThrow(CheckViolationError)
    })

    it('enforces $exclude, or refuses it', async () => {
      const creating = create('rooms', { room: ['$number', { $exclude: 'room WITH =' }] })
      if (family !== 'postgres') return await expect(creating).rejects.toThrow(/cannot enforce \$exclude/)
      await (await creating).insert({ room: 1 }).save()
      await expect((await creating).insert({ room: 1 }).save()).rejects.toThrow(ConstraintError)
    })

    it.each([
      [{ a: ['$strng'] }, /"a" field cannot have \$strng/],
      [{ a: ['$notnull'] }, /exactly one type/],
      [{ a: ['$string', '$number'] }, /exactly one type/],
      [{ a: '$string' }, /must be an array/],
      [{ a: ['$string', '$default'] }, /cannot have \$default/],
      [{ a: ['$string', { $check: 1 }] }, /needs text/],
      [{ a: [{ $decimal: [2, 3] }] }, /digits, places/],
      [{ a: ['$number', { $default: 'many' }] }, /whole number/],
      [{ a: ['$number', { $references: 'nowhere' }] }, /refers to "nowhere"/],
      [undefined, /object of fields/],
    ])('refuses %j', async (fields, message) => {
      await expect(create('refused', fields)).rejects.toThrow(message)
      await expect(db.all('SELECT * FROM refused')).rejects.toThrow(SQLParseError)
    })
  })

  describe('dropTable', () => {
    it('does nothing without a table', async () => {
      expect(await new Collection('absent', db).dropTable().save()).toEqual({ changes: 0 })
    })

    it("removes the foreign keys and views that use it, and keeps other tables' rows and rules", async () => {
      const parents = await create('parents', {})
      const schools = await create('schools', {})
      const kids = await create('kids', {
        name: ['$string', '$unique'],
        parent: ['$number', { $references: 'parents' }],
        school: ['$number', { $references: 'schools' }],
      })
      await db.script(`
        CREATE TABLE toys (
          kid integer, giver integer,
          CONSTRAINT given FOREIGN KEY (giver) REFERENCES parents (id) ON DELETE CASCADE ON UPDATE NO ACTION,
          FOREIGN KEY (kid) REFERENCES kids (id) ON DELETE CASCADE);
        CREATE UNIQUE INDEX one_toy ON toys (kid);
        CREATE VIEW parent_ids AS SELECT id FROM parents;
        CREATE VIEW parent_count AS SELECT count(*) AS n FROM parent_ids;
        CREATE VIEW kid_names AS SELECT name AS parents FROM kids`)
      await parents.insert({}).save()
      await schools.insert({}).save()
      for (const name of ['a', 'b']) await kids.insert({ name, parent: 1, school: 1 }).save()
      await kids.remove().where('id = 2').save()
      await db.run('INSERT INTO toys VALUES (1, 1)')
      const before = await kids.select().fetch()

      await parents.dropTable().save()

      await expect(parents.select().fetch()).rejects.toThrow(SQLParseError)
      expect(await kids.select().fetch()).toEqual(before)
      expect(await db.all('SELECT * FROM toys')).toEqual([{ kid: 1, giver: 1 }])
      expect(await db.column('SELECT * FROM kid_names')).toEqual(['a'])
      await db.script('CREATE VIEW parent_ids AS SELECT 1 AS a; CREATE VIEW parent_count AS SELECT 1 AS a')
      expect(await kids.insert({ name: 'c', parent: 99 }).save()).toEqual({ changes: 1, id: 3 })
      await expect(kids.insert({ name: 'c' }).save()).rejects.toThrow(UniqueViolationError)
      await expect(kids.insert({ school: 99 }).save()).rejects.toThrow(ForeignKeyViolationError)
      await expect(db.run('INSERT INTO toys VALUES (1, 99)')).rejects.toThrow(UniqueViolationError)
    })

    it('inside a transaction, works or is refused, and loses no rows', async () => {
      const trees = await create('trees', {})
      await db.run(
        'CREATE TABLE leaves (tree integer, FOREIGN KEY (tree) REFERENCES trees (id) ON DELETE CASCADE)',
      )
      await trees.insert({}).save()
      await db.run('INSERT INTO leaves VALUES (1)')
      const dropping = db.transaction(() => trees.dropTable().save())
      await (family === 'postgres' ? dropping : expect(dropping).rejects.toThrow(TransactionError))
      expect(await db.column('SELECT tree FROM leaves')).toEqual([1])
    })

    it.runIf(family === 'sqlite')(
      'keeps the triggers, rowids and computed columns of a table that it rebuilds',
      async () => {
        const owners = await create('owners', {})
        await db.script(`
        CREATE TABLE log (entry text);
        CREATE TABLE pets (
          owner integer CONSTRAINT owned REFERENCES [Owners] ON DELETE SET NULL NOT DEFERRABLE NOT NULL,
          note text DEFAULT 'REFERENCES owners', twice AS (owner * 2));
        CREATE TABLE tags (tag text PRIMARY KEY, owner REFERENCES "owners"(id)) WITHOUT ROWID;
        CREATE TRIGGER logged AFTER INSERT ON pets BEGIN INSERT INTO log VALUES (new.note); END;
        INSERT INTO owners (id) VALUES (1);
        INSERT INTO tags VALUES ('t', 1);
        INSERT INTO pets (rowid, owner, note) VALUES (7, 1, 'first')`)
        await owners.dropTable().save()
        await db.run('INSERT INTO pets (owner) VALUES (5)')
        expect(await db.all('SELECT rowid, twice FROM pets')).toEqual([
          { rowid: 7, twice: 2 },
          { rowid: 8, twice: 10 },
        ])
        expect(await db.column('SELECT entry FROM log')).toEqual(['first', 'REFERENCES owners'])
        expect(await db.all('SELECT * FROM tags')).toEqual([{ tag: 't', owner: 1 }])
        await expect(db.run('INSERT INTO pets (owner) VALUES (NULL)')).rejects.toThrow(NotNullViolationError)
      },
    )
  })
})
