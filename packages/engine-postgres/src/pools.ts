import type { ConnectionSettings } from '@badger-sql/core/engine'
import pg, { type Pool, type PoolConfig } from 'pg'
import { insistingOnBinding } from './channel-binding.js'

const CONNECT_TIMEOUT = 10_000
/** Without probes, a call to a host that has vanished would wait for hours. */
const KEEP_ALIVE_DELAY = 30_000

type Address = Pick<ConnectionSettings, 'host' | 'port'>

/** One server, with a pool for each way to reach it, in the order to try them. */
export interface Host extends Address {
  pools: Pool[]
}

export const searchPathOf = (schema: string): string => `"${schema.replaceAll('"', '""')}"`

/** The user's own command-line switches for the server. */
export function switchesOf({ parameters, engineOptions }: ConnectionSettings): string | undefined {
  return parameters?.options ?? (engineOptions.options as string | undefined) ?? process.env.PGOPTIONS
}

/** Sent with the login, the path outlasts a RESET, and no pooler can hand it on to another client. */
function switchesWithSchema(settings: ConnectionSettings): string | undefined {
  if (settings.schema === undefined) return switchesOf(settings)
  const path = searchPathOf(settings.schema).replace(/[\s\\]/g, '\\$&')
  return `${switchesOf(settings) ?? ''} -c search_path=${path}`.trimStart()
}

function sslChoices(
  { tls, sslmode, engineOptions }: ConnectionSettings,
  { host }: Address,
): PoolConfig['ssl'][] {
  const own = engineOptions.ssl as PoolConfig['ssl']
  if (!tls) return [sslmode === 'disable' ? false : own]
  // The server never offers TLS on a Unix socket, and libpq does not ask for it there.
  if (host?.startsWith('/')) return [false]
  const ssl = {
    // pg hides the key from enumeration.
    ...(typeof own === 'object' && { ...own, key: own.key }),
    ...(tls.ca && { ca: tls.ca }),
    ...tls.identity,
    ...(!tls.verifyHost && { checkServerIdentity: () => undefined }),
    rejectUnauthorized: tls.verifyChain,
  }
  return tls.optional === 'prefer' ? [ssl, false] : tls.optional === 'allow' ? [false, ssl] : [ssl]
}

/** pg calls this when the server asks. If it fails, pg would leave the socket open until the server tires of it. */
function passwordSource(getPassword: () => Promise<string>): (this: pg.Client) => Promise<string> {
  return function () {
    return getPassword().catch((error: unknown) => {
      setImmediate(() => void this.end().catch(() => {}))
      throw error
    })
  }
}

function createPool(settings: ConnectionSettings, address: Address, ssl: PoolConfig['ssl']): Pool {
  const { user, getPassword, database, pool, engineOptions, driver, parameters = {} } = settings
  const password = getPassword ? passwordSource(getPassword) : settings.password
  const { application_name, sslnegotiation, channel_binding: binding } = parameters
  const { Pool, Client } = ((driver as { default?: unknown } | undefined)?.default ??
    driver ??
    pg) as typeof pg
  const given = Object.entries({
    ...{ ...address, user, password, database, ssl, application_name, sslnegotiation },
    options: switchesWithSchema(settings),
    connectionTimeoutMillis: settings.connectTimeout,
    enableChannelBinding: binding && binding !== 'disable' && ssl !== false,
    Client: binding === 'require' ? insistingOnBinding(Client) : undefined,
  })
  const created = new Pool({
    // Each server has its share of the wait, or one that is silent would keep the others from being tried.
    connectionTimeoutMillis: Math.min(CONNECT_TIMEOUT, pool.acquireTimeout / (settings.hosts?.length ?? 1)),
    keepAlive: true,
    keepAliveInitialDelayMillis: KEEP_ALIVE_DELAY,
    ...engineOptions,
    ...Object.fromEntries(given.filter(([, value]) => value !== undefined)),
    min: pool.min,
    max: pool.max,
    allowExitOnIdle: true,
  })
  // The pool has already dropped the idle connection that failed. Unheard, this would crash the process.
  return created.on('error', () => {})
}

/** A pool opens nothing until it is asked to. */
export function createHosts(settings: ConnectionSettings): Host[] {
  const { host, port, hosts = [{ host, port }] } = settings
  return hosts.map(address => ({
    ...address,
    pools: sslChoices(settings, address).map(ssl => createPool(settings, address, ssl)),
  }))
}
