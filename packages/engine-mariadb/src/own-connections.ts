import type { ConnectionSettings } from '@badger-sql/core/engine'
import { givenOptions } from '@badger-sql/dialects/mysql'
import type * as mariadb from 'mariadb'
import { connect, isIP, type Socket } from 'node:net'
import { createSecureContext, type ConnectionOptions } from 'node:tls'
import { EXACT } from './connection.js'

export const CONNECT_TIMEOUT = 10_000
/** Without probes, a call to a host that has vanished would wait for hours. */
const KEEP_ALIVE_DELAY = 30_000
const DEFAULT_PORT = 3306
const NO_TLS = 'ER_SERVER_SSL_DISABLED'

function sslOf({
  host = 'localhost',
  tls,
  engineOptions,
}: ConnectionSettings): ConnectionOptions | undefined {
  if (!tls) return undefined
  const own = { ...(engineOptions.ssl as ConnectionOptions), ...(tls.ca && { ca: tls.ca }), ...tls.identity }
  return {
    // The connector names no host to TLS, so Node would check the certificate against "localhost".
    ...(!host.startsWith('/') && { host, servername: isIP(host) ? undefined : host }),
    ...own,
    // Given no CA, it lets MariaDB 11.4 vouch for a self-signed certificate. The context holds Node's own CAs.
    ...(tls.verifyChain && !own.ca && { ca: [], secureContext: createSecureContext(own) }),
    ...(!tls.verifyHost && { checkServerIdentity: () => undefined }),
    rejectUnauthorized: tls.verifyChain,
  }
}

function optionsOf(settings: ConnectionSettings): mariadb.ConnectionConfig {
  const { pool, engineOptions } = settings
  return {
    connectTimeout: Math.min(CONNECT_TIMEOUT, pool.acquireTimeout),
    keepAliveDelay: KEEP_ALIVE_DELAY,
    ...engineOptions,
    ...givenOptions(settings, sslOf(settings)),
    pipelining: false,
    logParam: false,
  }
}

/**
 * An error in the same packet as the end of the login comes before anyone can listen for it, so the
 * connector throws it from the socket's handler. This catches it until the returned function rethrows it.
 */
function catchEarlyError(socket: Socket): () => void {
  const emit = socket.emit.bind(socket) as (...args: unknown[]) => boolean
  let early: Error | undefined
  socket.emit = (...args: unknown[]) => {
    try {
      return emit(...args)
    } catch (error) {
      early ??= error as Error
      return socket.destroy().destroyed
    }
  }
  return () => {
    Reflect.deleteProperty(socket, 'emit')
    if (early) throw early
  }
}

/**
 * Idle connections, kept here and not in the connector's pool. That pool reports a refused connection
 * only as a late timeout, and its timers keep the process alive.
 */
export class OwnConnections {
  readonly #module: typeof mariadb
  readonly #tlsIsOptional: boolean
  #options: mariadb.ConnectionConfig
  readonly #getPassword: ConnectionSettings['getPassword']
  readonly #max: number
  readonly #idle: mariadb.Connection[] = []
  readonly #sockets = new WeakMap<mariadb.Connection, Socket>()
  #pool: mariadb.Pool | undefined

  constructor(module: typeof mariadb, settings: ConnectionSettings) {
    this.#module = module
    this.#options = optionsOf(settings)
    this.#tlsIsOptional = settings.tls?.optional !== undefined
    this.#getPassword = settings.getPassword
    this.#max = settings.pool.max
  }

  /** A pool of the connector's with the same settings, made only if the user asks for one. */
  get pool(): mariadb.Pool {
    return (this.#pool ??= this.#module.createPool({
      ...this.#options,
      connectionLimit: this.#max,
      minimumIdle: 0,
      idleTimeout: 0,
    }))
  }

  idleConnections(): number {
    return this.#idle.filter(connection => connection.isValid()).length
  }

  async open(): Promise<mariadb.Connection> {
    if (this.#getPassword) {
      const password = await this.#getPassword()
      this.#options = { ...this.#options, password }
    }
    try {
      return await this.#connect()
    } catch (error) {
      if (!this.#tlsIsOptional || (error as { code?: string }).code !== NO_TLS) throw error
      this.#options = { ...this.#options, ssl: false }
      return await this.#connect()
    }
  }

  async #connect(): Promise<mariadb.Connection> {
    const { socketPath, host = 'localhost', port = DEFAULT_PORT } = this.#options
    let socket: Socket | undefined
    let stopCatching = (): void => {}
    // The connector does not give out its socket, which must be unreferenced while it is idle.
    const stream = (): Socket => {
      socket = socketPath ? connect(socketPath) : connect({ port, host, noDelay: true })
      stopCatching = catchEarlyError(socket)
      return socket
    }
    const own = socketPath ? { host: undefined, socketPath: undefined } : {}
    const connection = await this.#module.createConnection({
      stream,
      ...this.#options,
      ...own,
      ...EXACT,
      prepareCacheLength: 0,
    })
    if (socket) this.#sockets.set(connection, socket)
    connection.on('error', () => {})
    stopCatching()
    return connection
  }

  async take(): Promise<mariadb.Connection> {
    for (let connection; (connection = this.#idle.pop());) {
      this.#sockets.get(connection)?.ref()
      if (connection.isValid()) return connection
    }
    return await this.open()
  }

  giveBack(connection: mariadb.Connection, discard: boolean): void {
    if (discard) return void (this.#sockets.get(connection) ?? connection).destroy()
    this.#sockets.get(connection)?.unref()
    this.#idle.push(connection)
  }

  async close(): Promise<void> {
    const closing = this.#idle.splice(0).map(connection => {
      const socket = this.#sockets.get(connection)?.ref()
      // A server that has gone silent never closes its end.
      return connection.end().finally(() => socket?.unref())
    })
    await Promise.allSettled([...closing, this.#pool?.end()])
  }
}
