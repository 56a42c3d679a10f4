import {
  BadgerError,
  ColumnValidationError,
  sql,
  Table,
  TableRecord,
  UnexpectedRowCount,
} from '@badger-sql/core'
import { expect } from 'vitest'
import { collect, pluck, refuses } from '../checks.js'
import { brian, filledUsers, USERS } from '../fixtures.js'

export function fetches(bench) {
  const { test, given, db, can } = bench
  let users
  given(async () => {
    users = await filledUsers(bench, { queries: { byId: 'SELECT <columns> FROM <table> WHERE id = ?' } })
  })

  /** The rows of a result, having checked whether they are records. */
  const rowsOf = (result, records) =>
    [result].flat().map(row => {
      expect(row instanceof TableRecord).toBe(records)
      return { ...row }
    })

  for (const [one, any, all, records, options] of [
    ['fetchOne', 'fetchAny', 'fetchAll', false],
    ['fetchOne', 'fetchAny', 'fetch', true, { record: true }],
    ['fetchOneRecord', 'fetchAnyRecord', 'fetchAllRecords', true],
    ['fetchRecord', 'fetchAnyRecord', 'fetchRecords', true],
    ['oneRow', 'anyRow', 'allRows', false],
    ['oneRecord', 'anyRecord', 'allRecords', true],
  ]) {
    test(`${one}, ${any} and ${all} take criteria`, async () => {
      expect(rowsOf(await users[one]({ email: brian.email }, options), records)).toEqual([USERS[1]])
      for (const [count, animal] of [
        [0, 'Otter'],
        [2, 'Badger'],
      ]) {
        const message = new RegExp(`^${count} rows were returned when one was expected$`)
        await refuses(users[one]({ animal }, options), UnexpectedRowCount, message)
      }
      expect(rowsOf(await users[any]({ friends: ['>', 1] }, options), records)).toEqual([USERS[2]])
      expect(rowsOf(await users[any]({}, { ...options, order: 'id DESC' }), records)).toEqual([USERS[3]])
      expect(await users[any]({ id: 99 }, options)).toBeUndefined()
      expect(rowsOf(await users[all]({}, { ...options, order: 'id' }), records)).toEqual(USERS)
      expect(await users[all]()).toHaveLength(4)
      expect(await users[all]({ id: 99 }, options)).toEqual([])
    })
  }

  test('oneRow, anyRecord and their kin take a query', async () => {
    for (const method of ['oneRow', 'anyRow', 'allRows', 'oneRecord', 'anyRecord', 'allRecords']) {
      for (const args of [
        ['byId', [2]],
        ['SELECT * FROM users WHERE id = ?', [2]],
        [sql`SELECT * FROM users WHERE id = ${2}`],
        [users.select().where('id'), [2]],
      ]) {
        expect(rowsOf(await users[method](...args), method.includes('Record')), method).toEqual([USERS[1]])
      }
    }
  })

  test('a fetch by one column leaves no trace on the next fetch by that column', async () => {
    // An engine without a catalogue learns the type only from the definition.
    const pets = await bench.table('pets', 'id integer, animal varchar(20)', { columns: 'id:integer animal' })
    await db.run("INSERT INTO pets VALUES (1, 'Badger'), (2, 'Badger'), (3, 'Ferret'), (4, 'Stoat')")
    const idsFor = async where => (await pets.fetchAll(where)).map(row => row.id).sort()
    for (let pass = 0; pass < 2; pass++) {
      expect(await idsFor({ id: 1 })).toEqual([1])
      expect(await idsFor({ id: 2 })).toEqual([2])
      expect(await idsFor({ id: '3' })).toEqual([3])
      expect(await idsFor({ id: ['>', 2] })).toEqual([3, 4])
      expect(await idsFor({ id: null })).toEqual([])
      expect(await idsFor({ animal: 'Otter', id: 1 })).toEqual([])
      expect(await idsFor({ id: 1, animal: 'Otter' })).toEqual([])
      await refuses(pets.fetchAll({ id: undefined }), BadgerError, /undefined/)
      await refuses(pets.fetchAll({ id: 'one' }), BadgerError, /"id"/)
    }
  })

  test('columns chooses the columns', async () => {
    for (const columns of ['id name', 'id, name', ['id', 'name']]) {
      expect(await users.fetchOne({ id: 2 }, { columns })).toStrictEqual({ id: 2, name: brian.name })
    }
  })

  test('order, limit and offset', async () => {
    for (const [options, ids] of [
      [{ order: 'friends, id' }, [2, 1, 4, 3]],
      [{ orderBy: 'friends DESC, id DESC' }, [3, 4, 1, 2]],
      [{ order: { sql: 'name DESC' } }, [4, 3, 2, 1]],
      [{ order: sql`ABS(id - ${3}), id` }, [3, 2, 4, 1]],
      [{ order: sql`ABS(id - ${1}), id` }, [1, 2, 3, 4]],
      [{ order: 'animal, id' }, [4, 1, 2, 3]],
      [{ order: 'animal DESC, id' }, [3, 1, 2, 4]],
      [{ order: 'id', limit: 2 }, [1, 2]],
      [{ order: 'id', limit: 0 }, []],
      [{ order: 'id', offset: 3 }, [4]],
      [{ order: 'id', limit: '2', offset: 1 }, [2, 3]],
    ]) {
      expect(pluck(await users.fetchAll({}, options), 'id')).toEqual(ids)
    }
    expect(await users.fetchAny({}, { order: 'id', offset: 1 })).toEqual(USERS[1])
    expect(await users.fetchAny({}, { limit: 0 })).toBeUndefined()
  })

  test('count and exists', async () => {
    expect([
      await users.count(),
      await users.count({ animal: 'Badger' }),
      await users.count({ id: 99 }),
    ]).toEqual([4, 2, 0])
    expect([
      await users.exists(),
      await users.exists({ animal: null }),
      await users.exists({ id: 99 }),
    ]).toEqual([true, true, false])
  })

  test('an unknown column is refused, unless pick is set', async () => {
    const message = 'Unknown "feet" column in the users table'
    for (const method of ['fetchOne', 'fetchAny', 'fetchAll', 'count', 'exists']) {
      await refuses(users[method]({ id: 1, feet: 4 }), ColumnValidationError, message)
    }
    for (const options of [{ columns: 'id feet' }, { order: 'feet' }]) {
      await refuses(users.fetchAll({}, options), ColumnValidationError, message)
    }
    expect(await users.fetchOne({ id: 1, feet: 4 }, { pick: true })).toEqual(USERS[0])
    await refuses(users.fetchAll({ feet: 4 }, { pick: true }), ColumnValidationError)
  })

  test('bad criteria and options are refused', async () => {
    for (const args of [
      [{ id: undefined }],
      [{ id: ['~', 1] }],
      [{ id: ['>'] }],
      [{}, { limit: -1 }],
      [{}, { limit: null }],
      [{}, { ordr: 'id' }],
      [{}, { columns: '' }],
    ]) {
      await refuses(users.fetchAll(...args), BadgerError)
    }
  })

  test('everything read passes through loaded()', async () => {
    class Marked extends Table {
      loaded(row, options) {
        row.marked = true
        return super.loaded(row, options)
      }
    }
    const marks = await bench.table('marks', 'id integer PRIMARY KEY, n integer', {
      columns: 'id n',
      tableClass: Marked,
    })
    const results = [
      await marks.insertRow({ id: 1, n: 1 }),
      await marks.insertRecords([{ id: 2, n: 1 }]),
      await marks.updateRow({ n: 2 }, { id: 1 }),
      await marks.fetchOne({ id: 1 }),
      await marks.fetchAny({ id: 1 }),
      await marks.fetchAll(),
      await marks.fetchRecords(),
      await marks.allRows('SELECT * FROM marks'),
      await (await marks.oneRecord({ id: 1 })).reload(),
      can.streams ? await collect(marks.fetchStream()) : [],
      db.dialect.upsert ? await marks.upsert({ id: 1, n: 3 }, { reload: true }) : [],
    ].flat()
    expect(pluck(results, 'marked')).toEqual(results.map(() => true))
  })

  if (!db.dialect.floatDecimals) {
    test('lists and ranges tell apart decimals that a double would not', async () => {
      const sums = await bench.table('sums', 'id integer, sum decimal(45,20)', { columns: 'id sum' })
      const values = ['1.5', '1.50000000000000000001', `${2n ** 70n}`, `${2n ** 70n + 1n}`]
      await sums.insertAll(values.map((sum, id) => ({ id, sum })))
      const found = async sum => pluck(await sums.fetchAll({ sum }, { order: 'id' }), 'id')
      expect(await found(['in', [1.5, values[3], 7]])).toEqual([0, 3])
      expect(await found(['not in', [values[1], values[2]]])).toEqual([0, 3])
      expect(await found(['between', [values[1], values[2]]])).toEqual([1, 2])
      expect(await found(['not between', [0, 1.5]])).toEqual([1, 2, 3])
    })
  }

  test('record() and records() wrap rows', async () => {
    expect(rowsOf(await users.record(USERS[0]), true)).toEqual([USERS[0]])
    expect(rowsOf(await users.records(USERS), true)).toEqual(USERS)
  })
}
