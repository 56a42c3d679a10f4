import { connect } from '@badger-sql/core'
import { freePort } from '@badger-sql/test/servers'
import { eachTarget } from '@badger-sql/test/targets'
import { build } from 'esbuild'
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { beforeAll, expect, it, onTestFinished } from 'vitest'
import { launchBrowser, openPage, startExample } from './support.js'

let browser
beforeAll(async () => {
  browser = await launchBrowser()
  return () => browser.close()
})

eachTarget(({ createDatabase }) => {
  it('keeps two pages the same, through a refusal and a restart', { timeout: 240_000 }, async () => {
    const [databaseUrl, port] = [await createDatabase(), await freePort()]
    let server = await startExample(databaseUrl, port)
    onTestFinished(() => server.stop('SIGKILL'))
    const pages = [await openPage(browser, server.url, 'Badger'), await openPage(browser, server.url, 'Fox')]
    onTestFinished(() => Promise.all(pages.map(page => page.close())))
    const [badger, fox] = pages
    const bothShow = async (...tasks) => {
      for (const page of pages) await expect.poll(page.tasks).toEqual(tasks)
    }

    const markup = '<script>alert(1)</script><img src=x onerror=alert(2)>'
    await badger.add('Dig')
    await bothShow('[ ] Dig (Badger)')
    await fox.add(markup)
    await bothShow(`[ ] ${markup} (Fox)`, '[ ] Dig (Badger)')
    expect(await badger.locator('#tasks script, #tasks img').count()).toBe(0)
    await fox.getByLabel(`Remove ${markup}`).click()
    await bothShow('[ ] Dig (Badger)')

    // The request is held up, so that the page can be seen before the server has refused.
    const held = new Promise(resolve => fox.route('**/live', resolve, { times: 1 }))
    await fox.getByLabel('Remove Dig').click()
    await expect.poll(fox.tasks).toEqual([])
    await (await held).continue()
    await expect.poll(() => fox.getByRole('alert').textContent()).toMatch(/Badger’s/)
    await bothShow('[ ] Dig (Badger)')
    await fox.getByRole('checkbox', { name: 'Dig' }).click()
    await bothShow('[ ] Dig (Badger)')
    await badger.getByRole('checkbox', { name: 'Dig' }).click()
    await bothShow('[x] Dig (Badger)')

    await server.stop('SIGKILL')
    await expect.poll(() => fox.getByRole('status').textContent()).toMatch(/Offline/)
    await fox.add('Typed offline')
    await expect.poll(fox.tasks).toEqual(['[ ] Typed offline (Fox)', '[x] Dig (Badger)'])
    const db = connect(databaseUrl)
    await db.run("UPDATE todo_tasks SET text = 'Dig deeper'")
    await db.disconnect()
    server = await startExample(databaseUrl, port)
    await bothShow('[ ] Typed offline (Fox)', '[x] Dig deeper (Badger)')

    await badger.getByText('Mine').click()
    await expect.poll(badger.tasks).toEqual(['[x] Dig deeper (Badger)'])
    expect(pages.flatMap(page => page.problems)).toEqual([])
    expect(await server.stop('SIGINT')).toEqual([0, null])
  })
})

it('runs core and utils from a bundle that has no shims for Node', async () => {
  const contents = `
    import { connect, UniqueViolationError } from '@badger-sql/core'
    import engine from '@badger-sql/engine-sqljs'
    import { Duration, md5Base64, plural, Timestamp } from '@badger-sql/utils'

    globalThis.check = async wasm => {
      const db = connect({ engine, database: 'memory', engineOptions: { wasmBinary: Uint8Array.fromBase64(wasm) } })
      await db.script('CREATE TABLE t (id integer PRIMARY KEY, at datetime, ok boolean, data blob, note text)')
      const table = await db.table('t')
      const row = await table.insertRow({ id: 2n ** 62n, at: new Date(5), ok: true, data: Uint8Array.of(7), note: '\\ufeffa' })
      const twice = db.transaction(async tx => {
        await (await tx.table('t')).insertAll([{ id: 1 }, { id: 2 }])
        await tx.run('INSERT INTO t (id) VALUES (1)')
      })
      const refused = await twice.catch(error => error instanceof UniqueViolationError)
      const streamed = await Array.fromAsync(db.select('ok').from('t').stream())
      const utils = [md5Base64('abc'), plural('mouse'), Duration('1h30m').seconds, Timestamp('2024-01-31').adjust({ months: 1 }).date]
      return { row, refused, streamed, utils, node: [typeof process, typeof Buffer] }
    }`
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: import.meta.dirname },
    platform: 'browser',
    format: 'esm',
    bundle: true,
    write: false,
  })
  const page = await browser.newPage()
  await page.addScriptTag({ type: 'module', content: outputFiles[0].text })
  await page.waitForFunction('globalThis.check !== undefined')
  const wasm = readFileSync(
    createRequire(import.meta.url).resolve('sql.js/dist/sql-wasm-browser.wasm'),
    'base64',
  )
  expect(await page.evaluate(wasm => globalThis.check(wasm), wasm)).toEqual({
    row: { id: 2n ** 62n, at: new Date(5), ok: true, data: Uint8Array.of(7), note: '\ufeffa' },
    refused: true,
    streamed: [{ ok: true }],
    utils: ['kAFQmDzST7DWlj99KOF/cg', 'mice', 5400, '2024-02-29'],
    node: ['undefined', 'undefined'],
  })
})
