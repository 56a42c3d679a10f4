import type { DriverValue, ResultColumn, RowShaper, ShaperFor } from '@badger-sql/core/engine'
import { postgresColumn } from '@badger-sql/dialects/postgres'
import type { QueryArrayResult, Submittable } from 'pg'
import type { Client } from './client.js'

/** A statement, with its name if the server is to keep it, and its columns once it has run. */
export interface Sent {
  text: string
  name?: string
  columns?: ResultColumn[]
  /** The types that the server gave a kept statement's parameters. */
  types?: number[]
}

export type TextResult = QueryArrayResult & { shaped?: object[] }

type Done = (error: Error | null, result: TextResult) => void

/** pg's own query class, with the members that its types leave out. */
interface Query extends Submittable {
  name: string | undefined
  values: DriverValue[]
  queryMode: 'extended'
  _result: TextResult
  prepare(connection: Client['connection']): void
  handleDataRow(message: { fields: unknown[] }): void
  handleError(error: unknown, connection: Client['connection']): void
}

function keepRow(this: Query, { fields }: { fields: unknown[] }): void {
  this._result.rows.push(fields)
}

/** The columns are known by the time of the first row, at the latest. */
function rowShaping(statement: Sent, shaperFor: ShaperFor): Query['handleDataRow'] {
  const shaped: object[] = []
  let shape: RowShaper | undefined
  return function (this: Query, message) {
    if (!shape) {
      shape = shaperFor((statement.columns ??= this._result.fields.map(postgresColumn)))
      if (!shape) return (this.handleDataRow = keepRow).call(this, message)
      this._result.shaped = shaped
    }
    shaped.push(shape(message.fields))
  }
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

/** Has the statement described in place of its portal, which tells the types of its parameters too. */
function describeWhole(query: Query, name: string): void {
  const prepare = query.prepare.bind(query)
  query.prepare = connection => {
    const describe = (): void => connection.describe({ type: 'S', name })
    prepare(Object.assign(Object.create(connection) as typeof connection, { describe }))
  }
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
  statement: Sent,
  values: DriverValue[],
  done: Done,
  shaperFor: ShaperFor | undefined,
): Submittable {
  const { text, name, columns } = statement
  const { Query } = client.constructor as unknown as {
    Query: new (text: string, values: DriverValue[], done: Done) => Query
  }
  const query = new Query(text, values, done)
  query.name = name
  query.queryMode = 'extended'
  query.handleDataRow = shaperFor ? rowShaping(statement, shaperFor) : keepRow
  if (columns) query.prepare = runUndescribed
  else if (name) describeWhole(query, name)
  return query
}
