import type { ColumnKind, ResultColumn } from '../engine/driver.js'
import { QueryError } from '../errors.js'
import { plainDecimal } from './decimals.js'
import type { ReadColumn, Reader } from './read.js'
import type { StatedType } from './stated-type.js'

const ADVICE = 'Run `badger-sql queries` to generate its types again.'

/** Each brings a value that the database gave as another kind into a form that this kind's reader takes. */
const ADAPTERS: Partial<Record<ColumnKind, Reader>> = {
  integer: raw =>
    typeof raw === 'string' ? raw.replace(/^(-?\d+)\.0+$/, '$1') : typeof raw === 'boolean' ? +raw : raw,
  boolean: raw => (typeof raw === 'string' && /^[01](?:\.0+)?$/.test(raw) ? Number(raw) : raw),
  text: raw => (raw instanceof Uint8Array ? new TextDecoder().decode(raw) : String(raw)),
}

/** A server pads a stored decimal, but not the 0 of `COALESCE(total, 0)`. Only zeros are added or dropped. */
function padding(scale: number): Reader {
  return raw => {
    if (typeof raw !== 'string') return raw
    const point = raw.indexOf('.')
    if (point >= 0 && raw.length - point - 1 === scale) return raw
    const padded = plainDecimal(raw, scale)
    return plainDecimal(padded) === plainDecimal(raw) ? padded : raw
  }
}

/** Each engine gives an average or a quotient its own number of zeros, and a double has noise past 15 digits. */
function trimDecimal(raw: unknown): unknown {
  if (typeof raw === 'string') return plainDecimal(raw)
  return typeof raw === 'number' && !Number.isInteger(raw) ? Number(raw.toPrecision(15)) : raw
}

function adapterOf({ type, scale }: StatedType, given: ResultColumn): Reader | undefined {
  if (type === 'decimal' && scale !== undefined) return padding(scale)
  if (type === 'decimal' && (given.computed || given.kind !== type)) return trimDecimal
  // The result's own scale may be that of one side of a union, so it must not round.
  if (type === 'decimal' && given.scale !== undefined) {
    const pad = padding(given.scale)
    return raw => pad(String(trimDecimal(raw)))
  }
  return type && type !== given.kind ? ADAPTERS[type] : undefined
}

/** The columns that a typed query states, by which its rows are read whatever the engine says of them. */
export class StatedRow {
  /** By the names that the database gives. */
  readonly #columns: ReadonlyMap<string, StatedType & { key: string }>
  /** What errors call the query. */
  readonly #title: string

  constructor(columns: [key: string, stated: StatedType][], title: string) {
    this.#columns = new Map(columns.map(([key, stated]) => [stated.column ?? key, { ...stated, key }]))
    this.#title = title
  }

  /** What rows call a column of the result. */
  keyOf(name: string): string {
    return this.#columns.get(name)?.key ?? name
  }

  /** Refuses a result that lacks a stated column. */
  checkColumns(columns: readonly { name: string }[], sql: string): void {
    const names = new Set(columns.map(column => column.name))
    for (const name of this.#columns.keys()) {
      if (!names.has(name))
        throw new QueryError(`The result of ${this.#title} has no "${name}" column. ${ADVICE}`, {
          query: sql,
        })
    }
  }

  /** How to read a column of the result. */
  read(column: ResultColumn): ReadColumn {
    const stated = this.#columns.get(column.name)
    if (!stated) return column
    const { key: name, type: kind, format } = stated
    const array = stated.array || column.array
    if (!kind) return { ...column, name, array }
    const [repair, adapt] = [column.convert as Reader | undefined, adapterOf(stated, column)]
    const convert: Reader | undefined = repair && adapt ? raw => adapt(repair(raw)) : (repair ?? adapt)
    return { name, kind, array, format, convert, scale: stated.scale }
  }

  /** Makes `shape` refuse a NULL in a `notnull` column. */
  guard<Row>(
    shape: (raw: unknown[]) => Row,
    columns: readonly ResultColumn[],
    sql: string,
  ): (raw: unknown[]) => Row {
    const required = columns.flatMap(({ name }, index) => (this.#columns.get(name)?.notnull ? [index] : []))
    return raw => {
      for (const index of required) {
        if (raw[index] !== null) continue
        const problem = `The "${columns[index]!.name}" column of ${this.#title} is notnull, but holds NULL.`
        throw new QueryError(`${problem} ${ADVICE}`, { query: sql })
      }
      return shape(raw)
    }
  }
}
