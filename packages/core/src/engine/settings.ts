/** The meanings are libpq's. */
export type SslMode = 'disable' | 'require' | 'verify-ca' | 'verify-full'

/** The user's URL and options, parsed and checked. */
export interface ConnectionSettings {
  host?: string
  port?: number
  user?: string
  password?: string
  /** In place of `password`, if the engine accepts a `password function`. Call it for each new connection. */
  getPassword?: () => Promise<string>
  /** Present if there are several servers, to be tried in turn. `host` and `port` are then the first one's. */
  hosts?: { host: string; port?: number }[]
  /** A database's name or, for a file engine, its path. */
  database?: string
  /** The engine keeps its data in memory. */
  memory?: boolean
  /** The schema of every name that is written without one. */
  schema?: string
  /** Present when TLS was asked for: unless that is `optional`, the connection must never be plain. */
  tls?: {
    verifyChain: boolean
    verifyHost: boolean
    ca?: string
    /** The client's own certificate, as Node's TLS takes it. */
    identity?: { cert: string; key: string; passphrase?: string }
    /** With `prefer`, TLS is tried before a plain connection, and with `allow` after one. */
    optional?: 'prefer' | 'allow'
  }
  /** Absent where TLS is optional. */
  sslmode?: SslMode
  /** The milliseconds that one server has to accept a connection. */
  connectTimeout?: number
  /** False if no statement may be left prepared on the server. */
  prepare?: boolean
  /** What the engine's own `urlKeys` gave, besides the options that core knows. */
  parameters?: Record<string, string>
  pool: { min: number; max: number; acquireTimeout: number; maxAge?: number; maxWaiting?: number }
  /** Core runs these on each new connection. */
  initSql?: readonly string[]
  /** To be handed to the driver. */
  engineOptions: Record<string, unknown>
  /** The caller's own pool or connection. */
  dbh?: unknown
  /** A module to use in place of the engine's own driver. */
  driver?: unknown
}

/** A setting that core refuses unless the engine accepts it, so that no engine can ignore it. */
export type OptionalSetting =
  | 'schema'
  | 'prepare'
  | 'connect_timeout'
  | 'sslcert'
  | 'sslmode=prefer'
  | 'sslmode=allow'
  | 'several hosts'
  | 'password function'

/** Checks the value of a URL's key, and gives the options that it stands for. It throws a `ConfigError`. */
export type UrlKey = (value: string, key: string) => Record<string, string>

/** What an engine understands of a URL or config, beyond what every engine does. */
export interface ConnectionRules {
  accepts?: readonly OptionalSetting[]
  /** Its own keys. What they give under a name that is no option of core's goes to `settings.parameters`. */
  urlKeys?: Readonly<Record<string, UrlKey>>
  /** Values for URL keys, such as those of environment variables. Each counts only if its option was not given. */
  defaults?(
    given: Readonly<Record<string, unknown>>,
    env: Readonly<Record<string, string | undefined>>,
  ): Record<string, string | undefined>
}
