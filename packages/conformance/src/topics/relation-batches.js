import { QueryError, ValueError } from '@badger-sql/core'
import { expect } from 'vitest'
import { collectGarbage, inFarZones, pluck, refuses, statementsOf, stillHeld, times } from '../checks.js'

export function relationBatches(bench) {
  const { test, db, dialect, native, table, open } = bench

  /** Parents and children with these values of `code`, which relates them. */
  async function family(type, parentCodes, childCodes, { on = db, childType = type } = {}) {
    const definition = relations => ({ columns: 'id code', relations })
    const children = { relation: 'code => children.code', order: 'id' }
    const parents = await table(
      'parents',
      `id integer PRIMARY KEY, code ${type}`,
      definition({ children }),
      on,
    )
    const parent = 'code ~> parents.code'
    const young = await table(
      'children',
      `id integer PRIMARY KEY, code ${childType}`,
      definition({ parent }),
      on,
    )
    await parents.insertAll(parentCodes.map((code, id) => ({ id, code })))
    await young.insertAll(childCodes.map((code, id) => ({ id, code })))
    return parents
  }

  const bytes = (...values) => values.map(value => Buffer.from([0xff, value]))
  const [early, late] = [new Date(1e12), new Date(1e12 + 1)]
  // The type of the key, its values in the parents and in the children, and each parent's children.
  const KEYS = {
    'null and repeated': ['integer', [null, 0, 0, 2], [0, null, 0], [[], [0, 2], [0, 2], []]],
    bigint: ['bigint', [2n ** 53n, 2n ** 53n + 1n, 1], [2n ** 53n + 1n, 1, 2n ** 53n], [[2], [0], [1]]],
    binary: ['$shortBinary', bytes(0xfe, 0xfd), bytes(0xfd, 0xfe, 0xfd), [[1], [0, 2]]],
    date: ['date', ['2024-02-29', '2024-03-01'], ['2024-03-01'], [[], [0]]],
    timestamp: ['$datetime', [early, late], [late, early], [[1], [0]]],
    decimal: ['decimal(6,2)', ['1.50', '2.00'], [2, 1.5], [[1], [0]]],
    boolean: ['boolean', [true, false], [false], [[], [0]]],
    text: ['varchar(20)', ['__proto__', 'null', '', "'"], ["'", '', null, '__proto__'], [[3], [], [1], [0]]],
    'integer and decimal': ['integer', [1, 2], [2, 1.5], [[], [0]], 'decimal(6,2)'],
    'bigint and integer': ['bigint', [2n ** 60n, 1], [1], [[], [0]], 'integer'],
    'integer and text': ['integer', [1, 0], ['1', '01', 'a'], [[0], []], 'varchar(9)'],
    'text and integer': ['varchar(9)', ['1', '01', '2'], [2, 1], [[1], [1], [0]], 'integer'],
    float: ['$double', [0.1, 1e21, 3], [3, 0.1, 1e21], [[1], [2], [0]]],
    time: ['time', ['01:02:03', '23:00:00'], ['23:00:00'], [[], [0]]],
    'longer text': ['varchar(9)', ['abc', 'abcdef', 'x'], ['abc', 'x'], [[0], [], [1]], 'char(3)'],
    ...(!dialect.floatDecimals && {
      'long decimal': [
        'decimal(30,0)',
        [`${2n ** 70n}`, `${2n ** 70n + 1n}`],
        [`${2n ** 70n + 1n}`],
        [[], [0]],
      ],
    }),
    ...(native.types.caselessText && {
      caseless: ['$caselessText', ['abc', 'ABC', 'x'], ['Abc', 'X', 'abc'], [[0, 2], [0, 2], [1]]],
    }),
  }
  for (const [kind, [type, parentCodes, childCodes, expected, childType]] of Object.entries(KEYS)) {
    test(`a batch matches ${kind} keys as single loads do`, async () => {
      const parents = await family(type, parentCodes, childCodes, { childType })
      const childrenOf = async record => pluck(await record.children, 'id')
      await inFarZones(async () => {
        const alone = parentCodes.map((_, id) => parents.fetchRecord({ id }).then(childrenOf))
        expect(await Promise.all(alone)).toEqual(expected)
        const batch = await parents.fetchRecords({}, { order: 'id' })
        expect(await Promise.all(batch.map(childrenOf))).toEqual(expected)
        const nested = await parents.fetchAll({}, { order: 'id', with: 'children' })
        expect(await Promise.all(nested.map(childrenOf))).toEqual(expected)
      })
    })
  }

  const around = times(60, n => n - 21)
  const NEAR_KEYS = {
    'that follow one another': times(30),
    'with gaps': times(30).filter(n => n % 7 !== 0),
    'far apart': times(30, n => n * 3),
    'that repeat, fall and pass zero': [null, ...times(30, n => 10 - n), 3, null, -20],
    ...(dialect.catalogue && {
      'with one too wide for the column': [...times(30), 2n ** 60n],
      'that pass the end of the column': times(30, n => 2 ** 31 - 15 + n),
    }),
  }
  for (const [kind, codes] of Object.entries(NEAR_KEYS)) {
    test(`a batch of many integer keys ${kind} finds only their rows`, async () => {
      const childCodes = [...around, null, 2 ** 31 - 1, ...around]
      const parents = await family('bigint', codes, childCodes, { childType: 'integer' })
      const idsWith = code => childCodes.flatMap((other, id) => (code !== null && other === code ? [id] : []))
      const nested = await parents.fetchAll({}, { order: 'id', with: 'children' })
      expect(nested.map(({ children }) => pluck(children, 'id'))).toEqual(codes.map(idsWith))
    })
  }

  test('a fraction among the keys of a batch belongs to no record', async () => {
    const parents = await family('integer', times(30), [5, 6])
    // An engine that does not store it as it is rounds it or refuses it.
    await db
      .run('INSERT INTO children VALUES (2, 5.5)')
      .catch(error => expect(error).toBeInstanceOf(QueryError))
    const stored = await db.all('SELECT id, code FROM children ORDER BY id')
    const nested = await parents.fetchAll({}, { order: 'id', with: 'children' })
    expect(nested.map(({ children }) => children)).toEqual(
      times(30, n => stored.filter(({ code }) => code === n)),
    )
  })

  if (bench.dialect.catalogue) {
    test('a key that cannot fit the other column fails only for its own record', async () => {
      const parents = await family('varchar(9)', ['abc', '1'], [1], { childType: 'integer' })
      const [unfit, fit] = await parents.fetchRecords({}, { order: 'id' })
      await refuses(unfit.children, ValueError, /"children" relation of the parents table/)
      expect(pluck(await fit.children, 'id')).toEqual([0])
    })
  }

  test('a loop over 500 records and two relations sends three statements', async () => {
    const sent = []
    const on = open({ onQuery: event => sent.push(event.sql) })
    const parents = await family('integer', times(500), times(500).reverse(), { on })
    sent.length = 0
    for (const parent of await parents.fetchRecords()) {
      const [child] = await parent.children
      expect((await child.parent).id).toBe(parent.id)
    }
    expect(sent).toHaveLength(3)
  })

  for (const [kind, type, code] of [
    ['integer', 'integer', n => n],
    ['text', 'varchar(20)', n => `k${n}`],
  ]) {
    test(`more parents with ${kind} keys than a statement can bind`, async () => {
      const count = dialect.maxValues + 10
      const parents = await family(type, times(count, code), [code(count), code(1)])
      const batch = await parents.fetchRecords({}, { order: 'id' })
      const found = []
      const sent = await statementsOf(async () => {
        for (const parent of batch)
          for (const child of await parent.children) found.push([parent.id, child.id])
      })
      expect(found).toEqual([
        [0, 1],
        [count - 1, 0],
      ])
      expect(sent.length).toBeLessThan(count / 200)
    })
  }

  test('a load that failed is tried again', async () => {
    const [parent] = await (await family('integer', [1, 2], [1])).fetchRecords({}, { order: 'id' })
    await db.run('ALTER TABLE children RENAME TO hidden')
    await refuses(parent.children, QueryError).finally(() => db.run('ALTER TABLE hidden RENAME TO children'))
    expect(await parent.children).toHaveLength(1)
  })

  test('one surviving record does not keep its batch in memory', async () => {
    const parents = await family('integer', times(50), times(50))
    const fetchAndForget = async () => {
      const batch = await parents.fetchRecords({}, { order: 'id' })
      const others = [batch[25], batch[25].row, (await batch[25].children)[0]]
      return [batch[0], others.map(other => new WeakRef(other))]
    }
    const [survivor, others] = await fetchAndForget()
    expect(await stillHeld(others)).toEqual([])
    expect(pluck(await survivor.children, 'id')).toEqual([0])
  })

  test('a loop that does nothing but fetch records lets the earlier ones go', async () => {
    const parents = await family('integer', times(500), [])
    const forget = async () => new WeakRef((await parents.fetchRecords())[0].row)
    const earliest = await forget()
    for (let turn = 0; turn < 40; turn++) await parents.fetchRecords()
    collectGarbage()
    expect(earliest.deref()).toBeUndefined()
  })
}
