// What becomes of a user's work when the server, the database or the page goes away.
import { connect } from '@badger-sql/core'
import { freePort } from '@badger-sql/test/servers'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterEach, beforeAll, beforeEach, expect, it } from 'vitest'
import { launchBrowser, openPage, startExample } from './support.js'

let browser, folder, port, server, db, context
beforeAll(async () => {
  browser = await launchBrowser()
  return () => browser.close()
})

// The page does the same whatever the server's database is, so these run on SQLite alone.
const databaseUrl = () => `sqlite://${join(folder, 'todos.db')}`
const startServer = async () => (server = await startExample(databaseUrl(), port))
beforeEach(async () => {
  folder = mkdtempSync(join(tmpdir(), 'todos-'))
  port = await freePort()
  await startServer()
  db = connect(databaseUrl())
  context = await browser.newContext()
})
afterEach(async () => {
  const problems = context.pages().flatMap(page => page.problems)
  await Promise.all([context.close(), server.stop('SIGKILL'), db.disconnect()])
  rmSync(folder, { recursive: true })
  expect(problems).toEqual([])
})

/** Opens a tab, and waits for its rows. */
async function open(owner) {
  const page = await openPage(context, server.url, owner)
  await page.locator('#tasks[aria-busy=false]').waitFor({ state: 'attached' })
  return page
}

const stored = () => db.all('SELECT text, checked FROM todo_tasks ORDER BY id')
const isWrite = route => route.request().postDataJSON().type !== 'subscribe'

/** Has the page's writes fail, until the function that it gives is called. `when` is 'requests' or 'answers'. */
async function lose(when, page) {
  await page.route('**/live', async route => {
    if (!isWrite(route)) return await route.continue()
    if (when === 'answers') await route.fetch()
    await route.abort()
  })
  return () => page.unrouteAll({ behavior: 'ignoreErrors' })
}

it('sends waiting writes as soon as the server is back', async () => {
  const page = await open('Badger')
  await server.stop('SIGKILL')
  await expect.poll(page.status).toMatch(/Offline/)
  // The pause that follows a failed write now lasts an hour.
  await page.evaluate(() => {
    const { fetch, setTimeout } = globalThis
    let hasFailed = false
    globalThis.fetch = (url, init) =>
      fetch(url, init).catch(error => {
        hasFailed = JSON.parse(init.body).type !== 'subscribe'
        setTimeout(() => (hasFailed = false))
        throw error
      })
    globalThis.setTimeout = (callback, delay) => setTimeout(callback, hasFailed ? 3_600_000 : delay)
  })
  const failed = page.waitForEvent('requestfailed', request => request.postData().includes('Dig'))
  await page.add('Dig')
  await page.getByRole('checkbox', { name: 'Dig' }).click()
  await failed
  await startServer()
  await expect.poll(page.status).toBe('Live')
  expect(await stored()).toEqual([{ text: 'Dig', checked: true }])
})

it('marks what is unsent, keeps it through a reload, and applies it once from several tabs', async () => {
  const recover = await lose('requests', context)
  const [first, second] = [await open('Badger'), await open('Badger')]
  await first.add('Dig')
  await first.getByRole('checkbox', { name: 'Dig' }).click()
  await second.add('Nap')
  await expect.poll(first.status).toBe('Live · 2 changes unsent')
  await expect.poll(first.unsent).toEqual(['Dig'])
  await expect.poll(second.status).toBe('Live · 1 change unsent')

  for (const page of [first, second]) {
    await page.reload()
    await expect.poll(page.status).toBe('Live · 3 changes unsent')
    await expect.poll(page.tasks).toEqual(['[ ] Nap (Badger)', '[x] Dig (Badger)'])
    expect(await page.unsent()).toEqual(['Nap', 'Dig'])
  }
  expect(await stored()).toEqual([])
  await recover()
  for (const page of [first, second]) {
    await expect.poll(page.status).toBe('Live')
    await expect.poll(page.unsent).toEqual([])
    expect([await page.tasks(), await page.notices()]).toEqual([['[ ] Nap (Badger)', '[x] Dig (Badger)'], ''])
  }
  expect(await stored()).toEqual([
    { text: 'Dig', checked: true },
    { text: 'Nap', checked: false },
  ])
  expect(await first.evaluate('localStorage.length')).toBe(0)
})

it('says that storage is damaged or full, and goes on', async () => {
  const page = await open('Badger')
  await page.evaluate(`localStorage.setItem('todos:Badger:${'0'.repeat(32)}', '{"version"')`)
  await page.reload()
  await expect.poll(page.notices).toMatch(/damaged/)
  await page.evaluate(() => {
    for (let size = 2 ** 23; size >= 1; size /= 2) {
      try {
        globalThis.localStorage.setItem(size, 'x'.repeat(size))
      } catch {
        // A smaller piece may still fit.
      }
    }
  })
  await page.add('Dig')
  await expect.poll(page.notices).toMatch(/Storage is full/)
  await expect.poll(stored).toEqual([{ text: 'Dig', checked: false }])
})

