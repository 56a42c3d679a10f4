import { conformance, presets } from '@badger-sql/conformance'
import { it } from 'vitest'
import { adminQuery } from '../servers/index.js'
import { targets } from '../targets.js'

/** By the exact version of a MySQL server. */
const GAPS = {
  '5.7.20': {
    'relationBatches > a batch matches time keys as single loads do':
      'this release refuses to compare a TIME with the text of a UNION, which 5.7.29 accepts',
  },
}

/**
 * Runs the whole suite on one target. Each has a file of its own, so that they run side by side.
 * `config` is added to the options of each handle.
 */
export async function conformanceOn(name, config) {
  const target = targets.find(candidate => candidate.name === name)
  if (!target) return void it.skip(`${name} is not part of this run`)
  const { family, server, serverUrl, createDatabase } = target
  const version = server === 'mysql' && (await adminQuery(serverUrl, 'SELECT VERSION() AS v'))[0].v
  const connection = config ? async () => ({ database: await createDatabase(), ...config }) : createDatabase
  conformance({ name, connection, native: presets[family], gaps: GAPS[version] })
}
