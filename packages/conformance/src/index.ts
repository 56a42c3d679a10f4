import type { DatabaseConfig } from '@badger-sql/core'
import { describe, expect, test } from 'vitest'
import { Bench } from './bench.js'
import { presets, type NativeSql } from './presets.js'
import * as topics from './topics/index.js'

export { presets, type NativeSql, type NativeTypes } from './presets.js'

/** One file of the suite. */
export type Topic = keyof typeof topics

/** What `conformance()` is to test. */
export interface ConformanceOptions {
  /** The title of the suite in vitest's report. */
  name: string
  /** What `connect()` is given. The database must be empty; the suite drops the tables that it creates. */
  connection: string | DatabaseConfig | (() => Promise<string | DatabaseConfig>)
  /** Native type names and snippets. The default is `presets.standard`. */
  native?: NativeSql
  /** Tests that are known to fail, as `{ 'topic > title': 'the reason' }`. Each is checked to still fail. */
  gaps?: Record<string, string>
  /** Runs only these topics, while an engine is being written. */
  topics?: Topic[]
  /** Milliseconds allowed for each test. The default is 60,000. */
  timeout?: number
}

const OPTIONS = ['name', 'connection', 'native', 'gaps', 'topics', 'timeout']

function checkNames(given: string[], known: string[], what: string): void {
  const unknown = given.find(name => !known.includes(name))
  if (unknown)
    throw new TypeError(`Unknown conformance ${what} "${unknown}". Use one of: ${known.join(', ')}`)
}

/** Adds to the current vitest file every behaviour test that applies to what the engine declares. */
export function conformance(options: ConformanceOptions): void {
  const all = Object.keys(topics) as Topic[]
  const { name, connection, native = presets.standard, gaps = {}, timeout = 60_000 } = options
  checkNames(Object.keys(options), OPTIONS, 'option')
  checkNames(options.topics ?? [], all, 'topic')

  describe(name, { concurrent: false, shuffle: false, timeout }, async () => {
    const config = typeof connection === 'function' ? await connection() : connection
    const bench = await Bench.open(typeof config === 'string' ? { database: config } : config, {
      native,
      gaps,
      timeout,
    })
    for (const topic of options.topics ?? all) bench.topic(topic, topics[topic])

    if (Object.keys(gaps).length > 0) {
      test('each known gap names a test and gives a reason', () => {
        const due = Object.keys(gaps).filter(
          gap => options.topics?.includes(gap.split(' ')[0] as Topic) ?? true,
        )
        expect(due.filter(gap => !bench.titles.has(gap) || !gaps[gap]?.trim())).toEqual([])
      })
    }
  })
}
