import { findProgram } from '@badger-sql/test/servers'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import { chromium } from 'playwright-core'

export function launchBrowser() {
  return chromium.launch({ executablePath: findProgram('chromium', 'install it, as .ci/run does') })
}

/** Starts the example as its script does. */
export async function startExample(databaseUrl, port) {
  const script = fileURLToPath(new URL('../dist/server.js', import.meta.url))
  const child = spawn(process.execPath, [script, databaseUrl], {
    env: { ...process.env, PORT: port },
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  const exited = once(child, 'exit')
  const [output] = await Promise.race([once(child.stdout, 'data'), exited])
  const url = /http:\S+/.exec(output)?.[0]
  if (!url) throw new Error(`The example did not start: ${output}`)
  return { url, stop: signal => (child.kill(signal), exited) }
}

/**
 * Opens the page as one of the owners: in a browser, with storage of its own, or in a context, as one of its tabs.
 * `problems` collects what it throws, and any dialog that it opens.
 */
export async function openPage(browser, url, owner, options) {
  const page = await browser.newPage(options)
  const problems = []
  page.on('pageerror', error => problems.push(error)).on('dialog', dialog => problems.push(dialog.message()))
  page.setDefaultTimeout(60_000)
  await page.goto(`${url}?as=${owner}`)
  return Object.assign(page, {
    problems,
    async add(text) {
      await page.getByLabel('New task').fill(text)
      await page.getByRole('button', { name: 'Add' }).click()
    },
    status: () => page.getByRole('status').textContent(),
    notices: () => page.getByRole('alert').textContent(),
    unsent: () => page.locator('#tasks li:has(.unsent:not([hidden])) .text').allTextContents(),
    tasks: () =>
      page.locator('#tasks li').evaluateAll(items =>
        items.map(item => {
          const [box, text, owner] = ['input', '.text', '.owner'].map(selector =>
            item.querySelector(selector),
          )
          return `[${box.checked ? 'x' : ' '}] ${text.textContent} (${owner.textContent})`
        }),
      ),
  })
}
