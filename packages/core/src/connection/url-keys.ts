import type { EngineAdapter } from '../engine/adapter.js'
import type { UrlKey } from '../engine/settings.js'
import { ConfigError } from '../errors.js'
import { suggestion } from '../support/messages.js'
import { SERVER_KEYS, wholeNumber } from './given.js'
import type { RawSettings, UrlParts } from './url.js'

export const LONGEST_TIMER = 2 ** 31 - 1
export const LARGEST_POOL = 100_000

const asItIs: UrlKey = (value, key) => ({ [key]: value })

function milliseconds(seconds: string, key: string): number {
  return wholeNumber(seconds, key, 0, Math.floor(LONGEST_TIMER / 1000)) * 1000
}

const COMMON_KEYS: Record<string, UrlKey> = {
  ...Object.fromEntries([...SERVER_KEYS, 'prepare'].map(key => [key, asItIs])),
  dbname: database => ({ database }),
  connect_timeout: (value, key) => ({ [key]: String(milliseconds(value, key)) }),
  connection_limit: (value, key) => ({ 'pool.max': String(wholeNumber(value, key, 1, LARGEST_POOL)) }),
  // 0 means no limit.
  pool_timeout: (value, key) => ({
    'pool.acquireTimeout': String(milliseconds(value, key) || LONGEST_TIMER),
  }),
}

/** What to do about a key of some other client's, which this engine does not have. */
const ADVICE: [RegExp, string][] = [
  [/^(?:ssl|tls|use_?ssl|require_?ssl)$/i, 'Write sslmode=verify-full, sslmode=require or sslmode=disable.'],
  [/^sslidentity$/, 'Give the certificate and its key as PEM files, in "sslcert" and "sslkey".'],
  [/^(?:unix_)?socket(?:Path)?$/, 'Give the path of the socket as "host", and name no other host.'],
  [/^(?:currentSchema|search_path)$/, 'Write "schema" in its place.'],
  [/^socket_timeout$/, 'Remove it, and give a call the option "timeout".'],
  [/^statement_cache_size$/, 'Remove it. To keep no statements prepared, write prepare=false.'],
  [/^(?:server)?time_?zone$/i, 'Remove it: times are always sent and read in UTC.'],
]
const USUAL_ADVICE = `Remove it, or give the driver's own option in "engineOptions".`

/** The keys that may follow the `?` of one engine's URL. */
export class UrlKeys {
  readonly names: ReadonlySet<string>
  readonly #readers: Record<string, UrlKey>

  constructor({ connection }: EngineAdapter) {
    this.#readers = { ...COMMON_KEYS, ...connection?.urlKeys }
    this.names = new Set(Object.keys(this.#readers))
  }

  /** The options that these keys stand for. */
  read(query: UrlParts['query']): RawSettings {
    return query.flatMap(([key, value]) => {
      if (this.names.has(key)) return Object.entries(this.#readers[key]!(value, key))
      const advice = ADVICE.find(([pattern]) => pattern.test(key))?.[1]
      const hint = advice ? ` ${advice}` : suggestion(key, this.names) || ` ${USUAL_ADVICE}`
      throw new ConfigError(`Unknown URL key "${key}".${hint}`)
    })
  }
}
