import { ConfigError } from '@badger-sql/core'
import { checkOptionNames, isList } from '../checks.js'

/** What `liveHandler` takes. Times are in milliseconds. */
export interface LiveOptions<Context> {
  /** Says who a request is from. Throw to refuse it; a thrown `Response` is sent as it is. */
  context?: (request: Request) => Context | Promise<Context>
  /** Other origins whose pages may connect, such as `'https://app.example.com'`. */
  origins?: readonly string[]
  /** Gets the errors that clients are not told of. The default prints them. */
  onError?: (error: unknown) => void
  /** How often to look for other processes' writes. The default is 1,000. */
  pollInterval?: number
  /** The largest request. The default is 256 KiB. */
  maxRequestBytes?: number
  /** The most subscriptions of one connection. The default is 100. */
  maxSubscriptions?: number
  /** The most open connections. The default is 10,000. */
  maxConnections?: number
  /** The most rows of one publication, and of one write. The default is 10,000. */
  maxRows?: number
  /** With this much unread, a subscriber gets no more changes, but a new snapshot when it catches up. The default is 256 KiB. */
  maxBufferedBytes?: number
  /** A subscriber that stays so far behind for this long is disconnected. The default is 60,000. */
  stallTimeout?: number
  /** After this long a client has to reconnect, so that `context` is asked again. The default is 900,000. */
  maxConnectionAge?: number
}

export type Settings = Required<LiveOptions<unknown>>

const NUMBERS = {
  pollInterval: 1000,
  maxRequestBytes: 256 * 1024,
  maxSubscriptions: 100,
  maxConnections: 10_000,
  maxRows: 10_000,
  maxBufferedBytes: 256 * 1024,
  stallTimeout: 60_000,
  maxConnectionAge: 900_000,
}

/** Timers treat a longer delay as none. */
const LARGEST = 2 ** 31 - 1

const isOrigin = (text: unknown): boolean =>
  typeof text === 'string' && URL.canParse(text) && new URL(text).origin === text

export function settingsOf(options: LiveOptions<unknown>): Settings {
  checkOptionNames(options, ['context', 'origins', 'onError', ...Object.keys(NUMBERS)], 'liveHandler()')
  const {
    context = () => ({}),
    origins = [],
    onError = error => console.error('Badger SQL live:', error),
  } = options
  if (typeof context !== 'function' || typeof onError !== 'function')
    throw new ConfigError('"context" and "onError" must be functions')
  if (!isList(origins) || !origins.every(isOrigin))
    throw new ConfigError('"origins" must be an array of whole origins, such as "https://app.example.com"')
  const numbers = { ...NUMBERS }
  for (const name of Object.keys(NUMBERS) as (keyof typeof NUMBERS)[]) {
    const value = (numbers[name] = options[name] ?? NUMBERS[name])
    if (!Number.isInteger(value) || value < 1 || value > LARGEST)
      throw new ConfigError(`"${name}" must be a whole number from 1 to ${LARGEST}`)
  }
  const report = (error: unknown): void => {
    void (async () => onError(error))().catch((failure: unknown) => console.error('onError threw:', failure))
  }
  return { ...numbers, context, origins, onError: report }
}
