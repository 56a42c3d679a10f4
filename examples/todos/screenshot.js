// Remakes docs/todos.png from the running example.
import { fileURLToPath } from 'node:url'
import { launchBrowser, openPage, startExample } from './test/support.js'

const TASKS = [
  ['Badger', 'Air the bedding'],
  ['Mole', 'Shore up the east tunnel'],
  ['Otter', 'Check the river level before the rain'],
  ['Fox', 'Return the borrowed wheelbarrow'],
  ['Badger', 'Pick blackberries along the hedge'],
]

const server = await startExample('sqlite:memory', 0)
const browser = await launchBrowser()
try {
  const view = { viewport: { width: 760, height: 570 }, deviceScaleFactor: 2 }
  const page = await openPage(browser, server.url, 'Badger', view)
  for (const [owner, text] of TASKS) {
    await page.getByLabel('Owner').selectOption(`for ${owner}`)
    await page.add(text)
  }
  await page.waitForTimeout(1000)
  await page.getByRole('checkbox', { name: TASKS[0][1] }).click()
  await page.getByText('4 to do').waitFor()
  await page.screenshot({ path: fileURLToPath(new URL('../../docs/todos.png', import.meta.url)) })
} finally {
  await browser.close()
  await server.stop('SIGINT')
}
