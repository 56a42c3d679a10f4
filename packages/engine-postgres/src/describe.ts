import type { DriverStatement, StatementDescription } from '@badger-sql/core/engine'
import { postgresDescription } from '@badger-sql/dialects/postgres'
import type { EventEmitter } from 'node:events'
import type { FieldDef, Submittable } from 'pg'
import type { Client } from './client.js'
import type { Connection } from './connection.js'

/** Parse, Describe and Sync. Without Bind and Execute, nothing runs. */
function typesOf(client: Client, text: string): Promise<{ params: number[]; fields: FieldDef[] }> {
  const found = { params: [] as number[], fields: [] as FieldDef[] }
  // pg does not pass this message on to the query.
  const messages = client.connection as unknown as EventEmitter
  const onParams = ({ dataTypeIDs }: { dataTypeIDs: number[] }): void => void (found.params = dataTypeIDs)
  return new Promise<typeof found>((resolve, reject) => {
    const describing = {
      submit(connection: Client['connection']): void {
        messages.on('parameterDescription', onParams)
        connection.parse({ text })
        connection.describe({ type: 'S', name: '' })
        connection.sync()
      },
      handleRowDescription: ({ fields }: { fields: FieldDef[] }) => void (found.fields = fields),
      handleError: reject,
      handleReadyForQuery: () => resolve(found),
    }
    client.query(describing as unknown as Submittable)
  }).finally(() => messages.off('parameterDescription', onParams))
}

export async function describe(
  connection: Connection,
  statement: DriverStatement,
): Promise<StatementDescription> {
  // This reports a refusal, or a lost connection, as any statement does.
  await connection.validate(statement)
  const { params, fields } = await typesOf(connection.client, statement.sql)
  return await postgresDescription(params, fields, async sql => {
    const lookup = { sql, kind: 'read', reusable: false, typed: false, firstRowOnly: false } as const
    return (await connection.execute({ ...lookup, withLiterals: () => sql }, [])).rows!
  })
}
