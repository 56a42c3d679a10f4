import { Piece } from '../sql/piece.js'
import type { TableLookup } from '../sql/source.js'
import { scanValues } from '../sql/scan-values.js'
import type { NameScope, Select, Selected } from '../statement/nodes.js'
import { andThen, type MaybePromise } from '../support/maybe-promise.js'
import { nameOf } from './sources.js'

/**
 * Marks the order's columns that cannot be NULL. `NULLS FIRST` keeps an engine from reading an index in
 * order, so it is left off a column of the first table that the catalogue says is NOT NULL.
 */
export function markNeverNull(
  select: Select,
  { context }: NameScope,
  tables: TableLookup,
): MaybePromise<Select> {
  const { from: [first] = [], joins = [], columns = [], order } = select
  const padsFirst = joins.some(join => join instanceof Piece || join.type === 'RIGHT' || join.type === 'FULL')
  if (!order || !first || first.table instanceof Piece || select.unions || select.with || padsFirst)
    return select

  const aliasesOf = ({ term, alias }: Selected): (string | undefined)[] =>
    term instanceof Piece && alias === undefined
      ? [...scanValues(term.text, context.dialect.syntax).outlines!].flatMap(({ aliases }) => aliases)
      : [alias]
  const aliases = columns.flatMap(aliasesOf)
  const owner = nameOf(first)
  return andThen(tables.catalogueTable(first.table), table => {
    const isNeverNull = (name: string): boolean => {
      const dot = name.lastIndexOf('.')
      if (dot < 0 ? aliases.includes(name) : name.slice(0, dot) !== owner) return false
      return table?.columns.find(column => column.name === name.slice(dot + 1))?.nullable === false
    }
    const marked = order.map(item => ({
      ...item,
      neverNull: typeof item.term === 'string' && isNeverNull(item.term),
    }))
    return { ...select, order: marked }
  })
}
