import { connect } from '@badger-sql/core'
import { eachTarget } from '@badger-sql/test/targets'
import { afterAll, beforeAll, expect, it } from 'vitest'

const COUNTER = {
  sqlite: 'INTEGER PRIMARY KEY',
  postgres: 'serial PRIMARY KEY',
  mysql: 'INTEGER AUTO_INCREMENT PRIMARY KEY',
}

eachTarget(target => {
  let db
  const tableNamed = async name => (await db.schema()).tables.find(table => table.name === name)

  beforeAll(async () => {
    db = connect(await target.createDatabase())
    await db.script(`
      CREATE TABLE setts (
        id ${COUNTER[target.family]},
        name VARCHAR(40) NOT NULL UNIQUE,
        wood VARCHAR(40) DEFAULT 'oak',
        depth INTEGER NOT NULL DEFAULT 2,
        double_depth INTEGER GENERATED ALWAYS AS (depth * 2) STORED,
        UNIQUE (wood, depth)
      );
      CREATE TABLE chambers (
        sett_id INTEGER NOT NULL, number INTEGER NOT NULL, area DECIMAL(6,2), dry BOOLEAN, dug DATE,
        PRIMARY KEY (sett_id, number),
        FOREIGN KEY (sett_id) REFERENCES setts (id)
      );
      CREATE TABLE beds (
        number INTEGER, sett_id INTEGER,
        FOREIGN KEY (sett_id, number) REFERENCES chambers (sett_id, number)
      );
      CREATE VIEW deep_setts AS SELECT id, name FROM setts WHERE depth > 3`)
  })
  afterAll(() => db.disconnect())

  it('lists tables and views by name', async () => {
    expect((await db.schema()).tables.map(({ name, kind }) => `${name} ${kind}`)).toEqual([
      'beds table',
      'chambers table',
      'deep_setts view',
      'setts table',
    ])
  })

  it('describes columns', async () => {
    const { columns } = await tableNamed('setts')
    expect(columns.map(({ name, type, nullable, generated }) => [name, type, nullable, generated])).toEqual([
      ['id', 'integer', false, 'counter'],
      ['name', 'text', false, false],
      ['wood', 'text', true, false],
      ['depth', 'integer', false, false],
      ['double_depth', 'integer', true, 'expression'],
    ])
    expect(columns.map(column => column.default)).toEqual([
      null,
      null,
      expect.stringMatching(/^'oak'/),
      '2',
      null,
    ])
    expect((await tableNamed('chambers')).columns.map(column => column.type)).toEqual([
      'integer',
      'integer',
      'decimal',
      'boolean',
      'date',
    ])
  })

  it('describes keys', async () => {
    expect(await tableNamed('setts')).toMatchObject({
      primaryKey: ['id'],
      uniqueKeys: [['name'], ['wood', 'depth']],
      foreignKeys: [],
    })
    expect((await tableNamed('chambers')).primaryKey).toEqual(['sett_id', 'number'])
    expect((await tableNamed('beds')).foreignKeys).toEqual([
      { columns: ['sett_id', 'number'], table: 'chambers', references: ['sett_id', 'number'] },
    ])
  })

  it.skipIf(target.family === 'postgres')('lists a view whose table is gone, with no columns', async () => {
    await db.script('CREATE TABLE gone (a INTEGER); CREATE VIEW lost AS SELECT a FROM gone; DROP TABLE gone')
    expect(await tableNamed('lost')).toMatchObject({ kind: 'view', columns: [] })
    await db.run('DROP VIEW lost')
  })

  it.runIf(target.family === 'sqlite')(
    'spells a foreign key as the table that it points at does',
    async () => {
      await db.run('CREATE TABLE visits (sett INTEGER REFERENCES SETTS (ID))')
      expect((await tableNamed('visits')).foreignKeys).toEqual([
        { columns: ['sett'], table: 'setts', references: ['id'] },
      ])
      await db.run('DROP TABLE visits')
    },
  )
})
