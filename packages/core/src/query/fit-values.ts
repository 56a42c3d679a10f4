import type { CatalogueColumn, CatalogueTable } from '../engine/catalogue.js'
import type { Dialect } from '../engine/dialect.js'
import type { DriverValue } from '../engine/driver.js'
import type { Bound } from '../sql/bound.js'
import type { NamedTable, Place, PlacedColumn } from '../sql/places.js'
import type { TableLookup } from '../sql/source.js'
import { allOf, andThen, type MaybePromise } from '../support/maybe-promise.js'
import { ColumnFit, isDoubtful } from '../values/column-fit.js'

const fits = new WeakMap<CatalogueColumn, ColumnFit>()

const same = (a: string, b: string): boolean =>
  a === b || (a.length === b.length && a.toLowerCase() === b.toLowerCase())

/** How to fit values to a column, if every table that it could belong to agrees on its kind. */
function fitOf(
  { real, qualifier }: PlacedColumn,
  named: NamedTable[],
  tables: (CatalogueTable | undefined)[],
  dialect: Dialect,
): ColumnFit | undefined {
  let found: CatalogueColumn | undefined
  for (const [index, table] of tables.entries()) {
    if (qualifier !== undefined && !same(named[index]!.alias, qualifier)) continue
    if (!table) return undefined
    const column =
      typeof real === 'number' ? table.columns[real] : table.columns.find(({ name }) => same(name, real))
    if (found && column && (column.kind !== found.kind || column.array !== found.array)) return undefined
    found ??= column
  }
  if (found && !fits.has(found)) fits.set(found, new ColumnFit(found, dialect, `The "${found.name}" column`))
  return found && fits.get(found)
}

/** Fits a statement's doubtful values to their columns. Only these make it consult the catalogue. */
export function fitValues(bound: Bound, lookup: TableLookup, dialect: Dialect): MaybePromise<Bound> {
  const { statement, shown, values, piece } = bound
  if (!piece || shown.length !== values.length || !shown.some(value => isDoubtful(value, dialect)))
    return bound

  const { places = [], outlines = [] } = statement.surroundings(piece)
  const all = [...outlines]
  const isAlias = ({ real, qualifier }: PlacedColumn): boolean =>
    qualifier === undefined && all.some(({ aliases }) => aliases.includes(real as string))
  const positions = new Map<Place, number[]>()
  places.forEach((place, position) => {
    if (!place?.column || !isDoubtful(shown[position], dialect) || isAlias(place.column)) return
    if (!positions.get(place)?.push(position)) positions.set(place, [position])
  })
  if (positions.size === 0) return bound

  const named = all.flatMap(({ tables }) => tables)
  return andThen(allOf(named.map(({ parts }) => lookup.catalogueTable(parts))), tables => {
    for (const [{ column, operator }, sharing] of positions) {
      const fit = fitOf(column!, named, tables, dialect)
      for (const at of sharing) values[at] = fit?.doubtful(shown[at], operator) ?? (values[at] as DriverValue)
    }
    return bound
  })
}
