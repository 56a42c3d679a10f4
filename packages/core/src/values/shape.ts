import type { ResultColumn } from '../engine/driver.js'
import { QueryError } from '../errors.js'
import { setOwn, type Row } from '../support/objects.js'
import { dateOf } from './dates.js'
import { PASSES, readerOf, type ReadColumn, type Reader, type ReadSettings } from './read.js'
import { StatedRow } from './stated-row.js'

/** Turns a driver's array into a row. */
export type Shaper = (raw: unknown[]) => Row

/** What a table knows of its columns beyond what a result says, by the names that rows use; or a typed query. */
export type TypeHints = ReadonlyMap<string, { read(column: ResultColumn): ReadColumn }> | StatedRow

export function sameColumns(a: readonly ResultColumn[], b: readonly ResultColumn[]): boolean {
  if (a.length !== b.length) return false
  return a.every(({ name, kind, scale, computed, array, convert, nativeType }, index) => {
    const other = b[index]!
    const sameType =
      kind === other.kind && scale === other.scale && array === other.array && nativeType === other.nativeType
    return name === other.name && sameType && computed === other.computed && convert === other.convert
  })
}

/** A column's reader in two parts. Joined in a closure, they would share one call site with all other columns'. */
interface ReadSteps {
  convert: ResultColumn['convert']
  read: Reader
}

/**
 * Generated code gives every row one hidden class and every column its own call site, which is
 * several times faster than a loop. Names enter the source only through `JSON.stringify`.
 */
function generateShaper(names: string[], steps: ReadSteps[]): Shaper {
  const assignments = names.map((name, index) => {
    const { convert, read } = steps[index]!
    const passes = !convert && PASSES.get(read)
    const asItIs = `(value = raw[${index}]) === null${passes ? ` || typeof value === '${passes}'` : ''}`
    const value = `${asItIs} ? value : read${index}(${convert ? `convert${index}(value)` : 'value'})`
    return `this[${JSON.stringify(name)}] = ${value}`
  })
  const parameters = steps.map((_, index) => `{ convert: convert${index}, read: read${index} }`)
  // The rows are plain objects, but no literal makes them. After one large result, V8 would allocate a
  // literal's objects as long-lived, and each dead row would then keep its values until a full collection.
  const source = `function Row(raw) { let value; ${assignments.join('; ')} }
    Row.prototype = Object.prototype
    return raw => new Row(raw)`
  // eslint-disable-next-line @typescript-eslint/no-implied-eval
  const make = new Function(...parameters, source)
  return (make as (...steps: ReadSteps[]) => Shaper)(...steps)
}

function loopShaper(names: string[], readers: Reader[]): Shaper {
  return raw => {
    const row: Row = {}
    names.forEach((name, index) =>
      setOwn(row, name, raw[index] === null ? null : readers[index]!(raw[index])),
    )
    return row
  }
}

let canGenerate = true

function shaperWith(columns: readonly ResultColumn[], reader: (column: ResultColumn) => Reader): Shaper {
  const names = columns.map(column => column.name)
  const stepsOf = (column: ResultColumn): ReadSteps =>
    column.array
      ? { convert: undefined, read: reader(column) }
      : { convert: column.convert, read: reader({ ...column, convert: undefined }) }
  try {
    // Assigning to an inherited name, such as `__proto__`, need not make a property.
    if (canGenerate && !names.some(name => name in Object.prototype))
      return generateShaper(names, columns.map(stepsOf))
  } catch {
    // A content security policy, or a flag, forbids `new Function`.
    canGenerate = false
  }
  return loopShaper(names, columns.map(reader))
}

export function shaperOf(
  columns: readonly ResultColumn[],
  settings: ReadSettings,
  statement: { sql: string; sums: boolean; hints: TypeHints | undefined },
): Shaper {
  const names = columns.map(column => column.name)
  if (new Set(names).size < names.length) {
    const twice = names.find((name, index) => names.indexOf(name) < index)
    throw new QueryError(`Two result columns are named "${twice}". Give one of them an alias, with AS.`, {
      query: statement.sql,
    })
  }
  const { hints, sql, sums } = statement
  const reader = (column: ResultColumn): Reader => readerOf(column, settings, sums)
  if (hints instanceof StatedRow) {
    hints.checkColumns(columns, sql)
    const stated = columns.map(column => hints.read(column))
    return hints.guard(shaperWith(stated, reader), columns, sql)
  }
  const hinted = columns.map(column => hints?.get(column.name)?.read(column) ?? column)
  const shaper = shaperWith(hinted, reader)
  const times = hinted.filter((_, index) => columns[index]!.kind === 'datetime')
  const wantsDates = times.length > 0 && times.every(({ kind }) => kind === 'datetime')
  return wantsDates && !settings.decoders.datetime ? Object.assign(shaper, { dateOf }) : shaper
}
