import type { CatalogueColumn, CatalogueTable } from '../engine/catalogue.js'
import type { Dialect } from '../engine/dialect.js'
import type { DriverValue } from '../engine/driver.js'
import type { Bound } from '../sql/bind.js'
import type { CompiledSql } from '../sql/compiled-sql.js'
import type { TableLookup } from '../sql/piece.js'
import { ValueColumns, type ValueColumn } from '../sql/value-columns.js'
import type { MaybePromise } from '../support/maybe-promise.js'
import { isDecimal } from '../values/decimals.js'
import { fitterOf, wholeBound } from '../values/fit.js'

type Tables = (CatalogueTable | undefined)[]
/** Gives `undefined` to leave the value as it is. */
type Adjuster = (value: unknown) => DriverValue | undefined

interface Plan {
  found: ValueColumns
  tables?: Tables
  adjusters: [position: number, adjust: Adjuster][]
}

const plans = new WeakMap<CompiledSql, Plan>()

const isFraction = (value: unknown): value is number => typeof value === 'number' && !Number.isInteger(value)
const isTemporal = (value: unknown): boolean =>
  typeof value === 'string' ? value[4] === '-' || value[2] === ':' : value instanceof Date
const isWord = (value: unknown): boolean => typeof value === 'string' && !isDecimal(value)

function adjusterOf(
  column: CatalogueColumn,
  { operator }: ValueColumn,
  dialect: Dialect,
): Adjuster | undefined {
  const { kind, array, name } = column
  if (array || kind === undefined || kind === 'text' || kind === 'json' || kind === 'binary') return undefined
  const fit = fitterOf({ kind }, dialect, `The "${name}" column`)
  if (kind === 'date' || kind === 'time' || kind === 'datetime') {
    return value => {
      try {
        return isTemporal(value) ? fit(value) : undefined
      } catch {
        // The database may know a form that a table would refuse.
        return undefined
      }
    }
  }
  // An engine that compares text as a number also takes 'abc' for 0, and rounds a fraction that it stores.
  const coerces = dialect.comparesTextAsNumber
  return value => {
    if (kind !== 'integer' || !isFraction(value)) return coerces && isWord(value) ? fit(value) : undefined
    if (operator !== undefined) return wholeBound(value, operator)
    return coerces ? fit(value) : undefined
  }
}

/** The column that a value meets, if every table that it could belong to agrees on its kind. */
function columnOf(
  found: ValueColumns,
  tables: Tables,
  { column, qualifier }: ValueColumn,
): CatalogueColumn | undefined {
  const same = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase()
  const owners = tables.filter(
    (_, index) => qualifier === undefined || same(found.tables[index]!.alias, qualifier),
  )
  if (owners.includes(undefined)) return undefined
  const [first, ...others] = owners.flatMap(table =>
    table!.columns.filter(({ name }, place) =>
      typeof column === 'number' ? place === column : same(name, column),
    ),
  )
  return others.every(other => other.kind === first!.kind && other.array === first!.array) ? first : undefined
}

function adjust(bound: Bound, plan: Plan, tables: Tables, dialect: Dialect): Bound {
  if (!plan.tables?.every((table, index) => table === tables[index])) {
    plan.tables = tables
    plan.adjusters = plan.found.values.flatMap((value): Plan['adjusters'] => {
      const column = columnOf(plan.found, tables, value)
      const adjuster = column && adjusterOf(column, value, dialect)
      return adjuster ? [[value.position, adjuster]] : []
    })
  }
  for (const [position, adjuster] of plan.adjusters) {
    bound.values[position] = adjuster(bound.shown[position]) ?? (bound.values[position] as DriverValue)
  }
  return bound
}

/**
 * Fits to their columns the values that engines would each read in their own way: dates, times,
 * fractions, and words that one would take for a number. Only these make it consult the catalogue.
 */
export function fitValues(bound: Bound, lookup: TableLookup, dialect: Dialect): MaybePromise<Bound> {
  const { statement, shown, values } = bound
  const isDoubtful = (value: unknown): boolean =>
    isFraction(value) || isTemporal(value) || (dialect.comparesTextAsNumber === true && isWord(value))
  if (!shown.some(isDoubtful) || shown.length !== values.length) return bound

  let plan = plans.get(statement)
  if (!plan)
    plans.set(
      statement,
      (plan = { found: new ValueColumns(statement.source, dialect.syntax), adjusters: [] }),
    )
  if (!plan.found.values.some(({ position }) => isDoubtful(shown[position]))) return bound
  const tables = plan.found.tables.map(({ parts }) => lookup.catalogueTable(parts))
  return tables.some(table => table instanceof Promise)
    ? Promise.all(tables.map(async table => table)).then(known => adjust(bound, plan, known, dialect))
    : adjust(bound, plan, tables as Tables, dialect)
}
