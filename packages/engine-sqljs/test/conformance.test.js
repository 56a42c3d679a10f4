import { conformance, presets } from '@badger-sql/conformance'

conformance({ name: 'sql.js', connection: 'sqljs:memory', native: presets.sqlite })
