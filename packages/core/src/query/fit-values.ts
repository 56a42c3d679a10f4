import type { CatalogueColumn, CatalogueTable } from '../engine/catalogue.js'
import type { DriverResult, DriverValue } from '../engine/driver.js'
import { unlessStopped, type CallOptions } from '../execution/call-options.js'
import type { Executor } from '../execution/executor.js'
import type { Session } from '../execution/session.js'
import type { Bound } from '../sql/bound.js'
import { CompiledSql } from '../sql/compiled-sql.js'
import { withLiterals } from '../sql/in-lists.js'
import type { NamedTable, Place, PlacedColumn } from '../sql/places.js'
import { allOf, type MaybePromise } from '../support/maybe-promise.js'
import { ColumnFit, isDoubtful, needsColumn } from '../values/column-fit.js'
import { confirmed } from './confirm.js'

type Tables = (CatalogueTable | undefined)[]

const fits = new WeakMap<CatalogueColumn, ColumnFit>()

const same = (a: string, b: string): boolean =>
  a === b || (a.length === b.length && a.toLowerCase() === b.toLowerCase())

function fitFor(
  column: CatalogueColumn,
  stored: CatalogueTable,
  { parts }: NamedTable,
  executor: Executor,
): ColumnFit {
  let fit = fits.get(column)
  if (fit) return fit
  const home = { parts, stored, forget: () => executor.catalogue.forgetTable(parts) }
  const format = executor.declaredFormat(parts, column.name)
  fits.set(
    column,
    (fit = new ColumnFit(column, executor.dialect, `The "${column.name}" column`, { home, format })),
  )
  return fit
}

/** How to fit values to a column, if every table that it could belong to agrees on its kind. */
function fitOf(
  { real, qualifier }: PlacedColumn,
  named: NamedTable[],
  tables: Tables,
  executor: Executor,
): ColumnFit | undefined {
  let found: ColumnFit | undefined
  for (const [index, table] of tables.entries()) {
    if (qualifier !== undefined && !same(named[index]!.alias, qualifier)) continue
    if (!table) return undefined
    const column =
      typeof real === 'number' ? table.columns[real] : table.columns.find(({ name }) => same(name, real))
    if (!column) continue
    if (found && (column.kind !== found.stored!.kind || column.array !== found.stored!.array))
      return undefined
    found ??= fitFor(column, table, named[index]!, executor)
  }
  return found
}

/** The positions of the values that need their columns, by their places, and the tables that those may be in. */
function doubtfulIn(
  { statement, shown, piece }: Bound,
  { dialect }: Executor,
): [Map<Place, number[]>, NamedTable[]] {
  const { places = [], outlines = [] } = statement.surroundings(piece!)
  const all = [...outlines]
  const isAlias = ({ real, qualifier }: PlacedColumn): boolean =>
    qualifier === undefined && all.some(({ aliases }) => aliases.includes(real as string))
  const positions = new Map<Place, number[]>()
  places.forEach((place, position) => {
    const value = shown[position]
    if (!place?.column || place.column.fit || !isDoubtful(value, dialect)) return
    if (!needsColumn(value, place.operator, place.inRange) || isAlias(place.column)) return
    if (!positions.get(place)?.push(position)) positions.set(place, [position])
  })
  return [positions, all.flatMap(({ tables }) => tables)]
}

/** Fits a statement's doubtful values to their columns. Only these make it consult the catalogue. */
export function fitValues(bound: Bound, session: Session): MaybePromise<Bound> {
  const { statement, shown, piece } = bound
  const { executor } = session
  const { dialect } = executor
  if (!piece || shown.length !== bound.values.length || !shown.some(value => isDoubtful(value, dialect)))
    return bound
  const [positions, named] = doubtfulIn(bound, executor)
  if (positions.size === 0) return bound

  const know = (): MaybePromise<Tables> => allOf(named.map(({ parts }) => session.catalogueTable(parts)))
  return confirmed(session, know, tables => {
    const values = bound.values.slice()
    const listed = new Map<ColumnFit, number[]>()
    for (const [{ column, operator, inRange }, sharing] of positions) {
      const fit = fitOf(column!, named, tables, executor)
      const comparesDoubles = dialect.comparesTextAsNumber && (operator === 'in' || inRange)
      for (const at of fit ? sharing : []) {
        values[at] = fit!.doubtful(shown[at], operator) ?? (values[at] as DriverValue)
        if (comparesDoubles && !listed.get(fit!)?.push(at)) listed.set(fit!, [at])
      }
    }
    const literals = new Map<number, string>()
    for (const [fit, places] of listed) {
      const exact = fit.listedLiterals(places.map(at => values[at] as DriverValue))
      exact?.forEach((literal, index) => literal && literals.set(places[index]!, literal))
    }
    if (literals.size === 0) return { ...bound, values }
    const exact = withLiterals({ text: statement.source, values }, literals)
    const once = new CompiledSql(exact.text, dialect, { hints: statement.hints, once: true })
    return { ...bound, statement: once, values: exact.values, shaperFor: undefined }
  })
}

/** Sends a table's statement, first fitting the values in any template or subquery that it holds. */
export function sendFitted(
  session: Session,
  bound: Bound,
  options: CallOptions | undefined,
): MaybePromise<DriverResult> {
  const fitted = bound.piece ? unlessStopped(fitValues(bound, session), options) : bound
  return fitted instanceof Promise
    ? session.afterLookup(fitted, ready => session.send(ready, options))
    : session.send(fitted, options)
}
