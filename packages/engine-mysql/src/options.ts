import type { ConnectionSettings } from '@badger-sql/core/engine'
import type { PoolOptions } from 'mysql2'
import { connect, isIP, type Socket } from 'node:net'

const CONNECT_TIMEOUT = 10_000
/** Without probes, a call to a host that has vanished would wait for hours. */
const KEEP_ALIVE_DELAY = 30_000

/**
 * mysql2 does not tell TLS of a host that is an IP address, so Node would check the certificate against
 * "localhost". Failing a name, Node takes the one that the socket was opened with.
 */
function socketNamedByAddress({ config }: { config: { host: string; port: number } }): Socket {
  const { host, port } = config
  return Object.assign(
    connect({ host, port, noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_DELAY }),
    { _host: host },
  )
}

export function poolOptionsOf(settings: ConnectionSettings): PoolOptions {
  const { host, port, user, password, database, pool, tls, engineOptions, connectTimeout, parameters } =
    settings
  const address = host?.startsWith('/') ? { socketPath: host } : { host, port }
  const ssl = tls && {
    ...(engineOptions.ssl as object),
    ...(tls.ca && { ca: tls.ca }),
    ...tls.identity,
    rejectUnauthorized: tls.verifyChain,
    verifyIdentity: tls.verifyHost,
  }
  const retrieval = parameters?.allowPublicKeyRetrieval
  const allowPublicKeyRetrieval = retrieval && retrieval === 'true'
  const given = Object.entries({
    ...address,
    user,
    password,
    database,
    ssl,
    connectTimeout,
    allowPublicKeyRetrieval,
  })
  return {
    connectTimeout: Math.min(CONNECT_TIMEOUT, pool.acquireTimeout),
    keepAliveInitialDelay: KEEP_ALIVE_DELAY,
    ...(tls?.verifyHost && isIP(host ?? '') && { stream: socketNamedByAddress }),
    ...engineOptions,
    ...Object.fromEntries(given.filter(([, value]) => value !== undefined)),
    connectionLimit: pool.max,
  }
}