it('never sends a waiting write as the next user', async () => {
  await db.run("INSERT INTO todo_tasks (text, ownerid) VALUES ('Prowl', 2)")
  const page = await open('Badger')
  const refusal = 'Could not remove “Prowl”. It is Fox’s, and only its owner may do that.'
  await server.stop('SIGKILL')
  await page.getByLabel('Remove Prowl').click()
  await page.getByLabel('You are').selectOption('Fox')
  await startServer()
  await expect.poll(page.notices).toBe(refusal)
  await expect.poll(page.tasks).toEqual(['[ ] Prowl (Fox)'])

  // With a reload in between, the write waits for its own user to come back.
  await page.getByLabel('You are').selectOption('Badger')
  const recover = await lose('requests', page)
  await page.getByLabel('Remove Prowl').click()
  await page.getByLabel('You are').selectOption('Fox')
  await page.reload()
  await recover()
  await expect.poll(page.tasks).toEqual(['[ ] Prowl (Fox)'])
  expect([await page.status(), await page.notices()]).toEqual(['Live', ''])
  await page.getByLabel('You are').selectOption('Badger')
  await expect.poll(page.notices).toBe(refusal)
  expect(await stored()).toEqual([{ text: 'Prowl', checked: false }])
})

it('shows an insert once while its answer is lost', async () => {
  const page = await open('Badger')
  const recover = await lose('answers', page)
  await page.add('Dig')
  await expect.poll(stored).toHaveLength(1)
  await db.run("INSERT INTO todo_tasks (text, ownerid) VALUES ('Prowl', 2)")
  await expect.poll(page.tasks).toEqual(['[ ] Dig (Badger)', '[ ] Prowl (Fox)'])
  await page.reload()
  await expect.poll(page.tasks).toEqual(['[ ] Dig (Badger)', '[ ] Prowl (Fox)'])
  await recover()
  await expect.poll(page.tasks).toEqual(['[ ] Prowl (Fox)', '[ ] Dig (Badger)'])
})

it('gets its rows back after their table was away', async () => {
  const page = await open('Badger')
  await page.add('Dig')
  await expect.poll(stored).toHaveLength(1)
  await db.run('ALTER TABLE todo_tasks RENAME TO away')
  await expect.poll(page.notices).toMatch(/failed on the server/)
  expect(await page.status()).not.toBe('Live')
  await db.run('ALTER TABLE away RENAME TO todo_tasks')
  await expect.poll(page.status).toBe('Live')
  await expect.poll(page.tasks).toEqual(['[ ] Dig (Badger)'])
})

it('loads and writes in each of seven windows', { timeout: 120_000 }, async () => {
  const pages = []
  for (let count = 0; count < 7; count++) pages.push(await open('Badger'))
  for (const [index, page] of pages.entries()) await page.add(`From ${index}`)
  await expect.poll(stored).toHaveLength(7)
  for (const page of pages) {
    await expect.poll(page.tasks).toHaveLength(7)
    await expect.poll(page.status).toBe('Live')
  }
})

it('closes the stream of a hidden tab, which still writes, and catches up when it is shown', async () => {
  // Pages that are not served over HTTPS have no locks, and so nothing else to go by.
  await context.addInitScript('delete Navigator.prototype.locks')
  const page = await open('Badger')
  // A headless browser never hides a tab itself.
  const become = state =>
    page.evaluate(`Object.defineProperty(document, 'visibilityState', { value: '${state}', configurable: true })
          document.dispatchEvent(new Event('visibilitychange'))`)
  const streamClosed = () =>
    page.waitForEvent('requestfailed', request => request.postData().includes('"subscribe"'))
  await Promise.all([streamClosed(), become('hidden')])
  await Promise.all([streamClosed(), page.add('Dig')])
  await db.run("INSERT INTO todo_tasks (text, ownerid) VALUES ('Prowl', 2)")
  await become('visible')
  await expect.poll(page.tasks, { timeout: 20_000 }).toEqual(['[ ] Prowl (Fox)', '[ ] Dig (Badger)'])
})

it('removes one task for a double click, and keeps the focus', async () => {
  await db.run("INSERT INTO todo_tasks (text, ownerid) VALUES ('a', 1), ('b', 1), ('c', 1)")
  const page = await open('Badger')
  const focused = () => page.locator('li:focus-within .text').allTextContents()
  await page.getByLabel('Remove c').dblclick({ delay: 50 })
  await page.getByLabel('Remove a').press('Enter')
  await expect.poll(stored).toEqual([{ text: 'b', checked: false }])
  expect(await focused()).toEqual(['b'])

  const recover = await lose('requests', page)
  await page.add('New')
  await db.run("INSERT INTO todo_tasks (text, ownerid) VALUES ('Prowl', 2)")
  await page.getByRole('checkbox', { name: 'New' }).focus()
  await recover()
  await expect.poll(page.status).toBe('Live')
  expect(await focused()).toEqual(['New'])
  await page.keyboard.press('Space')
  await expect.poll(stored).toContainEqual({ text: 'New', checked: true })
})

it('keeps open tasks past the latest 200, and gives the true reason for a refusal', async () => {
  const tasks = Array.from({ length: 250 }, (_, n) => ({ text: `Task ${n}.`, ownerid: 1, checked: n > 2 }))
  await (await db.table('todo_tasks')).insertAll(tasks)
  const page = await open('Badger')
  await page.getByText('3 to do').waitFor()
  await page.getByRole('checkbox', { name: 'Task 0.' }).click()
  await page.getByText('2 to do').waitFor()

  const long = 'x'.repeat(201)
  await page.add(long)
  await expect.poll(page.notices).toMatch(/^Could not add “x+…”. It has 201 characters/)
  expect(await page.getByLabel('New task').inputValue()).toBe(long)

  await expect.poll(page.status).toBe('Live')
  const recover = await lose('requests', page)
  await page.getByRole('checkbox', { name: 'Task 1.' }).click()
  await db.run("DELETE FROM todo_tasks WHERE text = 'Task 1.'")
  await recover()
  await expect.poll(page.notices).toMatch('Could not change “Task 1.”. It is no longer on the list.')
})
