import { conformance, presets } from '@badger-sql/conformance'
import { expect, test } from 'vitest'
import { targets } from '../targets.js'

/** The topics that write, compare or read a date or a time. */
const ABOUT_TIME = [
  'values',
  'decoding',
  'fitting',
  'badValues',
  'definitions',
  'relationBatches',
  'scripts',
  'storedTimes',
]

process.env.TZ = 'Pacific/Pago_Pago'

test('the process is eleven hours behind UTC', () => expect(new Date().getTimezoneOffset()).toBe(660))

for (const { name, family, createDatabase } of targets) {
  // SQLite runs on a file in the other zone. Every topic runs here too, to cover it in memory.
  const where =
    family === 'sqlite' ? { connection: 'sqlite:memory' } : { connection: createDatabase, topics: ABOUT_TIME }
  conformance({ name, native: presets[family], ...where })
}
