import { EngineDriverError } from '@badger-sql/core'
import type { DateMaker, ResultColumn, RowShaper, ShaperFor } from '@badger-sql/core/engine'
import { binaryDate, mysqlColumn } from '@badger-sql/dialects/mysql'
import type { FieldInfo } from 'mariadb'

export type Rows = unknown[][] & { meta: FieldInfo[]; shaped?: object[] }

/** Reads one value of a binary row. */
type ValueParser = (
  packet: { buf: Uint8Array; pos: number },
  options: unknown,
  fail: unknown,
  nulls: Uint8Array,
  index: number,
) => unknown

/** A statement that the connector is running. */
export interface Command {
  prepare?: unknown
  _columns?: FieldInfo[]
  _parseFunction?: ValueParser[]
  _rows?: Rows[]
  handleNewRows(raw: unknown[]): void
}

const BINARY_CHARSET = 63
const ENUM_OR_SET = 256 | 2048
const [VECTOR, GEOMETRY] = [242, 255]
/** A row's map of NULLs starts with two unused bits. */
const FIRST_NULL_BIT = 2

const knownColumns = new WeakMap<FieldInfo[], ResultColumn[]>()

/** Nothing else tells MariaDB's JSON from text. A connection's first result finds out whether this can. */
function isJson(field: FieldInfo & { isDataTypeFormatJson?(): boolean }): boolean {
  if (field.isDataTypeFormatJson) return field.isDataTypeFormatJson()
  throw new EngineDriverError(
    'This mariadb connector is too old. The "dbh" or "driver" must come from mariadb 3.5.4 or later: npm install mariadb@latest',
  )
}

export function columnsOf(fields: FieldInfo[]): ResultColumn[] {
  let columns = knownColumns.get(fields)
  if (!columns) {
    columns = fields.map(field =>
      mysqlColumn({
        name: field.name(),
        type: field.columnType,
        length: field.columnLength,
        binary: field.collation?.index === BINARY_CHARSET,
        enumerated: (field.flags & ENUM_OR_SET) !== 0,
        json: isJson(field),
        stored: field.orgName() !== '' && field.db() !== '',
      }),
    )
    knownColumns.set(fields, columns)
  }
  return columns
}

/** The connector would make GeoJSON of a geometry, which loses the SRID and cannot be sent back. */
export function needsBytes({ columnType }: FieldInfo): boolean {
  return (columnType as number) === GEOMETRY || (columnType as number) === VECTOR
}

/** It slows every value down, so a prepared statement is given it only if it must be. */
export const castToBytes = (field: FieldInfo, standard: () => unknown): unknown =>
  needsBytes(field) ? field.buffer() : standard()

function withDates(standard: ValueParser, dateOf: DateMaker): ValueParser {
  return (packet, options, fail, nulls, index) => {
    const bit = index + FIRST_NULL_BIT
    if (nulls[bit >> 3]! & (1 << (bit & 7))) return null
    const date = binaryDate(packet.buf, packet.pos, dateOf)
    if (!date) return standard(packet, options, fail, nulls, index)
    packet.pos += 1 + packet.buf[packet.pos]!
    return date
  }
}

/** Has a prepared statement that was just started shape its rows. If the connector's insides differ, they stay arrays. */
export function shapeOnArrival(command: Command, shaperFor: ShaperFor): void {
  let shape: RowShaper | undefined
  // The connector keeps a finished command until the next one, so only its `_rows` may hold the list.
  command.handleNewRows = raw => {
    const rows = command._rows?.[0]
    if (!shape) {
      const columns = command._columns && rows && columnsOf(command._columns)
      shape = columns && shaperFor(columns)
      if (!shape) return void (Reflect.deleteProperty(command, 'handleNewRows') && command.handleNewRows(raw))
      rows!.shaped = []
      const { dateOf } = shape
      if (dateOf && Array.isArray(command._parseFunction)) {
        command._parseFunction = command._parseFunction.map((parser, index) =>
          columns![index]!.kind === 'datetime' ? withDates(parser, dateOf) : parser,
        )
      }
    }
    rows!.shaped!.push(shape(raw))
  }
}
