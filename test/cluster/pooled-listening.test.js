import { ConfigError } from '@badger-sql/core'
import { afterAll, describe, expect, it, onTestFinished } from 'vitest'
import { findPgBouncer, startPgBouncer } from '../servers/clusters.js'
import { startPostgres, unlessMissing } from '../servers/index.js'
import { failureOf, open } from '../support/databases.js'

const hasPgBouncer = await unlessMissing('the tests of listening through PgBouncer', findPgBouncer)
const postgres = hasPgBouncer && (await startPostgres())
afterAll(() => postgres && postgres.remove())

async function through(mode) {
  const pooler = await startPgBouncer(postgres, mode)
  onTestFinished(() => pooler.remove())
  return open(pooler.url)
}

describe.runIf(hasPgBouncer)('listening through PgBouncer', () => {
  it('works in session mode', async () => {
    const db = await through('session')
    const heard = []
    await db.listen('news', text => heard.push(text))
    await db.notify('news', 'text')
    await expect.poll(() => heard).toEqual(['text'])
  })

  it('is refused in transaction mode, which would drop every notification', async () => {
    const db = await through('transaction')
    const error = await failureOf(db.listen('news', () => {}))
    expect(error).toBeInstanceOf(ConfigError)
    expect(error.message).toMatch(/session mode/)
  })
})
