import type { PoolClient } from 'pg'
import type { Duplex } from 'node:stream'
import type { ConnectionOptions } from 'node:tls'

/** The members of a pg client that its types leave out. */
export type Client = Omit<PoolClient, 'ssl' | 'connection'> & {
  processID: number
  secretKey: number
  host: string
  port: number
  ssl: boolean | ConnectionOptions
  binary?: boolean
  connectionParameters?: { query_timeout?: number | false }
  connection: {
    parsedStatements: Record<string, string | undefined>
    submittedNamedStatements?: Record<string, string | undefined>
    close(message: { type: 'S'; name: string }): void
    parse(message: { text: string }): void
    bind<Value>(message: { statement: string; values: Value[]; valueMapper(value: Value): unknown }): void
    describe(message: { type: 'S' | 'P'; name: string }): void
    execute(): void
    sync(): void
    query(text: string): void
    sendCopyFromChunk(chunk: Buffer): void
    endCopyFrom(): void
    sendCopyFail(reason: string): void
    stream: Duplex
    on(event: 'errorMessage', listener: (error: Error) => void): void
    on(event: 'parameterDescription', listener: (message: { dataTypeIDs: number[] }) => void): void
  }
  getTransactionStatus(): 'I' | 'T' | 'E' | null
}
