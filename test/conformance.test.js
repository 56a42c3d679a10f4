import { conformance, presets } from '@badger-sql/conformance'
import { targets } from './targets.js'

for (const { name, family, createDatabase } of targets) {
  conformance({ name, connection: createDatabase, native: presets[family] })
}
