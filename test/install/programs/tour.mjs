// A short program for any runtime. It is given a database's URL, and prints "done" if all is well.
import assert from 'node:assert/strict'
import { mkdtempSync, writeFileSync } from 'node:fs'
import process from 'node:process'
import { connect, UniqueViolationError } from '@badger-sql/core'
import { migrate } from '@badger-sql/core/migrate'

const db = connect(process.argv[2])
const dir = mkdtempSync('migrations-')
writeFileSync(`${dir}/1_notes.sql`, 'CREATE TABLE notes (id bigint PRIMARY KEY, body varchar(20), day date)')
assert.deepEqual(await migrate(db, { dir }), ['1_notes.sql'])

const notes = await db.table('notes')
const note = { id: 2n ** 62n, body: 'hello 🦡', day: '2021-02-14' }
await notes.insert(note)
await assert.rejects(notes.insert(note), UniqueViolationError)
const undone = db.transaction(async () => {
  await notes.insert({ id: 1 })
  throw new Error('undone')
})
await assert.rejects(undone, /undone/)

const rows = []
for await (const row of notes.fetchStream()) rows.push({ ...row })
assert.deepEqual(rows, [note])
await db.disconnect()
console.log('done')
