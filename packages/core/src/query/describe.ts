import type { DescribedColumn, DescribedType } from '../engine/driver.js'
import { ValueError } from '../errors.js'
import type { CompiledSql } from '../sql/compiled-sql.js'
import { SLOT } from '../sql/lexer.js'
import { typeParameters } from '../sql/parameters.js'
import { isOpen, Piece, replaceSlots } from '../sql/piece.js'
import type { SqlContext } from '../sql/source.js'

/** What `db.describe()` gives. It says nothing of NULL, on which no server's word can be trusted. */
export interface QueryDescription {
  /** One for each value that the query takes. A `:name` has its name, and is listed once. */
  params: (DescribedType & { name?: string })[]
  /** Absent if the engine cannot tell. */
  columns?: readonly DescribedColumn[]
}

/** A query's statement as it is before any value is given. */
export interface Unbound {
  statement: CompiledSql
  /** For each of the statement's own placeholders, the slot or held value that it stands for. */
  slots: unknown[]
}

/** Whether it is a placeholder depends on the values: it may be a `?` operator, or the `:end` of an array slice. */
export function mayBeText(slot: unknown): slot is { options: { otherwise: string } } {
  return isOpen(slot) && slot.options.otherwise !== undefined
}

/** With `asText`, whatever may be no placeholder is taken to be none. */
export function unbound(piece: Piece, asText: boolean, context: SqlContext): Unbound {
  const { text, values } = piece
  const isText = (slot: unknown): slot is { options: { otherwise: string } } => asText && mayBeText(slot)
  const statement = context.compile(
    replaceSlots(text, at => (isText(values[at]) ? values[at].options.otherwise : SLOT)),
  )
  const slots = values.filter(slot => !isText(slot))
  const named = Object.assign(new Piece().inherit(piece), {
    names: slots.map(slot => (isOpen(slot) ? slot.options.name : undefined)),
  })
  const typed = typeParameters(statement, named, slots, context.dialect)
  return typed ? { statement: context.compile(typed.text), slots: typed.values } : { statement, slots }
}

/** The values that a caller must give, from the types that the server gave the statement's placeholders. */
export function paramsOf(
  { statement, slots }: Unbound,
  numbered: boolean,
  types: readonly DescribedType[] = [],
): QueryDescription['params'] {
  const mixed = (): Error => new ValueError('A statement cannot mix :name, ? and $1 placeholders')
  if (numbered) {
    if (slots.length > 0) throw mixed()
    return Array.from({ length: statement.valueCount }, (_, index) => ({ ...types[index] }))
  }
  const params = new Map<string | number, QueryDescription['params'][number]>()
  slots.forEach((slot, index) => {
    if (!isOpen(slot)) return
    const { name } = slot.options
    const earlier = params.get(name ?? index)
    // Text is what a placeholder gets for want of better, as in `:name IS NULL`.
    if (!earlier || (earlier.kind === 'text' && !earlier.members))
      params.set(name ?? index, { ...types[index], ...(name !== undefined && { name }) })
  })
  if (new Set([...params.keys()].map(key => typeof key)).size > 1) throw mixed()
  return [...params.values()]
}
