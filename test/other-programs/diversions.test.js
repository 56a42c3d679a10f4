// Tables whose rules, triggers or hidden columns come between an INSERT and its row.
import { UnexpectedRowCount } from '@badger-sql/core'
import { expect, it } from 'vitest'
import { failureOf, onFamily, open } from '../support/databases.js'
import { eachTarget } from '../targets.js'

// The sequence is not owned by its column, as in an old dump.
const PARENT = `
  CREATE SEQUENCE numbers; CREATE TABLE payments (id integer PRIMARY KEY DEFAULT nextval('numbers'), amount integer);
  CREATE TABLE large () INHERITS (payments);`
const trigger = body => `
  CREATE FUNCTION route() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    IF NEW.amount > 100 THEN ${body}; RETURN NULL; END IF; RETURN NEW; END $$;
  CREATE TRIGGER route BEFORE INSERT ON payments FOR EACH ROW EXECUTE FUNCTION route()`
const rule = id =>
  `CREATE RULE route AS ON INSERT TO payments WHERE NEW.amount > 100 DO INSTEAD INSERT INTO large VALUES (${id}, NEW.amount)`

eachTarget(target => {
  async function payments(script) {
    const db = open(await target.createDatabase())
    await db.script(script)
    return { db, table: await db.table('payments') }
  }

  it('streams rows in by COPY, unless that would pass over a rule', async () => {
    const sent = []
    const db = open(await target.createDatabase(), { onQuery: ({ sql }) => sent.push(sql) })
    await db.script(`CREATE TABLE plain (n integer); CREATE TABLE audited (n integer);
      CREATE RULE audit AS ON INSERT TO audited DO ALSO INSERT INTO plain VALUES (-NEW.n)`)
    for (const name of ['plain', 'audited']) await (await db.table(name)).insertStream([{ n: 1 }, { n: 2 }])
    expect(sent.filter(text => text.startsWith('COPY'))).toEqual(['COPY "plain" ("n") FROM STDIN'])
    expect(await db.column('SELECT n FROM plain ORDER BY n')).toEqual([-2, -1, 1, 2])
  })

  it('does not take the breach of an exclusion constraint for a unique clash to ignore', async () => {
    const { table } = await payments(
      'CREATE TABLE payments (id integer PRIMARY KEY, span int4range, EXCLUDE USING gist (span WITH &&))',
    )
    const insert = (id, span) => table.insert({ id, span }, { ignore: true })
    expect([await insert(1, '[1,5)'), await insert(1, '[7,9)')]).toEqual([
      { changes: 1, id: 1 },
      { changes: 0 },
    ])
    expect((await failureOf(insert(2, '[2,3)'))).message).toMatch(/exclusion/)
  })

  it.each([
    ['a rule that takes a new id', rule('DEFAULT')],
    ['a rule that keeps the id', rule('NEW.id')],
    ['a trigger', trigger('INSERT INTO large VALUES (NEW.*)')],
  ])('gives the ids and the rows that %s routes', async (_, routing) => {
    const { db, table } = await payments(PARENT + routing)
    const results = [
      await table.insert({ amount: 1 }),
      ...(await table.insertAll([{ amount: 200 }, { amount: 3 }])),
    ]
    const rows = [await table.insertRow({ amount: 400 }), await table.insertRow({ amount: 5 })]
    expect(await db.run('INSERT INTO payments (amount) VALUES (?)', [6])).toMatchObject({ changes: 1 })

    const stored = await table.fetchAll({}, { order: 'id' })
    expect(stored.map(({ amount }) => amount)).toEqual([1, 200, 3, 400, 5, 6])
    expect(results).toEqual(stored.slice(0, 3).map(({ id }) => ({ changes: 1, id })))
    expect(rows).toEqual(stored.slice(3, 5))
    expect(await db.column('SELECT amount FROM large')).toEqual([200, 400])
  })

  it('has stored nothing when it cannot give the row', async () => {
    const script = `CREATE TABLE payments (id serial PRIMARY KEY, amount integer); CREATE TABLE held (amount integer);`
    const { db, table } = await payments(script + trigger('INSERT INTO held VALUES (NEW.amount)'))
    expect(await failureOf(table.insertRow({ amount: 200 }))).toBeInstanceOf(UnexpectedRowCount)
    expect(await db.column('SELECT amount FROM held')).toEqual([])
  })

  it('updates and reloads a row beside a rule', async () => {
    const guard =
      'CREATE RULE guard AS ON UPDATE TO payments WHERE OLD.amount > 100 DO INSTEAD INSERT INTO large VALUES (0, 0)'
    const { db, table } = await payments(
      `${PARENT} INSERT INTO payments (amount) VALUES (1), (200); ${guard}`,
    )
    expect(await table.updateRow({ amount: 2 }, { id: 1 })).toEqual({ id: 1, amount: 2 })
    expect(await failureOf(table.updateOne({ amount: 3 }, { id: 2 }))).toBeInstanceOf(UnexpectedRowCount)
    expect(await db.column('SELECT id FROM large')).toEqual([])
  })

  it('moves a sequence past a given id, near or far, whether or not its column owns it', async () => {
    const { table } = await payments(PARENT)
    for (const id of [1, 50, 1_000_000]) {
      await table.insert({ id })
      expect((await table.insert({})).id).toBe(id + 1)
    }
  })

  it('never moves a sequence backwards, however inserts with and without ids interleave', async () => {
    const { db, table } = await payments('CREATE TABLE payments (id serial, amount integer)')
    const next = async () => (await db.column("SELECT nextval('payments_id_seq')"))[0]
    const taken = []
    for (let round = 0; round < 150; round++) {
      const base = await next()
      const given = [4, 3, 2, 1].map(step => table.insert({ id: base + step }))
      const [drawn] = await Promise.all([Promise.all([next(), next(), next(), next(), next()]), ...given])
      taken.push(base, ...drawn)
      expect(await db.column('SELECT last_value FROM payments_id_seq')).toSatisfy(
        ([last]) => last >= Math.max(base + 4, ...drawn),
      )
    }
    expect(new Set(taken).size).toBe(taken.length)
  })
}, onFamily('postgres'))

eachTarget(
  target =>
    it('uses a system-versioned table that has its own period columns', async () => {
      const db = open(await target.createDatabase())
      await db.run(`CREATE TABLE prices (id integer PRIMARY KEY, code integer UNIQUE, amount integer,
        since timestamp(6) GENERATED ALWAYS AS ROW START, till timestamp(6) GENERATED ALWAYS AS ROW END,
        PERIOD FOR SYSTEM_TIME (since, till)) WITH SYSTEM VERSIONING`)
      expect((await db.schema()).tables).toMatchObject([{ primaryKey: ['id'], uniqueKeys: [['code']] }])
      const prices = await db.table('prices')
      const record = await prices.insertRecord({ id: 1, code: 7, amount: 1 })
      await prices.upsert({ id: 2, code: 7, amount: 2 }, { on: 'code' })
      expect(await record.update({ amount: 3 })).toMatchObject({ id: 1, amount: 3, since: expect.any(Date) })
      await record.delete()
      expect(await db.column('SELECT amount FROM prices FOR SYSTEM_TIME ALL ORDER BY amount')).toEqual([
        1, 2, 3,
      ])
    }),
  target => target.server === 'mariadb',
)
