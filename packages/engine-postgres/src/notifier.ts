import { ConfigError, ConnectionError } from '@badger-sql/core'
import type {
  ConnectionSettings,
  ListeningConnection,
  ListeningEvents,
  Notifier,
} from '@badger-sql/core/engine'
import { postgresDialect } from '@badger-sql/dialects/postgres'
import pg, { type Pool, type PoolConfig } from 'pg'
import type { Client } from './client.js'
import { takeFrom, type Connection } from './connection.js'
import { OwnConnections } from './own-connections.js'

/** One connection listens. The other is for `checkPooler`. */
const POOL_SIZE = { min: 0, max: 2 }
const TIME_TO_PASS_POOLER = 2000

type Source = Pick<OwnConnections, 'take' | 'close'>

/** Connections that are made as the pool's are, but take no place in it. */
function sourceBesidePool(settings: ConnectionSettings): Source {
  if (!settings.dbh) return new OwnConnections({ ...settings, pool: { ...settings.pool, ...POOL_SIZE } })
  const given = settings.dbh as (Pool & Pick<PoolConfig, 'Client'>) | Client
  if (!('totalCount' in given)) {
    throw new ConfigError(
      'listen() needs a connection of its own, and "dbh" is a single Client. Give a pg Pool or a URL.',
    )
  }
  const { options, Client } = given
  // pg hides the password from enumeration.
  const pool = new pg.Pool({ ...options, password: options.password, Client, ...POOL_SIZE })
  pool.on('error', () => {})
  return { take: () => takeFrom(pool), close: () => pool.end() }
}

async function command({ client }: Connection, verb: string, channel: string): Promise<void> {
  await client.query(`${verb} ${postgresDialect.quoteName(channel)}`).catch((error: Error) => {
    // Only the server's own errors have a severity.
    throw 'severity' in error ? error : new ConnectionError(error.message, { cause: error })
  })
}

/** A pooler in transaction mode accepts LISTEN and then drops every notification. Only a trial shows it. */
async function checkPooler(connection: Connection, source: Source): Promise<void> {
  const channel = `badger_${Math.random().toString(36).slice(2)}`
  const heard = new Promise<boolean>(resolve => connection.client.once('notification', () => resolve(true)))
  await command(connection, 'LISTEN', channel)
  const sender = await source.take()
  await command(sender, 'NOTIFY', channel).finally(() => sender.client.release(true))
  const silence = new Promise<boolean>(resolve => setTimeout(resolve, TIME_TO_PASS_POOLER, false).unref())
  const passes = await Promise.race([heard, silence])
  await command(connection, 'UNLISTEN', channel)
  if (passes) return
  throw new ConfigError(
    'The pooler does not pass notifications on. To listen, connect directly or through a pooler in session mode.',
  )
}

async function connect(source: Source, events: ListeningEvents): Promise<ListeningConnection> {
  const connection = await source.take()
  const { client } = connection
  const close = async (): Promise<void> => {
    // A server that has fallen silent would otherwise keep the process alive.
    ;(client as { unref?(): void }).unref?.()
    client.release(true)
    await source.close()
  }
  try {
    await connection.setUp()
    if (!connection.isDirect) await checkPooler(connection, source)
  } catch (error) {
    client.release(true)
    throw error
  }
  client.on('notification', ({ channel, payload = '' }) => events.onNotification(channel, payload))
  client.on('error', () => events.onLost())
  return {
    listen: channel => command(connection, 'LISTEN', channel),
    unlisten: channel => command(connection, 'UNLISTEN', channel),
    close,
  }
}

/** LISTEN and NOTIFY, with the limits of a server that was built as usual. */
export function postgresNotifier(settings: ConnectionSettings): Notifier {
  return {
    maxChannelBytes: 63,
    maxTextBytes: 7999,
    notifySql: 'SELECT pg_notify(?, ?)',
    async connect(events) {
      const source = sourceBesidePool(settings)
      try {
        return await connect(source, events)
      } catch (error) {
        void source.close()
        throw error
      }
    },
  }
}
