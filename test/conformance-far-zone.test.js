import { conformance, presets } from '@badger-sql/conformance'
import { expect, test } from 'vitest'
import { targets } from './targets.js'

process.env.TZ = 'Pacific/Pago_Pago'

test('the process is eleven hours behind UTC', () => expect(new Date().getTimezoneOffset()).toBe(660))

for (const { name, family, createDatabase } of targets) {
  // SQLite runs on a file in the other zone, so here it runs in memory.
  const connection = family === 'sqlite' ? 'sqlite:memory' : createDatabase
  conformance({ name, connection, native: presets[family] })
}
