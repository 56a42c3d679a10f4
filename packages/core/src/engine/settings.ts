/** The meanings are libpq's. */
export type SslMode = 'disable' | 'require' | 'verify-ca' | 'verify-full'

/** The user's URL and options, parsed and checked. */
export interface ConnectionSettings {
  host?: string
  port?: number
  user?: string
  password?: string
  /** A database's name or, for a file engine, its path. */
  database?: string
  /** The engine keeps its data in memory. */
  memory?: boolean
  /** Present when TLS was asked for: the connection must then never be plain. */
  tls?: { verifyChain: boolean; verifyHost: boolean; ca?: string }
  sslmode?: SslMode
  pool: { min: number; max: number; acquireTimeout: number }
  /** To be handed to the driver. */
  engineOptions: Record<string, unknown>
  /** The caller's own pool or connection. */
  dbh?: unknown
  /** A module to use in place of the engine's own driver. */
  driver?: unknown
}
