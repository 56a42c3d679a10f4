import type { PoolClient } from 'pg'
import type { ConnectionOptions } from 'node:tls'

/** The members of a pg client that its types leave out. */
export type Client = Omit<PoolClient, 'ssl' | 'connection'> & {
  processID: number
  secretKey: number
  host: string
  port: number
  ssl: boolean | ConnectionOptions
  connection: {
    parsedStatements: Record<string, string | undefined>
    submittedNamedStatements?: Record<string, string | undefined>
    close(message: { type: 'S'; name: string }): void
    parse(message: { text: string }): void
    sync(): void
    on(event: 'errorMessage', listener: (error: Error) => void): void
  }
  getTransactionStatus(): 'I' | 'T' | 'E' | null
}
