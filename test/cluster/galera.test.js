import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { findGalera, startGalera } from '../servers/clusters.js'
import { adminQuery, createDatabase, unlessMissing } from '../servers/index.js'
import { open } from '../support/databases.js'
import * as bank from '../support/transfers.js'

const hasGalera = await unlessMissing('the Galera tests', findGalera)

describe.runIf(hasGalera).each(['mariadb', 'mysql'])('the %s engine on three nodes', engine => {
  let nodes = []
  beforeAll(async () => void (nodes = await startGalera(3)), 600_000)
  afterAll(() => Promise.all(nodes.map(node => node.remove())))

  it('keeps the books with writers on every node, one of which is killed', { timeout: 900_000 }, async () => {
    const url = (await createDatabase(nodes[0].url)).replace(/^\w+/, engine)
    const urls = nodes.map(({ port }) => Object.assign(new URL(url), { port }).href)
    await bank.createBank(open(url))
    // From here on, a read waits until its node has applied what the others committed.
    const [first, second, doomed] = nodes
    for (const node of nodes) await adminQuery(node.url, 'SET GLOBAL wsrep_sync_wait = 1')
    const handles = urls.map(own => open(own, { pool: bank.POOL }))
    const auditor = open(url)
    const status = async (node, name) =>
      Number((await adminQuery(node.url, `SHOW STATUS LIKE '${name}'`))[0].Value)

    let writesBeforeKill
    const { acknowledged, lost } = await bank.makeTransfers(handles, async begun => {
      await bank.expectTotalUnchanged(auditor)
      if (writesBeforeKill || begun < bank.TRANSFERS / 3) return
      writesBeforeKill = await Promise.all(nodes.map(node => status(node, 'wsrep_replicated')))
      await doomed.kill()
    })

    expect(Math.min(...writesBeforeKill)).toBeGreaterThan(10)
    expect(lost).toBeGreaterThan(0)
    expect(acknowledged.length).toBeGreaterThan(bank.TRANSFERS * 0.9)
    for (const [index, node] of [first, second].entries()) {
      expect(await status(node, 'wsrep_cluster_size')).toBe(2)
      await bank.expectBooksToBalance(handles[index], acknowledged)
    }
  })
})
