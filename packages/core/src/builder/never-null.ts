import type { TableLookup } from '../sql/piece.js'
import { andThen, type MaybePromise } from '../support/maybe-promise.js'
import type { Clauses } from './clauses.js'
import type { BuilderScope } from './scope.js'

/**
 * Tells which of a SELECT's order columns may be NULL. `NULLS FIRST` keeps an engine from reading an
 * index in order, so it is left off a column of the first table that the catalogue says is NOT NULL.
 */
export function nullableColumns(
  clauses: Clauses,
  scope: BuilderScope,
  tables: TableLookup,
): MaybePromise<((name: string) => boolean) | undefined> {
  const first = clauses.from?.[0]
  if (!first?.table || clauses.union || clauses.with || clauses.join?.some(join => !join.keepsRows))
    return undefined
  const { names } = scope.library
  const isAlias = (name: string): boolean =>
    clauses.select?.some(
      ({ text }) => text.includes(` AS ${names.quote(name)}`) || text.toLowerCase().includes(` as ${name}`),
    ) ?? false
  return andThen(tables.catalogueTable(first.table.split('.')), table => (name: string) => {
    const dot = name.lastIndexOf('.')
    if (dot < 0 ? isAlias(name) : name.slice(0, dot) !== first.name) return true
    return table?.columns.find(column => column.name === name.slice(dot + 1))?.nullable ?? true
  })
}
