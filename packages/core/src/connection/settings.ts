import { checkAdapter, type EngineAdapter } from '../engine/adapter.js'
import { answersTo, canonicalName, findEngine } from '../engine/registry.js'
import type { ConnectionSettings, OptionalSetting } from '../engine/settings.js'
import { ConfigError } from '../errors.js'
import { describe } from '../support/messages.js'
import { isDataObject, isList } from '../support/objects.js'
import { CONNECTION_KEYS, Given, SERVER_KEYS, wholeNumber } from './given.js'
import { tlsOf } from './tls.js'
import { LARGEST_POOL, LONGEST_TIMER, UrlKeys } from './url-keys.js'
import { parseFileUrl, parseServerUrl, schemeOf, type RawSettings } from './url.js'

/** An engine, and where it should connect. */
export interface Target {
  adapter: EngineAdapter
  settings: ConnectionSettings
}

/** Where a setting comes from if the config does not have it. */
interface Fallbacks {
  /** Looked in before the process's own variables. */
  env?: Record<string, string | undefined>
  inherited?: RawSettings
}

const OPTIONAL_KEYS = ['schema', 'prepare', 'connect_timeout', 'sslcert'] satisfies OptionalSetting[]
const ACQUIRE_TIMEOUT = 30_000

function adapterOf(engine: unknown): EngineAdapter {
  if (typeof engine === 'string') return findEngine(engine)
  if (engine === undefined) {
    throw new ConfigError(
      'No engine is given. Pass a URL of the form engine://host/database, or an "engine" option.',
    )
  }
  return checkAdapter(engine, 'The "engine" option')
}

function takeUrl(given: Given): { scheme: string; rest: string } | undefined {
  const database = given.get('database')
  const scheme = typeof database === 'string' ? schemeOf(database) : undefined
  if (scheme === undefined) return undefined
  const rest = (database as string).slice(scheme.length + 1).trimEnd()
  // Beside an engine, `C:\data.db` or `a:b` is a name unless it starts with that engine's own.
  if (given.has('engine') && !rest.startsWith('//') && !answersTo(adapterOf(given.get('engine')), scheme)) {
    return undefined
  }
  given.delete('database')
  return { scheme, rest }
}

function chooseEngine(given: Given, scheme: string | undefined): EngineAdapter {
  if (typeof given.get('driver') === 'string') {
    if (given.has('engine') || scheme)
      throw new ConfigError('With an engine given, "driver" must be a module, not a name')
    given.set('engine', given.get('driver'))
    given.delete('driver')
  }
  const engine = given.get('engine') ?? scheme
  const adapter = adapterOf(engine)
  if (scheme && typeof engine === 'string' && canonicalName(engine) !== canonicalName(scheme)) {
    if (!answersTo(adapter, scheme))
      throw new ConfigError('The "engine" option and the URL name different engines. Keep one of them.')
  }
  return adapter
}

/** Works out the engine and its settings from a config's connection keys. */
export function resolveTarget(config: RawSettings, { env, inherited = [] }: Fallbacks): Target {
  const given = new Given().add(config)
  const url = takeUrl(given)
  const adapter = chooseEngine(given, url?.scheme)
  const keys = new UrlKeys(adapter)
  if (url) {
    const { location, query } =
      adapter.location === 'file' ? parseFileUrl(url.scheme, url.rest) : parseServerUrl(url.rest, keys.names)
    given.add([...location, ...keys.read(query)])
  }
  given.addDefaults(inherited)
  if (adapter.connection?.defaults && !given.has('dbh')) {
    const defaults = adapter.connection.defaults(Object.fromEntries(given), {
      ...globalThis.process?.env,
      ...env,
    })
    for (const [key, value] of Object.entries(defaults))
      if (value && !given.has(key)) given.addDefaults(keys.read([[key, value]]))
  }
  return { adapter, settings: toSettings(given, adapter) }
}

/** `connecting` is how long it may take to try every server, which the default wait leaves time for. */
function poolOf(given: Given, connecting = 0): ConnectionSettings['pool'] {
  const limit = (key: string, usual: number, least: number, most: number): number =>
    wholeNumber(given.has(key) ? given.get(key) : usual, key, least, most)
  const max = limit('pool.max', 10, 1, LARGEST_POOL)
  const usualWait = Math.min(Math.max(ACQUIRE_TIMEOUT, connecting), LONGEST_TIMER)
  return {
    min: limit('pool.min', 0, 0, max),
    max,
    acquireTimeout: limit('pool.acquireTimeout', usualWait, 1, LONGEST_TIMER),
    ...(given.has('pool.maxAge') && { maxAge: limit('pool.maxAge', 0, 1, LONGEST_TIMER) }),
    ...(given.has('pool.maxWaiting') && {
      maxWaiting: limit('pool.maxWaiting', 0, 0, Number.MAX_SAFE_INTEGER),
    }),
  }
}

