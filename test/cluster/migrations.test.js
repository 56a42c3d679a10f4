import { connect } from '@badger-sql/core'
import { migrate } from '@badger-sql/core/migrate'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it, onTestFinished } from 'vitest'
import { findPgBouncer, startPgBouncer } from '../servers/clusters.js'
import { startPostgres, temporaryFolder, unlessMissing } from '../servers/index.js'
import { open } from '../support/databases.js'

const installed = await unlessMissing('migrations behind PgBouncer', findPgBouncer)

it.runIf(installed)('migrates once through PgBouncer, and leaves it no lock or setting', async () => {
  const postgres = await startPostgres()
  onTestFinished(() => postgres.remove())
  const pooler = await startPgBouncer(postgres)
  onTestFinished(() => pooler.remove())
  const dir = temporaryFolder('migrations')
  writeFileSync(
    join(dir, '1_log.sql'),
    "SELECT set_config('search_path', '', false); CREATE TABLE public.log (n int)",
  )
  for (const n of [2, 3, 4])
    writeFileSync(join(dir, `${n}_n.sql`), `INSERT INTO log SELECT ${n} FROM pg_sleep(0.2)`)

  const handles = Array.from({ length: 5 }, () => connect(pooler.url))
  const applied = await Promise.all(handles.map(db => migrate(db, { dir })))
  expect(applied.flat()).toHaveLength(4)
  for (const db of handles) {
    expect(await db.column('SELECT n FROM log ORDER BY n')).toEqual([2, 3, 4])
    expect(await db.all("SELECT 1 FROM pg_locks WHERE locktype = 'advisory'")).toEqual([])
    await db.disconnect()
  }
})

it.runIf(installed)('keeps each tenant to its schema through PgBouncer', async () => {
  const postgres = await startPostgres()
  onTestFinished(() => postgres.remove())
  const pooler = await startPgBouncer(postgres)
  onTestFinished(() => pooler.remove())
  const dir = temporaryFolder('migrations')
  writeFileSync(join(dir, '1_log.sql'), 'CREATE TABLE log AS SELECT current_schema()::text AS tenant')

  const db = open(`${pooler.url}?pgbouncer=true&schema=public`)
  const tenants = ['acme', 'brock', 'public']
  await Promise.all(tenants.map(schema => migrate(db, { dir, schema })))
  for (const tenant of tenants) {
    expect(await db.column(`SELECT tenant FROM ${tenant}.log`)).toEqual([tenant])
    expect(await db.column('SELECT tenant FROM log')).toEqual(['public'])
  }
  // A pooler that passes the path on gives the tenant's rows. No pooler may give another's.
  const read = open(`${pooler.url}?schema=acme`).column('SELECT tenant FROM log')
  expect(await read.then(String, error => error.message)).toMatch(/^acme$|ALTER ROLE/)
})
