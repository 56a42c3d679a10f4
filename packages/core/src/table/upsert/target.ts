import { splitToList } from '@badger-sql/utils/data'
import { ColumnValidationError } from '../../errors.js'
import type { Column } from '../../model/column.js'
import type { UpsertOptions } from '../../model/options.js'
import type { ResolvedTable } from '../../model/resolved-table.js'
import { doubtKeys } from '../../values/doubts.js'
import { givenValue, type Draft } from '../insert/drafts.js'

/** The unique key that an upsert matches on. */
export interface Target {
  on: Column[]
  /** The condition of a partial index. */
  predicate?: string
}

export function targetOf(table: ResolvedTable, names: UpsertOptions['on']): Target {
  const listed = names === undefined ? undefined : splitToList(names)
  const named = table.partialKeys.find(
    ({ name }) => listed?.length === 1 && name === listed[0] && !table.has(name),
  )
  if (named) return { on: named.columns, predicate: named.where }

  const on = listed?.map(name => table.column(name)) ?? table.keys
  const isOn = (key: Column[]): boolean =>
    key.length === on.length && key.every(column => on.includes(column))
  if (on.length > 0 && (!table.stored || table.uniqueKeys.some(isOn))) return { on }
  const partial = table.partialKeys.filter(({ columns }) => isOn(columns))
  if (new Set(partial.map(({ where }) => where)).size === 1) return { on, predicate: partial[0]!.where }

  // Another program may have added the key.
  doubtKeys(table.home)
  const list = on.map(column => column.name).join(', ')
  throw new ColumnValidationError(
    partial.length > 0
      ? `The ${table.name} table has several partial indexes on (${list}). Name one in "on": ${partial.map(({ name }) => name).join(', ')}.`
      : `upsert() on the ${table.name} table needs "on" to name the columns of a primary or unique key` +
          (on.length > 0 ? `, which (${list}) is not` : ''),
  )
}

/** The row's values for the key; `undefined` if it cannot clash, because they are null or yet to be generated. */
export function keyOf(table: ResolvedTable, on: Column[], draft: Draft): unknown[] | undefined {
  const key = on.map(column => givenValue(draft, column))
  const missing = on.find(
    (column, index) => key[index] === undefined && (column !== table.counter || draft.plan.counterAt >= 0),
  )
  if (missing)
    throw new ColumnValidationError(
      `upsert() on the ${table.name} table needs a value for "${missing.name}" in every row`,
    )
  return key.some(value => value === undefined || value === null) ? undefined : key
}
