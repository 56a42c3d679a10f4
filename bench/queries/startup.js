import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { TEAM_SIZE } from './data.js'
import { median, shuffled } from './statistics.js'
import { Store } from './store.js'

const script = join(import.meta.dirname, 'first-query.js')

/** For each contender, the milliseconds from its first import to its first row. */
export async function measureStartup({ target, contenders, rounds }) {
  const store = await Store.open(target)
  await store.fill(TEAM_SIZE)
  await store.close()
  const times = new Map(contenders.map(name => [name, []]))
  for (let round = 0; round < rounds; round++) {
    for (const name of shuffled(contenders)) {
      const { stdout } = await promisify(execFile)(process.execPath, [script, name, JSON.stringify(target)])
      times.get(name).push(Number(stdout))
    }
  }
  return Object.fromEntries([...times].map(([name, own]) => [name, median(own)]))
}
