import { Piece } from '../sql/piece.js'
import type { TableLookup } from '../sql/source.js'
import { scanValues } from '../sql/scan-values.js'
import type { NameScope, Select, Selected } from '../statement/nodes.js'
import { andThen, type MaybePromise } from '../support/maybe-promise.js'

/**
 * Marks the order's columns that cannot be NULL. `NULLS FIRST` keeps an engine from reading an index in
 * order, so it is left off a column of the first table that the catalogue says is NOT NULL.
 */
export function markNeverNull(select: Select, scope: NameScope, tables: TableLookup): MaybePromise<Select> {
  const { from: [first] = [], joins = [], columns = [], order } = select
  const padsFirst = joins.some(join => join instanceof Piece || join.type === 'RIGHT' || join.type === 'FULL')
  if (!order || !first || first.table instanceof Piece || select.unions || select.with || padsFirst)
    return select

  const isCalled = ({ term, alias }: Selected, name: string): boolean =>
    term instanceof Piece && alias === undefined
      ? [...scanValues(term.text, scope.context.dialect.syntax).outlines!].some(({ aliases }) =>
          aliases.includes(name),
        )
      : alias === name
  const owner = first.alias ?? first.table.at(-1)
  return andThen(tables.catalogueTable(first.table), table => {
    const isNeverNull = (name: string): boolean => {
      // A name means what was selected as that, unless it is a renamed column, which is written out in full.
      const term =
        (scope.column(name).alias === undefined && columns.find(item => isCalled(item, name))?.term) || name
      if (term instanceof Piece) return false
      const { real, qualifier = owner } = typeof term === 'string' ? scope.column(term) : term
      return qualifier === owner && table?.columns.find(column => column.name === real)?.nullable === false
    }
    const marked = order.map(item => ({
      ...item,
      neverNull: typeof item.term === 'string' && isNeverNull(item.term),
    }))
    return { ...select, order: marked }
  })
}
