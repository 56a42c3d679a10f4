import type { DateMaker, ResultColumn, RowShaper } from '@badger-sql/core/engine'
import { binaryDate, mysqlColumn } from '@badger-sql/dialects/mysql'
import type { ConnectionOptions, FieldPacket, TypeCast } from 'mysql2'

interface Packet {
  buffer: Uint8Array
  offset: number
  end: number
  readDateTimeString(decimals: number, separator: unknown, type: number): unknown
}

interface RowParser {
  next(packet: Packet, fields: unknown, options: unknown): unknown[]
}

/** A statement that mysql2 is running, with the members that its types leave out. */
export interface Command {
  options: ConnectionOptions
  statement?: { parameters: unknown[] }
  _rowParser?: RowParser
  _currentRows: { push(raw: unknown[]): void }
}

const BINARY_CHARSET = 63
const [TIMESTAMP, DATETIME, VECTOR, DECIMAL, BLOB, GEOMETRY] = [7, 12, 242, 246, 252, 255]
const ENUM_OR_SET = 256 | 2048

const castNothing: TypeCast = (_, standard) => standard()

function canGenerateCode(): boolean {
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- only asks whether the runtime allows it
    return typeof new Function('') === 'function'
  } catch {
    return false
  }
}

/** mysql2 generates its parsers unless it is told not to, which some runtimes forbid. */
export const FORBIDS_EVAL = !canGenerateCode()

const castToBytes: TypeCast = (field, standard) =>
  field.type === 'GEOMETRY' || field.type === 'VECTOR' ? field.buffer() : standard()

/** What `readExactly` does, as options of a call. That is slower, but relies on nothing undocumented. */
export const EXACT = {
  rowsAsArray: true,
  supportBigNumbers: true,
  bigNumberStrings: true,
  dateStrings: true,
  jsonStrings: true,
  decimalNumbers: false,
  nestTables: false,
  namedPlaceholders: false,
  typeCast: castToBytes,
  disableEval: true,
}

/** Whether a command that has just been given its fields has all that the functions here reach into. */
export function hasKnownInternals(command: Partial<Command>, [field]: FieldPacket[]): boolean {
  return (
    command.options?.rowsAsArray === true &&
    '_rowParser' in command &&
    '_currentRows' in command &&
    Object.getOwnPropertyDescriptor(field, 'columnType')?.writable === true
  )
}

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
  // mysql2 would make objects of these, which lose the SRID and cannot be sent back.
  for (const field of fields ?? []) {
    if (field.columnType === GEOMETRY || field.columnType === VECTOR)
      Object.assign(field, { columnType: BLOB, characterSet: BINARY_CHARSET })
  }
  // The generated parser drops the connection over a column such as `__proto__`. The plain one does not.
  if (FORBIDS_EVAL || fields?.some(({ name }) => name.startsWith('__'))) options.disableEval = true
}

export function columnOf(field: FieldPacket): ResultColumn {
  const isBytes = field.columnType === GEOMETRY || field.columnType === VECTOR
  return mysqlColumn({
    name: field.name,
    type: isBytes ? BLOB : field.columnType!,
    length: field.columnLength!,
    binary: isBytes || field.characterSet === BINARY_CHARSET,
    enumerated: (Number(field.flags) & ENUM_OR_SET) !== 0,
    json: field.extendedFormat === 'json',
    stored: field.columnType !== DECIMAL || (field.orgName !== '' && field.schema !== ''),
  })
}

/** A stand-in for mysql2's packets, which gives a Date where they give a time's text. */
function dateReaderLike(packet: Packet, dateOf: DateMaker): Packet {
  const standard = Object.getPrototypeOf(packet) as Packet
  const reader = Object.assign(Object.create(standard) as Packet, packet)
  reader.readDateTimeString = function (decimals, separator, type) {
    const date = (type === DATETIME || type === TIMESTAMP) && binaryDate(this.buffer, this.offset, dateOf)
    if (!date) return standard.readDateTimeString.call(this, decimals, separator, type)
    this.offset += 1 + this.buffer[this.offset]!
    return date
  }
  return reader
}

function withDates(parser: RowParser, dateOf: DateMaker): RowParser {
  let reader: Packet | undefined
  return {
    next(packet, fields, options) {
      reader ??= dateReaderLike(packet, dateOf)
      reader.buffer = packet.buffer
      reader.offset = packet.offset
      reader.end = packet.end
      return parser.next(reader, fields, options)
    },
  }
}

/** Gives the list that a prepared statement's rows will be shaped into. If mysql2's insides differ, it stays empty. */
export function shapeOnArrival(command: Command, shape: RowShaper): object[] {
  const shaped: object[] = []
  const push = (raw: unknown[]): void => {
    // The parser is not there before the first row.
    if (shaped.push(shape(raw)) === 1 && shape.dateOf && command._rowParser)
      command._rowParser = withDates(command._rowParser, shape.dateOf)
  }
  command._currentRows = { push }
  return shaped
}

/**
 * MySQL 8 tells which parameters are integers, and mysql2 then takes a path for each that doubles the time
 * of a bulk insert. Without those hints it sends a number as a double, as it does to every other server.
 */
export function dropTypeHints({ statement }: Command): void {
  if (statement?.parameters.length) statement.parameters = []
}
