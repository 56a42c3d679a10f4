import { connect, sql, Table } from '@badger-sql/core'
import { eachTarget } from '@badger-sql/test/targets'
import { beforeAll, expect, it } from 'vitest'

eachTarget(target => {
  let database
  async function check(config) {
    const db = connect({ database, ...config })
    return await db.check().finally(() => db.disconnect())
  }
  const subjects = async config =>
    (await check(config)).mismatches.map(found => ({ ...found, message: undefined }))

  beforeAll(async () => {
    database = await target.createDatabase()
    const db = connect(database)
    await db.script(`
      CREATE TABLE setts (id INTEGER PRIMARY KEY, name VARCHAR(20) NOT NULL, notes TEXT);
      CREATE TABLE badgers (id INTEGER PRIMARY KEY, sett_id INTEGER);
      INSERT INTO setts VALUES (1, 'Oak', NULL)`)
    await db.disconnect()
  })

  it('passes what agrees, and runs none of it', async () => {
    const setts = {
      columns: 'id:integer title:text:column=name notes:json',
      relations: { badgers: 'id => badgers.sett_id' },
      queries: { clear: 'DELETE FROM <table>', create: 'CREATE TABLE setts (id INTEGER)' },
    }
    const queries = {
      shared: 'SELECT <columns> FROM <table>',
      named: 'UPDATE setts SET name = :name WHERE id = :id',
      built: db => db.select('id').from('setts').where('name'),
      template: sql`DELETE FROM setts WHERE id = ${1}`,
    }
    expect(await check({ tables: { setts }, queries })).toEqual({ tables: 1, queries: 6, mismatches: [] })
    const db = connect(database)
    expect(await db.column('SELECT name FROM setts')).toEqual(['Oak'])
    await db.disconnect()
  })

  it('lists every mismatch', async () => {
    class Badgers extends Table {
      configure = () => ({ columns: 'id sett_id:text', relations: { sett: 'sett_id -> setts.nope' } })
    }
    const tables = {
      setts: { columns: 'id title notes:notnull', queries: { all: 'SELECT title FROM <table>' } },
      badgers: Badgers,
      gone: { columns: 'id' },
      bare: {},
      wrong: { columns: 'id:intger' },
    }
    const queries = { syntax: 'SELEC 1', fragment: 'SELECT <nope>', fine: 'SELECT 1' }
    expect(await subjects({ tables, queries })).toEqual([
      { table: 'setts', column: 'title' },
      { table: 'setts', column: 'notes' },
      { table: 'setts', column: 'name' },
      { table: 'setts', query: 'all' },
      { table: 'badgers', column: 'sett_id' },
      { table: 'badgers', relation: 'sett' },
      { table: 'gone' },
      { table: 'bare' },
      { table: 'wrong' },
      { query: 'syntax' },
      { query: 'fragment' },
    ])
  })

  it('lets a definition that only reads leave columns out', async () => {
    expect(await subjects({ tables: { setts: { columns: 'id:readonly' } } })).toEqual([])
  })
})
