import { ConfigError } from '../errors.js'
import { checkKeys, describe } from '../support/messages.js'
import { isDataObject } from '../support/objects.js'
import type { RawSettings } from './url.js'

const ALIASES = new Map([
  ['type', 'engine'],
  ['name', 'database'],
  ['username', 'user'],
  ['pass', 'password'],
  ['hostname', 'host'],
  ['file', 'filename'],
])
const POOL_KEYS = new Set(['min', 'max', 'acquireTimeout', 'maxAge', 'maxWaiting'])

export const CLIENT_CERTIFICATE_KEYS = ['sslcert', 'sslkey', 'sslpassword']
/** The options that say how to reach a server, which are also keys of its URL. */
export const SERVER_KEYS = [
  ...['host', 'port', 'user', 'password', 'schema', 'sslmode', 'sslrootcert'],
  ...CLIENT_CERTIFICATE_KEYS,
]
export const CONNECTION_KEYS = new Set([
  ...['engine', 'database', 'filename', 'pool', 'prepare', 'engineOptions', 'driver', 'dbh', 'initSql'],
  ...SERVER_KEYS,
  ...ALIASES.keys(),
])

export function wholeNumber(value: unknown, name: string, least: number, most: number): number {
  const number = typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value
  if (typeof number === 'number' && Number.isInteger(number) && number >= least && number <= most)
    return number
  throw new ConfigError(`"${name}" must be a whole number from ${least} to ${most}`)
}

/** Settings under their main names, with those of the pool as `pool.max` and so on. */
function* flattened(settings: RawSettings): Generator<RawSettings[0]> {
  for (const [key, value] of settings) {
    if (value === undefined) continue
    if (key === 'database' && isDataObject(value)) {
      checkKeys(value, CONNECTION_KEYS, 'database option')
      yield* flattened(Object.entries(value))
    } else if (key === 'pool') {
      checkKeys(value, POOL_KEYS, 'pool option')
      yield* flattened(Object.entries(value as object).map(([name, limit]) => [`pool.${name}`, limit]))
    } else {
      yield [ALIASES.get(key) ?? key, value]
    }
  }
}

/** A URL can only spell a number or a boolean as text. */
function agree(a: unknown, b: unknown): boolean {
  const spelt = (value: unknown): unknown =>
    typeof value === 'number' || typeof value === 'boolean' ? String(value) : value
  return spelt(a) === spelt(b)
}

/** The settings that a config and its URL give, not yet checked. */
export class Given extends Map<string, unknown> {
  /** One that is given twice must agree, or one of the two would be ignored. */
  add(settings: RawSettings): this {
    for (const [key, value] of flattened(settings)) {
      if (this.has(key) && !agree(this.get(key), value))
        throw new ConfigError(`"${key}" is given twice, with different values. Keep one of them.`)
      this.set(key, value)
    }
    return this
  }

  addDefaults(settings: RawSettings): void {
    for (const [key, value] of flattened(settings)) if (!this.has(key)) this.set(key, value)
  }

  text(key: string): string | undefined {
    const value = this.get(key)
    if (value === undefined || (typeof value === 'string' && !value.includes('\0'))) return value
    throw new ConfigError(`"${key}" must be a string with no NUL character, got ${describe(value)}`)
  }

  flag(key: string): boolean | undefined {
    if (!this.has(key)) return undefined
    const flag = [true, false].find(choice => agree(choice, this.get(key)))
    if (flag === undefined) throw new ConfigError(`"${key}" must be true or false`)
    return flag
  }

  refuse(keys: string[], reason: string): void {
    const key = keys.find(name => this.has(name))
    if (key) throw new ConfigError(`"${key}" has no effect ${reason}. Remove it.`)
  }
}
