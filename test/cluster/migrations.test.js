import { connect } from '@badger-sql/core'
import { migrate } from '@badger-sql/core/migrate'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it, onTestFinished } from 'vitest'
import { findPgBouncer, startPgBouncer } from '../servers/clusters.js'
import { startPostgres, temporaryFolder, unlessMissing } from '../servers/index.js'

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
