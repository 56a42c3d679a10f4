import type { DriverResult } from '@badger-sql/core/engine'
import type { Submittable } from 'pg'
import type { Client } from './client.js'

/** Runs `COPY ... FROM STDIN`, sending its data no faster than the server takes it. */
export function copyIn(client: Client, sql: string, input: AsyncIterable<string>): Promise<DriverResult> {
  const { connection } = client
  // The server refuses mixed line ends. Only in CSV can a line break be data.
  const isCsv = /\bSTDIN\b[^]*\bCSV\b/i.test(sql)
  return new Promise((resolve, reject) => {
    let [rows, failed, resume] = [0, false, (): void => {}]
    let unreadable: Error | undefined
    const send = async (): Promise<void> => {
      for await (const chunk of input) {
        if (failed) return
        connection.sendCopyFromChunk(Buffer.from(isCsv ? chunk : chunk.replaceAll('\r\n', '\n')))
        if (connection.stream.writableNeedDrain)
          await new Promise<void>(drained => connection.stream.once('drain', (resume = drained)))
      }
      if (!failed) connection.endCopyFrom()
    }
    const abandon = (error: Error): void => {
      unreadable = error
      if (!failed) connection.sendCopyFail('the script could not be read')
    }
    const copy = {
      submit: () => connection.query(sql),
      handleCopyInResponse: () => void send().catch(abandon),
      handleCommandComplete: ({ text }: { text: string }) => (rows = Number(text.split(' ')[1])),
      handleError(error: Error) {
        failed = true
        resume()
        reject(unreadable ? Object.assign(error, { message: unreadable.message }) : error)
      },
      handleReadyForQuery: () => resolve({ changes: rows }),
    }
    client.query(copy as unknown as Submittable)
  })
}
