import type { ColumnKind, ResultColumn } from '@badger-sql/core/engine'

/** A column definition of the MySQL protocol. */
export interface MysqlField {
  name: string
  type: number
  length: number
  /** Its character set is `binary`. */
  binary: boolean
  /** MariaDB marks it as JSON. */
  json: boolean
  /** It comes straight from a table. */
  stored: boolean
  /** It is an ENUM or a SET, whose members are text in any character set. */
  enumerated?: boolean
}

const [TINY, FLOAT, BIT] = [1, 4, 16]
const KINDS = new Map<number, ColumnKind>(
  Object.entries({
    integer: [TINY, 2, 3, 8, 9, 13],
    float: [FLOAT, 5],
    decimal: [0, 246],
    date: [10, 14],
    time: [11],
    datetime: [7, 12],
    json: [245],
    // A geometry or a vector is read in the server's own form, which is all that can be written back.
    binary: [242, 255],
    text: [15, 247, 248, 249, 250, 251, 252, 253, 254],
  }).flatMap(([kind, types]) => types.map(type => [type, kind as ColumnKind])),
)

/** A single-precision 0.1 widens to 0.10000000149; this is the shortest number that narrows to the same float. */
function shortestFloat(value: number): number {
  for (let digits = 1; digits < 10; digits++) {
    const shorter = Number(value.toPrecision(digits))
    if (Math.fround(shorter) === value) return shorter
  }
  return value
}

const bitValue = (bits: Uint8Array | boolean): number => Number(typeof bits === 'boolean' ? bits : bits[0])
const membersText = (value: unknown): unknown =>
  Array.isArray(value)
    ? value.join(',')
    : value instanceof Uint8Array
      ? new TextDecoder().decode(value)
      : value

function kindOf({ type, length, binary, json, stored, enumerated }: MysqlField): Omit<ResultColumn, 'name'> {
  if (type === BIT) return length === 1 ? { kind: 'boolean', convert: bitValue } : { kind: 'binary' }
  if (type === TINY && length === 1) return { kind: 'boolean' }
  if (type === FLOAT) return { kind: 'float', convert: shortestFloat }
  const kind = json ? 'json' : KINDS.get(type)
  if (kind === 'text') return binary && !enumerated ? { kind: 'binary' } : { kind, convert: membersText }
  return { kind, computed: !stored }
}

/** A result column whose dates, decimals and JSON arrive as text, and whose geometries arrive as bytes. */
export function mysqlColumn(field: MysqlField): ResultColumn {
  return { name: field.name, nativeType: `${field.type}:${field.length}`, ...kindOf(field) }
}
