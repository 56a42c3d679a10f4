import type { ResultColumn, RowShaper } from '@badger-sql/core/engine'
import { mysqlColumn } from '@badger-sql/dialects/mysql'
import type { ConnectionOptions, FieldPacket, TypeCast } from 'mysql2'

/** A statement that mysql2 is running, with the members that its types leave out. */
export interface Command {
  options: ConnectionOptions
  statement?: { parameters: unknown[] }
  _currentRows: { push(raw: unknown[]): void }
}

const BINARY_CHARSET = 63
const DECIMAL = 246

const castNothing: TypeCast = (_, standard) => standard()

/**
 * Sets a running command's options, just before it makes its parser, so that they hold on the caller's own
 * pool too. Given with the call, they would double its cost: mysql2 is slow to copy them.
 */
export function readExactly({ options }: Command, fields: FieldPacket[] | undefined): void {
  options.rowsAsArray = options.supportBigNumbers = options.bigNumberStrings = true
  options.dateStrings = options.jsonStrings = true
  options.decimalNumbers = options.nestTables = false
  // Only another function overrides the one that a connection was given.
  options.typeCast = typeof options.typeCast === 'function' ? castNothing : true
  // The generated parser drops the connection over a column such as `__proto__`. The plain one does not.
  if (fields?.some(({ name }) => name.startsWith('__'))) options.disableEval = true
}

export function columnOf(field: FieldPacket): ResultColumn {
  return mysqlColumn({
    name: field.name,
    type: field.columnType!,
    length: field.columnLength!,
    binary: field.characterSet === BINARY_CHARSET,
    json: field.extendedFormat === 'json',
    stored: field.columnType !== DECIMAL || (field.orgName !== '' && field.schema !== ''),
  })
}

/** Gives the list that a command's rows will be shaped into. If mysql2's insides differ, it stays empty. */
export function shapeOnArrival(command: Command, shape: RowShaper): object[] {
  const shaped: object[] = []
  command._currentRows = { push: raw => void shaped.push(shape(raw)) }
  return shaped
}

/**
 * MySQL 8 tells which parameters are integers, and mysql2 then takes a path for each that doubles the time
 * of a bulk insert. Without those hints it sends a number as a double, as it does to every other server.
 */
export function dropTypeHints({ statement }: Command): void {
  if (statement?.parameters.length) statement.parameters = []
}
