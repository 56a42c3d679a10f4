import { Collection, SQL } from '@badger-sql/collection'
import { connect, json, QueryBuilderError, sql, SQLParseError, ValueError } from '@badger-sql/core'
import { beforeAll, beforeEach, describe, expect, it } from 'vitest'
import { eachEngine } from './support/engines.js'

const ids = async chain => (await chain.fetch()).map(row => row.id)

eachEngine(({ open }) => {
  let db, tasks, username
  beforeAll(async () => {
    db = await open()
    username = new SQL.Collection('username', db)
    tasks = new Collection('tasks', db)
    await username.createTable({ name: ['$string', '$notnull'] }).save()
    await tasks
      .createTable({
        id: ['$number', '$primary'],
        text: ['$string', '$notnull'],
        checked: ['$bool', { $default: false }],
        usernameid: ['$number'],
        due_in: ['$number'],
      })
      .save()
    for (const name of ['ann', 'bob']) await username.insert({ name }).save()
    return () => db.disconnect()
  })
  beforeEach(async () => {
    await tasks.remove().save()
    const createdat = day => new Date(Date.UTC(2024, 0, day))
    await tasks.insert({ id: 1, text: 'dig', usernameid: 1, due_in: 5, createdat: createdat(3) }).save()
    await tasks.insert({ id: 2, text: 'nap?', usernameid: 1, checked: true, createdat: createdat(1) }).save()
    await tasks.insert({ id: 3, text: 'eat', usernameid: 2, due_in: 1, createdat: createdat(4) }).save()
    await tasks.insert({ id: 4, text: 'Dig', createdat: createdat(2) }).save()
  })

  it('inserts, and gives the generated id', async () => {
    expect(await username.insert({ name: 'cat' }, { onlyOnClients: 1 }).save()).toEqual({ changes: 1, id: 3 })
    const [row] = await username.findOne(3).fetch()
    expect(row).toEqual({ id: 3, name: 'cat', createdat: expect.any(Date) })
    expect(Math.abs(row.createdat - Date.now())).toBeLessThan(600_000)
    expect(await ids(username.select().where('createdat = ? AND id = 3', row.createdat))).toEqual([3])
  })

  it('finds rows with the ready-made methods, always as an array', async () => {
    expect(await ids(tasks.findOne(2))).toEqual([2])
    expect(await tasks.findOne(99).fetch()).toEqual([])
    expect(await tasks.findOne().fetch()).toHaveLength(1)
    expect(await ids(tasks.first())).toEqual([1])
    expect(await ids(tasks.first(2))).toEqual([1, 2])
    expect(await ids(tasks.last())).toEqual([4])
    expect(await ids(tasks.last(3))).toEqual([4, 3, 2])
    expect(await tasks.take().fetch()).toHaveLength(1)
    expect(await tasks.take(3).fetch()).toHaveLength(3)
    await expect(tasks.findOne(undefined).fetch()).rejects.toThrow(ValueError)
  })

  it.each([
    [['id = ?', 2], [2]],
    [
      ['id = ?', [1, 3]],
      [1, 3],
    ],
    [
      ['id=?', [1, 3]],
      [1, 3],
    ],
    [
      ['id IN (?)', [1, 3]],
      [1, 3],
    ],
    [
      ['tasks.id in ?', [1, 3]],
      [1, 3],
    ],
    [
      ['id != ?', [1, 3]],
      [2, 4],
    ],
    [
      ['id <> ?', [1, 3]],
      [2, 4],
    ],
    [
      ['id NOT IN (?)', [1, 3]],
      [2, 4],
    ],
    [['id = ?', []], []],
    [
      ['id != ?', []],
      [1, 2, 3, 4],
    ],
    [
      ['NOT id = ?', []],
      [1, 2, 3, 4],
    ],
    [['id = ? OR id = ?', [], 2], [2]],
    [
      ['usernameid = ?', [2, null]],
      [3, 4],
    ],
    [
      ['usernameid != ?', [2, null]],
      [1, 2],
    ],
    [
      ['id > ? AND (lower(text) = ? OR id + ? = ?)', 1, ['dig'], 1, [3]],
      [2, 4],
    ],
    [
      ["text = 'nap?' /* ? */ OR id = ? -- ?", [3]],
      [2, 3],
    ],
    [['text = ?', 'dig'], [1]],
    [['text = ?', 0], []],
    [['text = ?', "' OR 1=1 --"], []],
    [['checked = ?', true], [2]],
    [['due_in IS NULL'], [2, 4]],
    [[{ due_in: ['>', 1] }], [1]],
    [[sql`id = ${3}`], [3]],
  ])('filters by where(%j)', async (args, expected) => {
    expect(
      await ids(
        tasks
          .select('id')
          .where(...args)
          .order('id'),
      ),
    ).toEqual(expected)
  })

  it('ANDs several where calls, each in brackets', async () => {
    expect(await ids(tasks.where('id = 1 OR id = 2').select().where('checked = ?', true))).toEqual([2])
    expect(await tasks.remove().where('id = 1 OR id = 2').where('checked = ?', true).save()).toEqual({
      changes: 1,
    })
  })

  it('takes a list that is longer than the limit on values', async () => {
    const list = Array.from({ length: 70_000 }, (_, index) => index + 3)
    expect(await ids(tasks.select('id').where('id = ?', list).order('id'))).toEqual([3, 4])
  })

  it('orders, limits and skips', async () => {
    expect(await ids(tasks.select().order('createdat DESC').limit(2).offset(1))).toEqual([1, 4])
    expect(await ids(tasks.select().order('due_in, id desc').offset(1))).toEqual([2, 3, 1])
    expect(await ids(tasks.select().order(sql`id % 2`, 'id'))).toEqual([2, 4, 1, 3])
  })

  it('groups, with aggregates named alike everywhere', async () => {
    const chain = tasks.select('usernameid', 'count(*) as n, MAX(tasks.id)', 'count(distinct checked)')
    expect(await chain.group('usernameid').order('count(*) DESC', 'usernameid').fetch()).toEqual([
      { usernameid: 1, n: 2, max: 2, count: 2 },
      { usernameid: null, n: 1, max: 4, count: 1 },
      { usernameid: 2, n: 1, max: 3, count: 1 },
    ])
  })

  it('joins, and orders by a selected name that both tables have', async () => {
    const rows = await tasks
      .select('tasks.id as id', 'tasks.createdat', 'username.id as usernameid', 'username.name')
      .join(['INNER JOIN'], ['usernameid'], [['username', 'id']])
      .order('createdat DESC')
      .fetch()
    expect(rows.map(({ id, name }) => `${id} ${name}`)).toEqual(['3 bob', '1 ann', '2 ann'])
    expect(rows[0].createdat).toEqual(new Date('2024-01-04'))
  })

  it('reads OUTER JOIN as a left join', async () => {
    const chain = tasks
      .select('tasks.id', 'name')
      .join(['OUTER JOIN'], ['usernameid'], [['username', ['id']]])
    expect(await chain.where('tasks.id > ?', 2).order('id').fetch()).toEqual([
      { id: 3, name: 'bob' },
      { id: 4, name: null },
    ])
  })

  it('updates and removes', async () => {
    expect(await tasks.update({ checked: true }).where('id = ?', [1, 2]).save()).toEqual({ changes: 2 })
    await tasks.update({ due_in: sql`due_in + 1` }).save()
    expect(await tasks.select('due_in').where('checked = ?', true).order('id').fetch()).toEqual([
      { due_in: 6 },
      { due_in: null },
    ])
    expect(await tasks.remove().where('id != ?', [3]).save()).toEqual({ changes: 3 })
    expect(await tasks.remove().save()).toEqual({ changes: 1 })
  })

  it('updates and removes the rows that a join picks', async () => {
    const owned = tasks.join(['JOIN'], ['usernameid'], [['username', 'id']])
    expect(await owned.update({ text: 'mine' }).where('name = ?', 'ann').save()).toEqual({ changes: 2 })
    expect(await owned.remove().where('name = ?', 'bob').save()).toEqual({ changes: 1 })
    expect((await tasks.first(9).fetch()).map(row => row.text)).toEqual(['mine', 'mine', 'Dig'])
  })

  it('runs nothing before save, and is not changed by later calls or by its arguments', async () => {
    const list = [1]
    const base = tasks.select('id').where('id = ?', list)
    list.push(2)
    base.where('id = 0').limit(0)
    tasks.remove()
    expect(await ids(base)).toEqual([1])
  })

  it.each([
    ['a caboose on a removal', () => tasks.remove().limit(1).save(), /caboose only comes before fetch/],
    ['a caboose on an update', () => tasks.update({ text: 'x' }).order('id').save(), /caboose/],
    ['two starters', () => tasks.select().remove().save(), /exactly one starter.*select\(\) and remove/],
    ['no starter', () => tasks.where('id = 1').fetch(), /exactly one starter.*none/],
    ['no method', () => tasks.save(), /exactly one starter/],
    ['where after a query method', () => tasks.first().where('id = 2').fetch(), /query method stands alone/],
    ['a query method after a starter', () => tasks.remove().dropTable().save(), /query method stands alone/],
    ['fetch after a write', () => tasks.remove().fetch(), /ends with save/],
    ['save after a read', () => tasks.select().save(), /ends with fetch/],
    ['an argument of remove', () => tasks.remove({ id: 1 }).save(), /no arguments/],
    ['an empty where', () => tasks.remove().where(' ').save(), /where\(\) takes/],
    ['an undefined where', () => tasks.remove().where(undefined).save(), /where\(\) takes/],
    ['an undefined value', () => tasks.remove().where('id != ?', undefined).save(), /undefined/],
    ['too few values', () => tasks.remove().where('id = ? OR id = ?', 1).save(), /2 placeholders for 1/],
    ['no values', () => tasks.remove().where('id = ?').save(), /value/],
    ['a list after >', () => tasks.remove().where('id > ?', [1]).save(), /must follow =/],
    ['SQL as a field', () => tasks.select('id; DROP TABLE tasks').fetch(), /sql template/],
    ['a subquery as a field', () => tasks.select('(SELECT 1) as a').fetch(), /sql template/],
    ['SQL as an order', () => tasks.select().order('id DESC LIMIT 1').fetch(), /sql template/],
    ['SQL as a group', () => tasks.select().group('1').fetch(), /sql template/],
    ['SQL as a limit', () => tasks.select().limit('1; --').fetch(), /whole number/],
    [
      'SQL as a join type',
      () =>
        tasks
          .select()
          .join(['JOIN x --'], ['a'], [['b', 'c']])
          .fetch(),
      /type of a join/,
    ],
    [
      'uneven join arrays',
      () =>
        tasks
          .select()
          .join(['JOIN'], [], [['b', 'c']])
          .fetch(),
      /one length/,
    ],
    ['an unknown column', () => tasks.update({ txet: 'x' }).save(), /txet/],
    ['a fraction for an integer', () => tasks.update({ due_in: 1.5 }).save(), /whole number/],
  ])('refuses %s, and changes nothing', async (_, run, message) => {
    const before = await tasks.first(9).fetch()
    await expect(run()).rejects.toThrow(message)
    expect(await tasks.first(9).fetch()).toEqual(before)
  })

  it('refuses an unknown field', async () => {
    await expect(tasks.select('txet').fetch()).rejects.toThrow(SQLParseError)
  })

  it('joins a transaction', async () => {
    await db.transaction(() => tasks.remove().save(), { autoRollback: true })
    expect(await ids(tasks.first(9))).toHaveLength(4)
  })
})

describe('sql()', () => {
  const tasks = new Collection('tasks', connect('sqljs:memory'))

  it.each([
    [
      tasks
        .select('id', 'tasks.text as t')
        .where('id = ?', [1, 2])
        .where('a = ?', json([1]))
        .limit(3),
      'SELECT "id", "tasks"."text" AS "t"\nFROM "tasks"\nWHERE (id IN (?,?)) AND (a = ?)\nLIMIT 3',
    ],
    [tasks.last(), 'SELECT *\nFROM "tasks"\nORDER BY "tasks"."id" DESC\nLIMIT 1'],
    [tasks.insert({ text: 'a' }), 'INSERT\nINTO "tasks" ("text")\nVALUES (?)'],
    [tasks.update({ text: 'a' }).where('id = ?', 1), 'UPDATE "tasks"\nSET "text" = ?\nWHERE id = ?'],
    [tasks.remove(), 'DELETE\nFROM "tasks"'],
    [tasks.dropTable(), 'DROP TABLE IF EXISTS "tasks"'],
  ])('shows the text (%#)', (chain, text) => expect(chain.sql()).toBe(text))

  it('reports a broken rule', () => {
    expect(() => tasks.remove().limit(1).sql()).toThrow(QueryBuilderError)
  })
})
