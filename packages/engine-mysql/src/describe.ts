import type { DriverStatement, StatementDescription } from '@badger-sql/core/engine'
import { mysqlDescription } from '@badger-sql/dialects/mysql'
import type { FieldPacket } from 'mysql2'
import { columnOf } from './commands.js'
import type { Connection } from './connection.js'

/** The members of a prepared statement that mysql2's types leave out. */
interface Prepared {
  columns: FieldPacket[]
  parameters: FieldPacket[]
}

export async function describe(
  connection: Connection,
  statement: DriverStatement,
): Promise<StatementDescription> {
  const { native, session } = connection
  const prepared = await new Promise<Prepared | undefined>(resolve =>
    native.prepare(statement.sql, (error, made) =>
      resolve(error ? undefined : (made as unknown as Prepared)),
    ),
  )
  // This tells a statement that is wrong from one that only cannot be prepared.
  if (!prepared) return (await connection.validate(statement), {})
  native.unprepare(statement.sql)
  const params = session.fixesTypes ? prepared.parameters.map(columnOf) : undefined
  return mysqlDescription(statement, prepared.columns.map(columnOf), params)
}
