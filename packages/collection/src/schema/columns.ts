import { QueryBuilderError } from '@badger-sql/core'
import type { ColumnKind, Ddl } from '@badger-sql/core/engine'
import { isList, isPlain } from '../checks.js'

/** For each type: the native type to ask the dialect for, and the kind that a default is converted to. */
export const TYPES = {
  $number: ['integer', 'integer'],
  $string: ['string', 'text'],
  $text: ['text', 'text'],
  $json: ['json', 'json'],
  $seq: [undefined, 'integer'],
  $bool: ['boolean', 'boolean'],
  $float: ['float', 'float'],
  $decimal: [undefined, 'decimal'],
  $date: ['date', 'date'],
  $datetime: ['datetime', 'datetime'],
} as const satisfies Record<string, [keyof Ddl['types'] | undefined, ColumnKind]>

const FLAGS = ['$unique', '$notnull', '$primary']
const WITH_TEXT = ['$check', '$exclude', '$references']
/** The most that every engine takes. */
const [MOST_DIGITS, MOST_PLACES] = [65, 30]

/** One field of `createTable`, checked. */
export interface Column {
  name: string
  type: keyof typeof TYPES
  digits?: readonly [number, number]
  /** Its constraints, by keyword. A flag's value is `true`. */
  rules: Map<string, unknown>
}

function isDigits(value: unknown): value is [number, number] {
  if (!isList(value) || value.length !== 2 || !value.every(Number.isInteger)) return false
  const [digits, places] = value as [number, number]
  return digits >= 1 && digits <= MOST_DIGITS && places >= 0 && places <= Math.min(digits, MOST_PLACES)
}

function columnOf(name: string, keywords: unknown): Column {
  const fault = (problem: string): Error => new QueryBuilderError(`The "${name}" field ${problem}`)
  if (!isList(keywords))
    throw fault("must be an array of a type and constraints, such as ['$string', '$notnull']")
  const types: Pick<Column, 'type' | 'digits'>[] = []
  const rules = new Map<string, unknown>()
  const entries = keywords.flatMap((item): [string, unknown, boolean][] =>
    isPlain(item) ? Object.entries(item).map(entry => [...entry, false]) : [[String(item), true, true]],
  )
  for (const [word, value, bare] of entries) {
    if (bare && Object.hasOwn(TYPES, word)) {
      types.push({ type: word as Column['type'] })
    } else if (word === '$decimal') {
      if (!isDigits(value))
        throw fault(`needs { $decimal: [digits, places] }, with at most ${MOST_DIGITS} and ${MOST_PLACES}`)
      types.push({ type: word, digits: value })
    } else if (bare ? FLAGS.includes(word) : word === '$default' || WITH_TEXT.includes(word)) {
      if (rules.has(word)) throw fault(`has ${word} twice`)
      if (WITH_TEXT.includes(word) && (typeof value !== 'string' || !value.trim()))
        throw fault(`needs text as the value of ${word}`)
      rules.set(word, value)
    } else {
      const objects = ['$default', ...WITH_TEXT].map(key => `{ ${key}: ... }`)
      throw fault(
        `cannot have ${bare ? word : `{ ${word}: ... }`}. Its type is one of ${Object.keys(TYPES).join(', ')}; ` +
          `its constraints are any of ${[...FLAGS, ...objects].join(', ')}.`,
      )
    }
  }
  if (types.length !== 1) throw fault(`needs exactly one type of ${Object.keys(TYPES).join(', ')}`)
  if (types[0]!.type === '$seq' && rules.has('$default'))
    throw fault('is generated, so it cannot have $default')
  return { name, ...types[0]!, rules }
}

/** Reads the argument of `createTable`. */
export function columnsOf(fields: unknown): Column[] {
  if (!isPlain(fields))
    throw new QueryBuilderError("createTable() takes an object of fields, such as { text: ['$string'] }")
  return Object.entries(fields).map(([name, keywords]) => columnOf(name, keywords))
}
