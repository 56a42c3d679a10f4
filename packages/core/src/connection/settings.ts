import { checkAdapter, type EngineAdapter } from '../engine/adapter.js'
import type { ConnectionSettings, SslMode } from '../engine/settings.js'
import { canonicalName, findEngine } from '../engine/registry.js'
import { ConfigError } from '../errors.js'
import { checkKeys, describe, messageOf, suggestion } from '../support/messages.js'
import { isDataObject, type Row } from '../support/objects.js'
import { builtinModule } from '../support/platform.js'
import { parseFileUrl, parseServerUrl, schemeOf, SERVER_KEYS, type RawSettings } from './url.js'

/** An engine, and where it should connect. */
export interface Target {
  adapter: EngineAdapter
  settings: ConnectionSettings
}

const ALIASES: Record<string, string> = {
  type: 'engine',
  name: 'database',
  username: 'user',
  pass: 'password',
  hostname: 'host',
  file: 'filename',
}
const URL_KEYS = new Set(SERVER_KEYS)
export const CONNECTION_KEYS = new Set([
  ...['engine', 'database', 'filename', 'pool', 'engineOptions', 'driver', 'dbh'],
  ...SERVER_KEYS,
  ...Object.keys(ALIASES),
])
const POOL_KEYS = new Set(['min', 'max', 'acquireTimeout'])
const SSL_MODES = ['disable', 'require', 'verify-ca', 'verify-full']
const LONGEST_TIMER = 2 ** 31 - 1

/** Adds settings under their main names. One given twice must agree, or one of the two would be ignored. */
function gather(into: Map<string, unknown>, settings: RawSettings): void {
  for (const [given, value] of settings) {
    if (value === undefined) continue
    const key = ALIASES[given] ?? given
    if (given === 'database' && isDataObject(value)) {
      checkKeys(value, CONNECTION_KEYS, 'database option')
      gather(into, Object.entries(value))
    } else if (
      into.has(key) &&
      into.get(key) !== value &&
      !(key === 'port' && Number(into.get(key)) === Number(value))
    ) {
      throw new ConfigError(`"${key}" is given twice, with different values. Keep one of them.`)
    } else {
      into.set(key, value)
    }
  }
}

function adapterOf(engine: unknown): EngineAdapter {
  if (typeof engine === 'string') return findEngine(engine)
  if (engine === undefined) {
    throw new ConfigError(
      'No engine is given. Pass a URL of the form engine://host/database, or an "engine" option.',
    )
  }
  return checkAdapter(engine, 'The "engine" option')
}

function takeUrl(given: Map<string, unknown>): { scheme: string; rest: string } | undefined {
  const database = given.get('database')
  const scheme = typeof database === 'string' ? schemeOf(database) : undefined
  if (scheme === undefined) return undefined
  const rest = (database as string).slice(scheme.length + 1).trimEnd()
  // Beside an engine, `C:\data.db` or `a:b` is a name unless it starts with that engine's own.
  if (given.has('engine') && !rest.startsWith('//') && !namesEngine(scheme, adapterOf(given.get('engine')))) {
    return undefined
  }
  given.delete('database')
  return { scheme, rest }
}

function namesEngine(name: string, adapter: EngineAdapter): boolean {
  return [adapter.name, ...adapter.aliases].some(own => canonicalName(own) === canonicalName(name))
}

/** Works out the engine and its settings from a config's connection keys. */
export function resolveTarget(config: RawSettings): Target {
  const given = new Map<string, unknown>()
  gather(given, config)
  const url = takeUrl(given)
  if (typeof given.get('driver') === 'string') {
    if (given.has('engine') || url)
      throw new ConfigError('With an engine given, "driver" must be a module, not a name')
    given.set('engine', given.get('driver'))
    given.delete('driver')
  }
  const engine = given.get('engine') ?? url?.scheme
  if (url && typeof engine === 'string' && canonicalName(engine) !== canonicalName(url.scheme)) {
    if (!namesEngine(url.scheme, adapterOf(engine))) {
      throw new ConfigError('The "engine" option and the URL name different engines. Keep one of them.')
    }
  }
  const adapter = adapterOf(engine)
  if (url) {
    const parts = adapter.location === 'file' ? parseFileUrl(url.rest) : parseServerUrl(url.rest)
    const query = parts.filter(
      ([key], index) => key !== 'database' || parts.findIndex(([k]) => k === key) < index,
    )
    checkKeys(Object.fromEntries(query), URL_KEYS, 'URL key')
    gather(given, parts)
  }
  return { adapter, settings: toSettings(given, adapter) }
}