function initSqlOf(given: Given): readonly string[] | undefined {
  const list = given.get('initSql')
  if (list === undefined) return undefined
  if (isList(list) && [...list].every(text => typeof text === 'string' && !text.includes('\0')))
    return [...list] as string[]
  throw new ConfigError('"initSql" must be an array of statements, each a string with no NUL character')
}

function passwordOf(
  given: Given,
  adapter: EngineAdapter,
): Pick<ConnectionSettings, 'password' | 'getPassword'> {
  const source = given.get('password')
  if (typeof source !== 'function') return { password: given.text('password') }
  if (!adapter.connection?.accepts?.includes('password function'))
    throw new ConfigError(`The ${adapter.name} engine takes "password" only as a string`)
  const getPassword = async (): Promise<string> => {
    const password: unknown = await (source as () => unknown)()
    if (typeof password === 'string' && !password.includes('\0')) return password
    throw new ConfigError(
      `The "password" function must give a string with no NUL character, got ${describe(password)}`,
    )
  }
  return { getPassword }
}

function addressOf(
  given: Given,
  { name, connection }: EngineAdapter,
): Pick<ConnectionSettings, 'host' | 'port' | 'hosts'> {
  const portOf = (port: unknown): number | undefined =>
    port === undefined ? undefined : wholeNumber(port, 'port', 1, 65_535)
  const [host, port] = [given.text('host'), given.get('port')]
  const takesSeveral = connection?.accepts?.includes('several hosts')
  if (!host?.includes(',') || (host.startsWith('/') && !takesSeveral)) return { host, port: portOf(port) }
  if (!takesSeveral)
    throw new ConfigError(`The ${name} engine takes one host. Name one, or a load balancer in front of them.`)
  const names = host.split(',')
  const ports = typeof port === 'string' ? port.split(',').map(text => text || undefined) : [port]
  if (names.includes('') || (ports.length > 1 && ports.length !== names.length))
    throw new ConfigError('With several hosts, name each, and give either one port or one for each')
  const hosts = names.map((each, index) => ({ host: each, port: portOf(ports[index % ports.length]) }))
  return { ...hosts[0], hosts }
}

function parametersOf(given: Given): Record<string, string> {
  const isOwn = (key: string): boolean =>
    !CONNECTION_KEYS.has(key) && key !== 'connect_timeout' && !key.startsWith('pool.')
  return Object.fromEntries([...given.keys()].filter(isOwn).map(key => [key, given.text(key)!]))
}

function toSettings(given: Given, adapter: EngineAdapter): ConnectionSettings {
  const onEngine = `on the ${adapter.name} engine`
  const accepts = adapter.connection?.accepts ?? []
  given.refuse(
    OPTIONAL_KEYS.filter(key => !accepts.includes(key)),
    onEngine,
  )
  const engineOptions = given.get('engineOptions') ?? {}
  if (!isDataObject(engineOptions)) throw new ConfigError('"engineOptions" must be an object')
  const common = {
    pool: poolOf(given),
    prepare: given.flag('prepare'),
    initSql: initSqlOf(given),
    parameters: parametersOf(given),
    engineOptions,
    dbh: given.get('dbh'),
    driver: given.get('driver'),
  }

  if (given.has('dbh')) {
    if (typeof common.dbh !== 'object' || !common.dbh) {
      throw new ConfigError(`"dbh" must be the driver's pool or connection, got ${describe(common.dbh)}`)
    }
    const ofConnecting = ['database', 'filename', 'engineOptions', 'connect_timeout', ...SERVER_KEYS]
    given.refuse([...ofConnecting, ...Object.keys(common.parameters)], 'beside "dbh"')
    return common
  }
  if (adapter.location === 'file') {
    given.refuse(SERVER_KEYS, onEngine)
    const database = given.add([['database', given.get('filename')]]).text('database')
    if (!database)
      throw new ConfigError(`Name a file, or use ${adapter.name}:memory for a database in memory`)
    return { ...common, database, memory: database === 'memory' || database === ':memory:' }
  }
  given.refuse(['filename'], onEngine)
  if (given.text('schema') === '') throw new ConfigError('"schema" is empty. Name one, or remove it.')
  const address = addressOf(given, adapter)
  const timeout = given.has('connect_timeout') ? Number(given.get('connect_timeout')) : undefined
  const pool = poolOf(given, (timeout ?? 0) * (address.hosts?.length ?? 1))
  return {
    ...common,
    ...address,
    ...tlsOf(given, accepts),
    pool,
    // 0 means no limit of its own.
    connectTimeout: timeout === 0 ? pool.acquireTimeout : timeout,
    user: given.text('user'),
    ...passwordOf(given, adapter),
    database: given.text('database'),
    schema: given.text('schema'),
  }
}
