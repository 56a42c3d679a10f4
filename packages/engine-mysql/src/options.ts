import type { ConnectionSettings } from '@badger-sql/core/engine'
import { givenOptions } from '@badger-sql/dialects/mysql'
import type { PoolOptions } from 'mysql2'
import { connect, isIP, type Socket } from 'node:net'
import { FORBIDS_EVAL } from './commands.js'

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
  const { host, pool, tls, engineOptions } = settings
  const ssl = tls && {
    ...(engineOptions.ssl as object),
    ...(tls.ca && { ca: tls.ca }),
    ...tls.identity,
    rejectUnauthorized: tls.verifyChain,
    verifyIdentity: tls.verifyHost,
  }
  return {
    connectTimeout: Math.min(CONNECT_TIMEOUT, pool.acquireTimeout),
    keepAliveInitialDelay: KEEP_ALIVE_DELAY,
    ...(tls?.verifyHost && isIP(host ?? '') && { stream: socketNamedByAddress }),
    disableEval: FORBIDS_EVAL,
    ...engineOptions,
    ...givenOptions(settings, ssl),
    connectionLimit: pool.max,
  }
}
