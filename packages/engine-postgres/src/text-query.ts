import type { DriverValue, ResultColumn } from '@badger-sql/core/engine'
import type { QueryArrayResult, Submittable } from 'pg'
import type { Client } from './client.js'

/** A statement, with its name if the server is to keep it, and its columns once it has run. */
export interface Sent {
  text: string
  name?: string
  columns?: ResultColumn[]
}

type Done = (error: Error | null, result: QueryArrayResult) => void

/** pg's own query class, with the members that its types leave out. */
interface Query extends Submittable {
  name: string | undefined
  values: DriverValue[]
  queryMode: 'extended'
  _result: QueryArrayResult
  prepare(connection: Client['connection']): void
  handleDataRow(message: { fields: unknown[] }): void
  handleError(error: unknown, connection: Client['connection']): void
}

function keepRow(this: Query, { fields }: { fields: unknown[] }): void {
  this._result.rows.push(fields)
}

function onWire(value: DriverValue): unknown {
  return typeof value === 'object' ? value : String(value)
}

function runUndescribed(this: Query, connection: Client['connection']): void {
  try {
    connection.bind({ statement: this.name!, values: this.values, valueMapper: onWire })
    connection.execute()
  } catch (error) {
    this.handleError(error, connection)
  }
  connection.sync()
}

/**
 * A query whose rows are arrays of the server's text. It is made by hand because `client.query(config)`
 * copies its config slowly, copies each row, and has the result described every time.
 *
 * A statement whose `columns` are known is not described again, so its result has no `fields`. The
 * server refuses to run it if they have changed.
 */
export function textQuery(
  client: Client,
  { text, name, columns }: Sent,
  values: DriverValue[],
  done: Done,
): Submittable {
  const { Query } = client.constructor as unknown as {
    Query: new (text: string, values: DriverValue[], done: Done) => Query
  }
  const query = new Query(text, values, done)
  query.name = name
  query.queryMode = 'extended'
  query.handleDataRow = keepRow
  if (columns) query.prepare = runUndescribed
  return query
}
