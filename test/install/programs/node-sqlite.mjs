// What the conformance suite cannot see of the node-sqlite engine. It prints "done" if all is well.
import assert from 'node:assert/strict'
import { DatabaseSync } from 'node:sqlite'
import { ConflictError, connect, ConnectionError, ForeignKeyViolationError } from '@badger-sql/core'

await assert.rejects(connect('file:own.db?mode=rw').connect(), ConnectionError)
const db = connect({ database: 'file:own.db', engineOptions: { timeout: 100 } })
assert.ok(db.dbh instanceof DatabaseSync)
await db.script(`CREATE TABLE setts (id integer PRIMARY KEY); INSERT INTO setts VALUES (1);
  CREATE TABLE badgers (sett REFERENCES setts DEFERRABLE INITIALLY DEFERRED)`)
await assert.rejects(db.one('INSERT INTO badgers VALUES (9) RETURNING sett'), ForeignKeyViolationError)
await assert.rejects(db.run('INSERT INTO setts VALUES (1)'), { code: 'SQLITE_CONSTRAINT_PRIMARYKEY' })

const other = new DatabaseSync('own.db')
await db.all('SELECT * FROM setts')
other.exec("ALTER TABLE setts ADD name text DEFAULT 'oak'")
assert.deepEqual(await db.all('SELECT * FROM setts'), [{ id: 1, name: 'oak' }])

other.exec('BEGIN IMMEDIATE')
await assert.rejects(db.run('DELETE FROM setts'), ConflictError)
const waiting = connect('file:own.db').run("UPDATE setts SET name = 'elm'")
setTimeout(() => other.exec('COMMIT'), 20)
await waiting
assert.deepEqual(await connect({ engine: 'node-sqlite', dbh: other }).column('SELECT name FROM setts'), [
  'elm',
])

for (const config of [
  'file:own.db?mode=ro',
  { database: 'sqlite:own.db', engineOptions: { readonly: true } },
])
  await assert.rejects(connect(config).run('DELETE FROM setts'), { code: 'SQLITE_READONLY' })
console.log('done')
