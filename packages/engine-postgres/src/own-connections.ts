import { ConfigError, EngineDriverError } from '@badger-sql/core'
import type { ConnectionSettings } from '@badger-sql/core/engine'
import type { Pool } from 'pg'
import { isBound, notBound } from './channel-binding.js'
import type { Client } from './client.js'
import { takeFrom, type Connection } from './connection.js'
import { createHosts, searchPathOf, switchesOf, type Host } from './pools.js'

const IS_READ_ONLY = "current_setting('transaction_read_only')::boolean"
/** What a server must answer true to, by `target_session_attrs`. */
const CONDITIONS: Record<string, string | undefined> = {
  'read-write': `NOT ${IS_READ_ONLY}`,
  'read-only': IS_READ_ONLY,
  primary: 'NOT pg_is_in_recovery()',
  standby: 'pg_is_in_recovery()',
}
const IN_SCHEMA = "current_setting('search_path') = $1 OR current_schema() = $2"

/** Another way to reach the same server would fare no better. */
function isUnreachable(error: Error & { syscall?: string }): boolean {
  if (error instanceof AggregateError) return true
  return error.syscall === 'connect' || error.syscall === 'getaddrinfo' || /\btimeout\b/.test(error.message)
}

function reasonOf(error: Error): string {
  return error instanceof AggregateError ? reasonOf(error.errors[0] as Error) : error.message
}

async function holds(client: Client, condition: string, values?: string[]): Promise<boolean> {
  return (await client.query(`SELECT 1 WHERE ${condition}`, values)).rows.length > 0
}

/** Finds a server that answers and is of the kind that was asked for, as libpq does for each new connection. */
export class OwnConnections {
  /** The pool that last gave a connection. */
  pool: Pool
  readonly #settings: ConnectionSettings
  readonly #hosts: Host[]
  readonly #pools: Pool[]
  readonly #approved = new WeakSet<Connection>()

  constructor(settings: ConnectionSettings) {
    this.#settings = settings
    this.#hosts = createHosts(settings)
    this.#pools = this.#hosts.flatMap(host => host.pools)
    this.pool = this.#pools[0]!
  }

  get idleCount(): number {
    return this.#pools.reduce((sum, pool) => sum + pool.idleCount, 0)
  }

  async take(): Promise<Connection> {
    const wanted = this.#settings.parameters?.target_session_attrs ?? 'any'
    const kinds = wanted === 'prefer-standby' ? ['standby', 'any'] : [wanted]
    if (this.#pools.length === 1) return await this.#takeFrom(this.pool, kinds.at(-1)!)
    const idle = this.#pools.find(pool => pool.idleCount > 0)
    const reused = idle && (await this.#takeFrom(idle, kinds[0]!).catch(() => undefined))
    return reused ?? (await this.#search(kinds))
  }

  async #search(kinds: string[]): Promise<Connection> {
    const errors: Error[] = []
    const reasons = new Set<string>()
    const unreachable = new Set<Host>()
    for (const kind of kinds) {
      for (const host of this.#hosts) {
        for (const pool of host.pools) {
          if (unreachable.has(host)) break
          try {
            return await this.#takeFrom(pool, kind)
          } catch (caught) {
            if (caught instanceof ConfigError || caught instanceof EngineDriverError) throw caught
            const error = caught as Error
            if (isUnreachable(error)) unreachable.add(host)
            errors.push(error)
            const place = this.#hosts.length > 1 ? `${host.host}${host.port ? `:${host.port}` : ''}: ` : ''
            reasons.add(place + reasonOf(error))
          }
        }
      }
    }
    throw new AggregateError(errors, [...reasons].join('; '))
  }

  async #takeFrom(pool: Pool, kind: string): Promise<Connection> {
    const connection = await takeFrom(pool).catch((error: Error) => {
      if (!this.#settings.schema || !/unsupported startup parameter/i.test(error.message)) throw error
      // A pooler has refused the path. That does no harm if the role's own path leads to the schema.
      pool.options.options = switchesOf(this.#settings)
      return takeFrom(pool)
    })
    try {
      if (!this.#approved.has(connection)) await this.#approve(connection, kind)
    } catch (error) {
      connection.client.release(true)
      throw error
    }
    this.pool = pool
    return connection
  }

  async #approve(connection: Connection, kind: string): Promise<void> {
    const { client } = connection
    const { schema, parameters } = this.#settings
    if (parameters?.channel_binding === 'require' && !isBound(client)) throw notBound()
    const condition = CONDITIONS[kind]
    if (condition && !(await holds(client, condition)))
      throw new Error(`the server is not ${kind}, as target_session_attrs asks`)
    if (schema && !(await holds(client, IN_SCHEMA, [searchPathOf(schema), schema]))) {
      throw new ConfigError(
        'The pooler does not pass "schema" on to the server. Connect directly, or as a role that has it for ' +
          `its own: ALTER ROLE name SET search_path = ${searchPathOf(schema)}`,
      )
    }
    this.#approved.add(connection)
  }

  async close(): Promise<void> {
    await Promise.all(this.#pools.map(pool => pool.end()))
  }
}
