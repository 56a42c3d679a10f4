import type { ColumnKind, TimeFormat } from '@badger-sql/core/engine'

/** What is known of an expression's values. */
export interface SqlType {
  kind?: ColumnKind
  array?: boolean
  scale?: number
  members?: readonly string[]
  format?: TimeFormat
  /** A stored column's type, as a cast would name it. */
  cast?: string
  /** The text of a literal. */
  constant?: string
  /** It takes the type of what stands beside it: NULL, or a placeholder of which nothing is known yet. */
  adapts?: boolean
  /** It is a placeholder's, of which a server's description may say anything. */
  bound?: boolean
}

export interface Value extends SqlType {
  notNull: boolean
  /** It is nullable only because the reader does not know its SQL. */
  skipped?: boolean
}

export const UNKNOWN: Value = { notNull: false, skipped: true }

const NUMBERS: (ColumnKind | undefined)[] = ['boolean', 'integer', 'decimal', 'float']

export const isNumber = ({ kind, array }: SqlType): boolean => !array && NUMBERS.includes(kind)
export const isTime = ({ kind }: SqlType): boolean =>
  kind === 'date' || kind === 'time' || kind === 'datetime'
export const allNotNull = (values: Value[]): boolean => values.every(value => value.notNull)
export const scaleOf = (type: SqlType): number | undefined => (type.kind === 'decimal' ? type.scale : 0)

/** The kind that holds all of these numbers. */
export function widest(types: SqlType[]): ColumnKind | undefined {
  return NUMBERS.findLast(kind => types.some(type => type.kind === kind))
}

function isJson(text: string): boolean {
  try {
    return JSON.parse(text) !== undefined
  } catch {
    return false
  }
}

/** Whether a literal spells a value of another type, as `'2024-01-01'` does beside a date. */
function spells({ kind, constant = '' }: SqlType, other: SqlType): boolean {
  if (kind === 'integer') return other.kind === 'boolean' && /^[01]$/.test(constant)
  if (kind !== 'text') return false
  if (other.array) return constant.startsWith('{')
  if (other.kind === 'json') return isJson(constant)
  return isTime(other) && (other.kind === 'time' ? /^\d\d:\d\d/ : /^\d{4}-\d\d-\d\d/).test(constant)
}

function membersOf(types: SqlType[]): string[] | undefined {
  const lists = types.map(
    ({ members, constant }) => members ?? (constant?.includes('\\') === false ? [constant] : undefined),
  )
  if (!types.some(type => type.members) || lists.includes(undefined)) return undefined
  return [...new Set(lists.flatMap(list => list!))]
}

/** The type of a value that may come from any of these, as in a CASE or a UNION. */
export function unify(all: SqlType[]): SqlType {
  const given = all.filter(type => !type.adapts)
  const lead = given.find(type => type.constant === undefined) ?? given[0]
  if (!lead) return { adapts: true }
  const types = given.filter(type => type.constant === undefined || !spells(type, lead))
  const agree = (key: keyof SqlType): boolean =>
    types.every(type => (type[key] || undefined) === (lead[key] || undefined))
  // Text is read as a time in any spelling, but a count only by its own unit.
  const hasCounts = types.some(({ format }) => format === 'ms' || format === 'seconds')
  if (!agree('array') || (hasCounts && !agree('format'))) return {}
  const isDay = ({ kind }: SqlType): boolean => kind === 'date' || kind === 'datetime'
  const mixed = types.every(isNumber) ? widest(types) : types.every(isDay) ? 'datetime' : undefined
  const kind = agree('kind') ? lead.kind : mixed
  const scales = types.map(scaleOf)
  return {
    kind,
    array: lead.array,
    format: lead.format,
    scale:
      kind === 'decimal' && !scales.includes(undefined)
        ? scales.reduce((a, b) => Math.max(a!, b!))
        : undefined,
    members: kind === 'text' ? membersOf(types) : undefined,
    cast: agree('cast') ? lead.cast : undefined,
    bound: types.some(type => type.bound),
  }
}

export function either(values: Value[]): Value {
  return { ...unify(values), notNull: allNotNull(values) }
}

const CASTS: [RegExp, ColumnKind][] = [
  [/^BOOL/, 'boolean'],
  [/^(?:(?:TINY|SMALL|MEDIUM|BIG)?INT(?:EGER|\d)?|(?:UN)?SIGNED)\b/, 'integer'],
  [/^(?:DEC(?:IMAL)?|NUMERIC)\b/, 'decimal'],
  [/^(?:REAL|FLOAT|DOUBLE)/, 'float'],
  [/^(?:DATETIME|TIMESTAMP)/, 'datetime'],
  [/^DATE\b/, 'date'],
  [/^TIME(?:TZ)?\b/, 'time'],
  [/^JSONB?\b/, 'json'],
  [/^(?:(?:N|VAR|BP)?CHAR(?:ACTER)?|TEXT|UUID|CITEXT)\b(?!.*\bBINARY\b)/, 'text'],
  [/^(?:BLOB|BINARY|BYTEA)\b/, 'binary'],
]

/** The type that a cast names, in upper case. */
export function typeNamed(name: string): SqlType {
  const kind = CASTS.find(([pattern]) => pattern.test(name))?.[1]
  const size = kind === 'decimal' ? /\(\s*\d+\s*(?:,\s*(\d+)\s*)?\)/.exec(name) : null
  return { kind, array: name.endsWith(']'), scale: size ? Number(size[1] ?? 0) : undefined }
}
