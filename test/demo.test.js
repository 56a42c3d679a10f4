import { execFile } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { expect, it } from 'vitest'
import { eachTarget } from './targets.js'

const demo = fileURLToPath(new URL('../examples/demo/dist/demo.js', import.meta.url))
const run = async (...args) => (await promisify(execFile)(process.execPath, [demo, ...args])).stdout

eachTarget(target => {
  it('prints what it prints on SQLite, and can run again', async () => {
    const url = await target.createDatabase()
    const printed = await run(url)
    expect(printed).toMatch(/'Old Oak' +│ 2 +│ 180 .*\n.*'River Bank' +│ 1 +│ 65 /)
    expect(printed).toBe(await run())
    expect(await run(url)).toBe(printed)
  })
})
