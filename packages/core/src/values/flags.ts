// Reads flags such as `integer:notnull`, which describe a table's columns and a query's values alike.
import type { ColumnKind, TimeFormat } from '../engine/driver.js'
import { describe, suggestion } from '../support/messages.js'
import { isDataObject, isList, type Row } from '../support/objects.js'
import { COLUMN_KINDS } from './fit.js'
import { isStandardSchema, type StandardSchema } from './standard-schema.js'

/** The flags that say what values are, in their expanded form. */
export interface ValueFlags {
  type?: ColumnKind
  /** How it stores times, if not in a type of the database's own. It is then read as a `datetime`. */
  format?: TimeFormat
  /** The only texts that it takes. */
  enum?: readonly string[]
  /** It is text that must be a UUID, and is sent in lower case. */
  uuid?: boolean
  /** It is a native array of its type. */
  array?: boolean
  /** The places of a decimal, where the database does not tell them. */
  scale?: number
  /** Checks the JSON that is written, and gives its type. */
  schema?: StandardSchema
}

/** Says what a flag takes, and gives its value in the expanded form, or `undefined` if that is not what it has. */
export type FlagReader = readonly [takes: string | undefined, read: (given: unknown) => unknown]

export const SWITCH: FlagReader = [
  undefined,
  (given: unknown): unknown => (given === true ? given : undefined),
]
export const WORD: FlagReader = [
  'value',
  (given: unknown): unknown => (typeof given === 'string' && given) || undefined,
]

function members(given: unknown): unknown {
  const list = typeof given === 'string' && given ? given.split('|') : given
  return isList(list) && list.length > 0 && list.every(item => typeof item === 'string')
    ? [...list]
    : undefined
}

const FORMATS = ['iso', 'ms', 'seconds']
const VALUE_FLAGS: Record<string, FlagReader> = {
  ...Object.fromEntries([...COLUMN_KINDS].map(kind => [kind, SWITCH])),
  type: WORD,
  format: WORD,
  enum: ['a|b', members],
  uuid: SWITCH,
  array: SWITCH,
  scale: ['2', given => (/^\d{1,4}$/.test(String(given)) ? Number(given) : undefined)],
  schema: ['a Standard Schema', given => (isStandardSchema(given) ? given : undefined)],
}
const IMPLIED_TYPES = { format: 'datetime', enum: 'text', uuid: 'text', scale: 'decimal', schema: 'json' }

function flagsIn(text: string): [string, unknown][] {
  return text
    .split(/[:\s]+/)
    .filter(Boolean)
    .map(flag => {
      const at = flag.indexOf('=')
      return at < 0 ? [flag, true] : [flag.slice(0, at), flag.slice(at + 1)]
    })
}

/**
 * Checks flags, given as text or as an object. `own` are those that the caller takes besides, and `fail`
 * makes an error from the end of a sentence.
 */
export function readFlags<Own>(
  given: unknown,
  own: Record<keyof Own, FlagReader>,
  fail: (problem: string) => Error,
): ValueFlags & Own {
  if (typeof given !== 'string' && !isDataObject(given))
    throw fail(`takes flags or an object, not ${describe(given)}`)
  const readers = new Map(Object.entries<FlagReader>({ ...own, ...VALUE_FLAGS }))
  const flags: Row = {}
  for (const [flag, raw] of typeof given === 'string' ? flagsIn(given) : Object.entries(given)) {
    const [takes, read] = readers.get(flag) ?? []
    if (!read) throw fail(`has the unknown flag "${flag}".${suggestion(flag, readers.keys())}`)
    if (raw === undefined || raw === false) continue
    const value = read(raw)
    if (value === undefined) {
      if (!takes) throw fail(`has a value for "${flag}", which takes none`)
      throw fail(
        `needs ${takes.includes(' ') ? `${takes} for "${flag}"` : `a value for "${flag}", as in ${flag}=${takes}`}`,
      )
    }
    const type = flag === 'type' ? (value as string) : COLUMN_KINDS.has(flag) ? flag : undefined
    if (type && !COLUMN_KINDS.has(type))
      throw fail(`has the unknown type "${type}".${suggestion(type, COLUMN_KINDS)}`)
    if (type && (flags.type ?? type) !== type) throw fail('has two types')
    flags[type ? 'type' : flag] = type ?? value
  }
  if (flags.format !== undefined && !FORMATS.includes(flags.format as string))
    throw fail(`has the unknown format "${flags.format as string}". The choices are ${FORMATS.join(', ')}.`)
  for (const [flag, type] of Object.entries(IMPLIED_TYPES)) {
    if (flags[flag] !== undefined && (flags.type ??= type) !== type)
      throw fail(`has "${flag}", which only the type ${type} takes`)
  }
  return flags as ValueFlags & Own
}
