import type { DriverStatement, StatementDescription } from '@badger-sql/core/engine'
import { mysqlDescription } from '@badger-sql/dialects/mysql'
import type { FieldInfo } from 'mariadb'
import { columnsOf } from './commands.js'
import type { Connection } from './connection.js'

export async function describe(
  connection: Connection,
  statement: DriverStatement,
): Promise<StatementDescription> {
  const prepared = await connection.native.prepare(statement.sql).catch(() => undefined)
  // This tells a statement that is wrong from one that only cannot be prepared.
  if (!prepared) return (await connection.validate(statement), {})
  const { columns = [] } = prepared as { columns?: FieldInfo[] }
  prepared.close()
  return mysqlDescription(statement, columnsOf(columns))
}
