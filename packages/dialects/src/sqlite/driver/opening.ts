import { ConfigError } from '@badger-sql/core'
import type { ConnectionRules, ConnectionSettings } from '@badger-sql/core/engine'
import { choiceKey } from '../../url-keys.js'

/** The keys of SQLite's own `file:` URLs. */
export const sqliteConnectionRules: ConnectionRules = {
  urlKeys: {
    mode: choiceKey(['ro', 'rw', 'rwc', 'memory']),
    cache: choiceKey({ private: {} }),
  },
}

/** How to open a database. */
export interface SqliteOpening {
  path: string
  readOnly: boolean
  mustExist: boolean
}

/** Goes by the URL's `mode`, and by the two `engineOptions` that mean the same. */
export function sqliteOpening({
  database,
  memory,
  parameters,
  engineOptions,
}: ConnectionSettings): SqliteOpening {
  const mode = parameters?.mode
  const readOnly = Boolean(engineOptions.readonly ?? engineOptions.readOnly ?? mode === 'ro')
  if (mode && readOnly !== (mode === 'ro'))
    throw new ConfigError(`mode=${mode} and "engineOptions" disagree on writing. Keep one of them.`)
  if (memory || mode === 'memory') return { path: ':memory:', readOnly, mustExist: false }
  return { path: database!, readOnly, mustExist: mode === 'rw' || Boolean(engineOptions.fileMustExist) }
}
