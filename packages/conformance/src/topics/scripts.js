import { SQLParseError, UniqueViolationError, ValueError } from '@badger-sql/core'
import { expect } from 'vitest'
import { inFarZones, refuses } from '../checks.js'
import { numbers } from '../fixtures.js'

export function scripts(bench) {
  const { test, db, can, native, create, ddl, dropLater, defer } = bench

  test('a script runs each statement, whatever its BOM, line ends and comments', async () => {
    dropLater('notes')
    const lines = [
      '\uFEFF-- a schema; of notes',
      `${ddl('notes', 'id integer, body varchar(40)')};;`,
      "/* one; */ INSERT INTO notes VALUES (1, 'a;b ? :c <d>');",
      "INSERT INTO notes VALUES (2, 'it''s; -- so')",
      '-- the end',
    ]
    await db.script(lines.join('\r\n'))
    expect(await db.column('SELECT body FROM notes ORDER BY id')).toEqual(['a;b ? :c <d>', "it's; -- so"])
  })

  test('an empty script does nothing', async () => {
    const { stored } = await numbers(bench)
    await db.script('-- INSERT INTO numbers VALUES (1);\n;')
    expect(await stored()).toEqual([])
  })

  test('a script with DDL stops at the statement that fails', async () => {
    dropLater('notes')
    const text = `${ddl('notes', 'id integer')}; INSERT INTO notes VALUES (1); OOPS NOW; INSERT INTO notes VALUES (2)`
    expect((await refuses(db.script(text), SQLParseError)).query).toContain('OOPS')
    expect(await db.column('SELECT id FROM notes')).toEqual([1])
  })

  if (native.triggerScript) {
    test('a script may define a trigger', async () => {
      if (native.triggerCleanup) defer(() => db.run(native.triggerCleanup))
      await create('audit', 'entry varchar(10)')
      await create('notes', 'body varchar(10)')
      await db.script(`${native.triggerScript}\nINSERT INTO notes VALUES ('x');`.replaceAll('\n', '\r\n'))
      expect(await db.column('SELECT entry FROM audit ORDER BY entry')).toEqual(['a;', 'b;'])
      expect(await db.run("INSERT INTO notes VALUES ('y')")).toMatchObject({ changes: 1 })
    })
  }

  if (can.transactions) {
    const insert = n => `INSERT INTO numbers VALUES (${n});`

    test('a script that only changes data is all or nothing', async () => {
      const { stored } = await numbers(bench)
      await refuses(db.script(insert(1) + insert(2) + insert(1)), UniqueViolationError)
      expect(await stored()).toEqual([])
    })

    test('a script may hold its own transactions', async () => {
      const { stored } = await numbers(bench)
      await db.script(`BEGIN; ${insert(1)} COMMIT; BEGIN; ${insert(2)} ROLLBACK; ${insert(3)}`)
      expect(await stored()).toEqual([1, 3])
    })

    test('a script that fails leaves no transaction open', async () => {
      const { add, stored } = await numbers(bench)
      await refuses(db.script(`BEGIN; ${insert(1)} ${insert(1)} COMMIT;`), UniqueViolationError)
      await db.transaction(() => add(2))
      expect(await stored()).toEqual([2])
    })

    test('a script joins the transaction around it', async () => {
      const { stored } = await numbers(bench)
      await db.transaction(async tx => {
        await db.script(insert(1) + insert(2))
        await tx.rollback()
      })
      expect(await stored()).toEqual([])
    })
  }

  test('quote() gives a literal that reads back as the value', async () => {
    const cases = [
      ['varchar(50)', "You mustn't run", '\\', "\\'; DROP TABLE quoted; --", '? :a <b> $1 "🦡"\n', '', null],
      ['bigint', 0, -5, 2n ** 62n],
      ['$double', 0.1, -1e-20],
      ['boolean', true, false],
      ['$datetime', new Date('2024-02-29T23:30:15.123Z')],
      ['$json', { a: ["'", '\\'] }, []],
      ['$binary', Buffer.from([0, 39, 92, 255])],
    ]
    await create('quoted', `id integer, ${cases.map(([type], n) => `c${n} ${type}`)}`)
    await inFarZones(async () => {
      for (const [n, [, ...values]] of cases.entries()) {
        await db.run('DELETE FROM quoted')
        await db.run(
          `INSERT INTO quoted (id, c${n}) VALUES ${values.map((v, id) => `(${id}, ${db.quote(v)})`)}`,
        )
        expect(await db.column(`SELECT c${n} FROM quoted ORDER BY id`)).toEqual(values)
      }
    })
  })

  test('quote() takes a type, and never makes a comment of a minus', async () => {
    expect(db.quote(42, 'text')).toBe("'42'")
    expect(await db.column(`SELECT ${db.quote('42', 'integer')} -${db.quote(-1)}`)).toEqual([43])
    expect(() => db.quote('1 OR 1', 'integer')).toThrow(ValueError)
    for (const value of [undefined, NaN, () => 1]) expect(() => db.quote(value)).toThrow(ValueError)
  })

  test('quoteIdentifier() makes a name of any text', async () => {
    const names = ['select', 'MixedCase', 'a"b`c]', "it's ?", 'é 獾']
    const quoted = names.map(name => db.quoteIdentifier(name))
    await create('order "by', quoted.map(name => `${name} integer`).join())
    await db.run(`INSERT INTO ${db.quoteIdentifier('order "by')} (${quoted}) VALUES (1, 2, 3, 4, ?)`, [5])
    expect(Object.keys(await db.one(`SELECT * FROM ${db.quoteIdentifier('order "by')}`))).toEqual(names)
  })
}
