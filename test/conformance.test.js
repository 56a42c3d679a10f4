import { conformance, presets } from '@badger-sql/conformance'
import { adminQuery } from './servers/index.js'
import { targets } from './targets.js'

/** By the exact version of a MySQL server. */
const GAPS = {
  '5.7.20': {
    'relationBatches > a batch matches time keys as single loads do':
      'this release refuses to compare a TIME with the text of a UNION, which 5.7.29 accepts',
  },
}

for (const { name, family, server, serverUrl, createDatabase } of targets) {
  const version = server === 'mysql' && (await adminQuery(serverUrl, 'SELECT VERSION() AS v'))[0].v
  conformance({ name, connection: createDatabase, native: presets[family], gaps: GAPS[version] })
}
