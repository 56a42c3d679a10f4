import { ConnectionError } from '@badger-sql/core'
import { expect, it } from 'vitest'
import { onServer, open, withoutDiskWaits } from '../support/databases.js'
import { killSession, sessions } from '../support/sessions.js'
import * as bank from '../support/transfers.js'
import { eachTarget } from '../targets.js'

eachTarget(target => {
  it('keeps the books while 50 workers make 5,000 transfers', { timeout: 600_000 }, async () => {
    const url = await target.createDatabase()
    const db = open(url, { pool: bank.POOL })
    const auditor = open(url)
    await bank.createBank(db)
    // SQLite has no connections to kill; two handles contend for its file instead.
    const handles = onServer(target) ? [db] : [db, open(url)]
    for (const handle of handles) await withoutDiskWaits(target, handle)

    const { acknowledged, lost } = await bank.makeTransfers(handles, async () => {
      await bank.expectTotalUnchanged(auditor).catch(error => {
        if (!(error instanceof ConnectionError)) throw error
      })
      if (!onServer(target)) return
      const victims = await sessions(url)
      if (victims.length > 0) await killSession(url, victims[Math.floor(Math.random() * victims.length)].id)
    })

    await bank.expectBooksToBalance(open(url), acknowledged)
    expect(acknowledged.length + lost).toBe(bank.TRANSFERS)
    expect(acknowledged.length).toBeGreaterThan(bank.TRANSFERS / 2)
    expect(lost > 0).toBe(onServer(target))
  })
})
