import { execFile } from 'node:child_process'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'

let results

beforeAll(async () => {
  const vitest = join(createRequire(import.meta.url).resolve('vitest/package.json'), '../vitest.mjs')
  // In UTC, where only the suite's own change of zone can show up local time.
  const options = {
    cwd: join(import.meta.dirname, '../broken-engines'),
    env: { ...process.env, TZ: 'UTC' },
    maxBuffer: 2 ** 28,
  }
  const report = await new Promise(resolve =>
    execFile(process.execPath, [vitest, 'run', '--reporter=json'], options, (_, stdout) => resolve(stdout)),
  )
  results = JSON.parse(report).testResults[0].assertionResults
})

const titles = (engine, status) =>
  results
    .filter(result => result.ancestorTitles[0] === engine && result.status === status)
    .map(({ title }) => title)

test.each([
  ['rounds big integers', 'big integers come back as written'],
  ['ignores ROLLBACK', 'rolls back when the callback throws'],
  ['reads dates in local time', 'timestamps come back as written'],
  ['reports the wrong ids', 'raw SQL, the builder and tables give the generated id'],
])('an engine that %s fails "%s", which a sound one passes', (engine, title) => {
  expect(titles(engine, 'failed')).toContain(title)
  expect(titles('sound', 'passed')).toContain(title)
})

test.each([
  ['sound', []],
  ['a gap that is real', []],
  ['a gap that has closed', ['big integers come back as written (known gap: the driver rounds them)']],
  ['a gap that names no test', ['each known gap names a test and gives a reason']],
])('with %s, what fails is %j', (engine, failures) => {
  expect(titles(engine, 'failed')).toEqual(failures)
  expect(titles(engine, 'passed')).not.toEqual([])
})
