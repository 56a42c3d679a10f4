import { ConfigError } from '@badger-sql/core'
import { checkOptionNames } from '../checks.js'
import type { LiveStorage } from './stored-writes.js'

/** What `liveClient` takes. */
export interface LiveClientOptions {
  /** Sends each request in place of the global `fetch`: to add headers or credentials, say. */
  fetch?: typeof fetch
  /** Gets the failures that no promise can: of a subscription later on, a listener, storage, or an earlier page's write. The default prints them. */
  onError?: (error: unknown) => void
  /** Keeps waiting writes through a reload: `localStorage`, or anything like it. */
  storage?: LiveStorage
  /** Names this user's writes to this server in `storage`. Each user needs their own. */
  storageKey?: string
}

const STORAGE_METHODS = ['key', 'getItem', 'setItem', 'removeItem'] as const

export function checkOptions(options: LiveClientOptions): void {
  checkOptionNames(options, ['fetch', 'onError', 'storage', 'storageKey'], 'liveClient()')
  const { fetch, onError, storage, storageKey } = options
  if ([fetch, onError].some(value => value !== undefined && typeof value !== 'function'))
    throw new ConfigError('"fetch" and "onError" must be functions')
  if (storage === undefined && storageKey === undefined) return
  if (STORAGE_METHODS.some(name => typeof storage?.[name] !== 'function') || !('length' in storage!))
    throw new ConfigError(
      `"storageKey" and "storage" go together, and "storage" must be like localStorage, with length, ${STORAGE_METHODS.join(', ')}`,
    )
  if (typeof storageKey !== 'string' || storageKey === '')
    throw new ConfigError('"storage" needs a "storageKey": text that names the user, such as "tasks:badger"')
}
