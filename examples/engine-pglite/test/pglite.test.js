import { conformance, presets } from '@badger-sql/conformance'

conformance({ name: 'PGlite', connection: 'PGlite:memory', native: presets.postgres })
