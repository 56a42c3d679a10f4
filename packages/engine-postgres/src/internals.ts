// What this engine relies on in pg beyond its documented API. Each is checked when a connection opens.
import { EngineDriverError } from '@badger-sql/core'
import type { Client } from './client.js'

type Listener = (bytes: Buffer) => void

const hasMethods = (object: unknown, names: string[]): boolean =>
  names.every(name => typeof (object as Record<string, unknown> | undefined)?.[name] === 'function')

/** Refuses a client that cannot say whether it is in a transaction, or that cannot run a query of our making. */
export function checkClient(client: Client): void {
  const { connection } = client
  if (
    hasMethods(client, ['getTransactionStatus']) &&
    hasMethods(connection, ['on', 'parse', 'query', 'sync'])
  )
    return
  throw new EngineDriverError(
    'This pg is too old, or is pg-native. The "dbh" or "driver" must come from pg 8.23.1 or later: npm install pg@latest',
  )
}

/** Whether queries can be made by hand, which is faster and lets us keep statements prepared. */
export function hasKnownInternals(client: Client): boolean {
  const { Query } = client.constructor as { Query?: new (text: string) => { _result?: { rows?: unknown } } }
  if (typeof Query !== 'function') return false
  const query = new Query('')
  return (
    hasMethods(query, ['submit', 'prepare', 'handleDataRow', 'handleError', 'handleCommandComplete']) &&
    Array.isArray(query._result?.rows) &&
    hasMethods(client.connection, ['bind', 'describe', 'execute', 'close']) &&
    hasMethods(client.connection.stream, ['cork', 'uncork']) &&
    typeof client.connection.parsedStatements === 'object'
  )
}

export const canCopy = ({ connection }: Client): boolean =>
  hasMethods(connection, ['sendCopyFromChunk', 'endCopyFrom', 'sendCopyFail'])

/**
 * pg reads replies in the socket's listener, where an error, such as that for a value too long for a string,
 * would end the process. This makes it the error of the connection, whose reader cannot go on.
 */
export function catchReadErrors({ connection: { stream } }: Client): void {
  if (!hasMethods(stream, ['listeners', 'on', 'off'])) return
  for (const read of stream.listeners('data') as Listener[]) {
    const guarded: Listener = bytes => {
      try {
        read(bytes)
      } catch (error) {
        if (!isTooLong(error)) throw error
        stream.off('data', guarded).destroy(error as Error)
      }
    }
    stream.on('data', guarded).off('data', read)
  }
}

export const isTooLong = (error: unknown): boolean =>
  (error as { code?: unknown } | undefined)?.code === 'ERR_STRING_TOO_LONG'
