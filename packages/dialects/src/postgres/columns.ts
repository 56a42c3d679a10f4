import type { ColumnKind, ResultColumn } from '@badger-sql/core/engine'

/** The form that `bytea_output = escape` gives, which a pooler may not let us change. */
function fromEscapes(text: string): Uint8Array {
  const bytes = (text.match(/\\\d{3}|\\?[^]/g) ?? []).map(part =>
    part.length === 4 ? parseInt(part.slice(1), 8) : part.charCodeAt(0),
  )
  return globalThis.Buffer ? Buffer.from(bytes) : Uint8Array.from(bytes)
}

function bytesOf(text: string): Uint8Array {
  if (!text.startsWith('\\x')) return fromEscapes(text)
  if (globalThis.Buffer) return Buffer.from(text.slice(2), 'hex')
  return Uint8Array.from(text.slice(2).match(/../g) ?? [], pair => parseInt(pair, 16))
}

const isTrue = (text: string): boolean => text === 't'

type BuiltIn = [
  oid: number,
  arrayOid: number,
  kind: ColumnKind | undefined,
  convert?: (text: string) => unknown,
]

const BUILT_IN: BuiltIn[] = [
  [16, 1000, 'boolean', isTrue],
  [17, 1001, 'binary', bytesOf],
  [19, 1003, 'text'], // name
  [20, 1016, 'integer'],
  [21, 1005, 'integer', Number],
  [23, 1007, 'integer', Number],
  [25, 1009, 'text'],
  [26, 1028, 'integer', Number], // oid
  [114, 199, 'json'],
  [700, 1021, 'float'],
  [701, 1022, 'float'],
  [1042, 1014, 'text'],
  [1043, 1015, 'text'],
  [1082, 1182, 'date'],
  [1083, 1183, 'time'],
  [1114, 1115, 'datetime'],
  [1184, 1185, 'datetime'],
  [1186, 1187, undefined], // interval
  [1266, 1270, 'time'],
  [1700, 1231, 'decimal'],
  [2950, 2951, 'text'], // uuid
  [3802, 3807, 'json'],
  [869, 1041, undefined], // inet
]

const TYPES = new Map(
  BUILT_IN.flatMap(([oid, arrayOid, kind, convert]) => [
    [oid, { kind, convert, array: false }],
    [arrayOid, { kind, convert, array: true }],
  ]),
)

/** A result column whose values arrive as text, from the fields of the server's row description. */
export function postgresColumn(field: {
  name: string
  dataTypeID: number
  tableID?: number
  dataTypeModifier?: number
}): ResultColumn {
  const type = TYPES.get(field.dataTypeID)
  const computed = !field.tableID && (field.dataTypeModifier ?? -1) < 0
  const nativeType = `${field.dataTypeID}:${field.dataTypeModifier ?? -1}`
  return {
    name: field.name,
    nativeType,
    kind: type?.kind,
    array: type?.array,
    convert: type?.convert,
    computed,
  }
}
