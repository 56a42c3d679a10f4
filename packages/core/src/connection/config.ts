import type { EngineAdapter } from '../engine/adapter.js'
import type { SslMode } from '../engine/settings.js'
import { ConfigError } from '../errors.js'
import type { QueryEvent } from './query-event.js'
import type { Decoders } from '../values/read.js'
import { checkKeys, describe } from '../support/messages.js'
import { isDataObject, isList, type Row } from '../support/objects.js'
import { CONNECTION_KEYS } from './given.js'
import { resolveTarget, type Target } from './settings.js'
import { schemeOf, type RawSettings } from './url.js'

/** Where to connect. Each pair of aliases (`engine` and `type`, `user` and `username`...) means one setting. */
export interface ConnectionOptions {
  /** An engine's name in any letter case, or its adapter. */
  engine?: string | EngineAdapter
  type?: string | EngineAdapter
  /** A URL, a database's name, or these same options nested. */
  database?: string | ConnectionOptions
  name?: string
  host?: string
  hostname?: string
  port?: number | string
  user?: string
  username?: string
  /** A function is called for each new connection, so it can give a token that expires. */
  password?: string | (() => string | Promise<string>)
  pass?: string | (() => string | Promise<string>)
  filename?: string
  file?: string
  /** The schema of every name that is written without one, where the engine has schemas. */
  schema?: string
  sslmode?: SslMode | 'prefer' | 'allow'
  /** The path of a file of trusted certificates, or `system`. */
  sslrootcert?: string
  /** The paths of the client's certificate and its key, and the key's passphrase. */
  sslcert?: string
  sslkey?: string
  sslpassword?: string
  /** False leaves no statement prepared on the server, for a proxy that shares its connections. */
  prepare?: boolean
  pool?: {
    /** The defaults are 0, 10 and 30,000 ms. */
    min?: number
    max?: number
    acquireTimeout?: number
    /** Milliseconds after which a connection is replaced, once it is free. */
    maxAge?: number
    /** How many calls may queue for a connection. Any more are refused at once. */
    maxWaiting?: number
  }
  /** Statements to run on each new connection, after Badger SQL's own. */
  initSql?: readonly string[]
  /** Handed to the driver. */
  engineOptions?: Record<string, unknown>
  /** A module to use in place of the engine's own driver or, with no engine given, the engine's name. */
  driver?: unknown
  /** Your own pool or connection, which is never closed. */
  dbh?: object
}

/** All of a config but its definitions. */
export interface DatabaseOptions extends ConnectionOptions {
  /** Variables to read the connection from, usually `process.env`. Options given beside it come first. */
  env?: Record<string, string | undefined>
  /** The default is `DATABASE`. */
  envPrefix?: string
  /** Read-only copies of the database, which take SELECTs in turn. */
  replicas?: readonly (string | ConnectionOptions)[]
  /** Milliseconds for each call and transaction that gives no `timeout`, but not for streams, scripts and migrations. */
  timeout?: number
  /** With false, only a transaction's own handle is in it. */
  ambient?: boolean
  /** Replaces the reader of a kind of column. It is given the exact text. */
  decode?: Decoders
  /** Hears of each statement that was sent. */
  onQuery?: (event: QueryEvent) => void
  /** Prints each statement to standard error. */
  debug?: boolean
}

const CONFIG_KEYS = new Set([
  ...CONNECTION_KEYS,
  ...['env', 'envPrefix', 'replicas', 'decode', 'onQuery', 'debug', 'tables', 'queries', 'fragments'],
  ...['timeout', 'ambient'],
])
const ENV_GROUPS = [
  ['engine', 'type', 'driver'],
  ['database', 'name'],
  ['host', 'hostname'],
  ['port'],
  ['user', 'username'],
  ['password', 'pass'],
  ['filename', 'file'],
  ['sslmode'],
  ['sslrootcert'],
]

function fromEnvironment(config: Row): RawSettings {
  const { env, envPrefix: prefix = 'DATABASE' } = config as DatabaseOptions
  if (env === undefined && config.envPrefix !== undefined)
    throw new ConfigError('"envPrefix" needs "env" beside it')
  if (env === undefined) return []
  if (typeof env !== 'object' || !env) throw new ConfigError(`"env" must be an object, got ${describe(env)}`)

  const url = env[`${prefix}_URL`] || env[prefix]
  const nested = isDataObject(config.database) ? config.database : {}
  if (typeof config.database === 'string' && config.database.includes(':')) return []
  if (url && url.includes(':') && config.database === undefined) return [['database', url]]
  const settings = ENV_GROUPS.filter(names =>
    names.every(name => (nested[name] ?? config[name]) === undefined),
  )
    .flat()
    .map((name): RawSettings[0] => [name, env[`${prefix}_${name.toUpperCase()}`] || undefined])
  if (url && !url.includes(':')) settings.push(['database', url])
  if (settings.every(([, value]) => !value) && !(config.database ?? config.engine ?? config.type)) {
    throw new ConfigError(
      `The environment names no database. Set ${prefix}_URL, or ${prefix}_ENGINE and its kin.`,
    )
  }
  return settings
}

function replicaOf(replica: unknown, primary: Target, env: DatabaseOptions['env']): Target {
  const own = typeof replica === 'string' ? { database: replica } : (replica as ConnectionOptions)
  checkKeys(own, CONNECTION_KEYS, 'replica option')
  const { pool, engineOptions, driver, schema, prepare, initSql } = primary.settings
  const inherited = {
    prepare,
    initSql,
    ...(!own.pool && { pool }),
    ...(!own.dbh && { engineOptions, driver, schema }),
  }
  const named =
    (own.engine ?? own.type ?? (typeof own.database === 'string' && schemeOf(own.database) !== undefined)) !==
    false
  const target = resolveTarget(Object.entries({ ...(!named && { engine: primary.adapter }), ...own }), {
    env,
    inherited: Object.entries(inherited),
  })
  if (target.adapter.name !== primary.adapter.name) {
    throw new ConfigError(`A replica must use the primary's engine, ${primary.adapter.name}`)
  }
  return target
}

/** Checks a config's keys, and finds the primary and its replicas. */
export function resolveTargets(config: DatabaseOptions): [primary: Target, ...replicas: Target[]] {
  checkKeys(config, CONFIG_KEYS, 'option')
  const own = Object.entries(config).filter(([key]) => CONNECTION_KEYS.has(key))
  const primary = resolveTarget([...own, ...fromEnvironment(config as Row)], { env: config.env })
  const { replicas = [] } = config
  if (!isList(replicas)) throw new ConfigError('"replicas" must be an array of URLs')
  return [primary, ...replicas.map(replica => replicaOf(replica, primary, config.env))]
}
