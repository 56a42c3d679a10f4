// Behind a pooler, these settings cannot be changed for a session: they would reach its other clients.
import { afterAll, expect, it } from 'vitest'
import { findPgBouncer, startPgBouncer } from '../servers/clusters.js'
import { adminQuery, createDatabase, startPostgres, unlessMissing } from '../servers/index.js'
import { open } from '../support/databases.js'

const hasPgBouncer = await unlessMissing('the PgBouncer tests', findPgBouncer)
const postgres = hasPgBouncer && (await startPostgres())
const pooler = hasPgBouncer && (await startPgBouncer(postgres))
afterAll(() => Promise.all([pooler?.remove(), postgres?.remove()]))

it.runIf(hasPgBouncer)('reads floats and bytes exactly, whatever the server would write', async () => {
  for (const setting of ['extra_float_digits = 0', 'bytea_output = escape'])
    await adminQuery(postgres.url, `ALTER ROLE ALL SET ${setting}`)
  const url = await createDatabase(pooler.url)
  const db = open(url)
  await db.run('CREATE TABLE finds (n double precision, bytes bytea, list bytea[])')
  const finds = await db.table('finds')
  const bytes = Buffer.from('hello \\x\0\xff', 'latin1')
  const row = { n: 1735059600123456, bytes, list: [bytes] }

  expect(await finds.insertRow(row)).toEqual(row)
  expect(await db.all('SELECT * FROM finds')).toEqual([row])
  expect(await db.transaction(() => finds.fetchAll({ n: row.n }))).toEqual([row])
  const streamed = []
  for await (const each of finds.fetchStream()) streamed.push(each)
  expect(streamed).toEqual([row])
  expect(await finds.update({ n: 1 })).toEqual({ changes: 1 })
  await expect(db.all('SELECT 1 / 0')).rejects.toThrow('division by zero')
  await db.run('VACUUM finds')
  expect(await adminQuery(url, 'SHOW extra_float_digits')).toEqual([{ extra_float_digits: '0' }])
})