function text(given: Map<string, unknown>, key: string): string | undefined {
  const value = given.get(key)
  if (value === undefined || (typeof value === 'string' && !value.includes('\0'))) return value
  throw new ConfigError(`"${key}" must be a string with no NUL character, got ${describe(value)}`)
}

function wholeNumber(value: unknown, name: string, least: number, most: number): number {
  const number = typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value
  if (typeof number === 'number' && Number.isInteger(number) && number >= least && number <= most)
    return number
  throw new ConfigError(`"${name}" must be a whole number from ${least} to ${most}`)
}

function poolOf(options: unknown = {}): ConnectionSettings['pool'] {
  checkKeys(options, POOL_KEYS, 'pool option')
  const { min = 0, max = 10, acquireTimeout = 30_000 } = options as Row
  const most = wholeNumber(max, 'pool.max', 1, 100_000)
  return {
    min: wholeNumber(min, 'pool.min', 0, most),
    max: most,
    acquireTimeout: wholeNumber(acquireTimeout, 'pool.acquireTimeout', 1, LONGEST_TIMER),
  }
}

function readRootCertificate(path: string): string {
  try {
    return builtinModule('node:fs')!.readFileSync(path, 'utf8')
  } catch (cause) {
    throw new ConfigError(`Cannot read the "sslrootcert" file: ${messageOf(cause)}`, { cause })
  }
}

function tlsOf(given: Map<string, unknown>): Pick<ConnectionSettings, 'tls' | 'sslmode'> {
  const root = text(given, 'sslrootcert')
  const sslmode = text(given, 'sslmode') ?? (root && (root === 'system' ? 'verify-full' : 'require'))
  if (sslmode === undefined) return {}
  if (!SSL_MODES.includes(sslmode)) {
    throw new ConfigError(
      `"sslmode" must be one of ${SSL_MODES.join(', ')}.${suggestion(sslmode, SSL_MODES)}`,
    )
  }
  if (sslmode === 'disable') return { sslmode }
  const ca = root && root !== 'system' ? readRootCertificate(root) : undefined
  // Anyone can have a certificate from a public authority, so trusting those proves nothing without the host name.
  if (sslmode !== 'verify-full' && !ca && (root || sslmode === 'verify-ca')) {
    throw new ConfigError(
      `sslmode=${sslmode} needs an "sslrootcert" file. To trust the system's, use verify-full.`,
    )
  }
  const verifyHost = sslmode === 'verify-full'
  return { sslmode: sslmode as SslMode, tls: { verifyChain: verifyHost || ca !== undefined, verifyHost, ca } }
}

function refuseKeys(given: Map<string, unknown>, keys: string[], reason: string): void {
  const key = keys.find(name => given.has(name))
  if (key) throw new ConfigError(`"${key}" has no effect ${reason}. Remove it.`)
}

function toSettings(given: Map<string, unknown>, adapter: EngineAdapter): ConnectionSettings {
  const engineOptions = given.get('engineOptions') ?? {}
  if (!isDataObject(engineOptions)) throw new ConfigError('"engineOptions" must be an object')
  const common = {
    pool: poolOf(given.get('pool')),
    engineOptions,
    dbh: given.get('dbh'),
    driver: given.get('driver'),
  }

  if (given.has('dbh')) {
    if (typeof common.dbh !== 'object' || !common.dbh) {
      throw new ConfigError(`"dbh" must be the driver's pool or connection, got ${describe(common.dbh)}`)
    }
    refuseKeys(given, ['database', 'filename', 'engineOptions', ...SERVER_KEYS], 'beside "dbh"')
    return common
  }
  if (adapter.location === 'file') {
    refuseKeys(given, SERVER_KEYS, `on the ${adapter.name} engine`)
    gather(given, [['database', given.get('filename')]])
    const database = text(given, 'database')
    if (!database)
      throw new ConfigError(`Name a file, or use ${adapter.name}:memory for a database in memory`)
    return { ...common, database, memory: database === 'memory' || database === ':memory:' }
  }
  refuseKeys(given, ['filename'], `on the ${adapter.name} engine`)
  return {
    ...common,
    ...tlsOf(given),
    host: text(given, 'host'),
    port: given.has('port') ? wholeNumber(given.get('port'), 'port', 1, 65_535) : undefined,
    user: text(given, 'user'),
    password: text(given, 'password'),
    database: text(given, 'database'),
  }
}
