// Works out, for each row of an upsert, what is inserted if it is new and what is set if it is not.
import { splitToList } from '@badger-sql/utils/data'
import { ColumnValidationError, ConfigError } from '../../errors.js'
import type { Column } from '../../model/column.js'
import { checkData, isColumnsObject } from '../../model/criteria.js'
import type { Guard } from '../../model/guard.js'
import type { FullUpsertOptions } from '../../model/options.js'
import type { ResolvedTable } from '../../model/resolved-table.js'
import { toInsert, toUpdate } from '../../model/written-data.js'
import { andThen, inTurn, type MaybePromise } from '../../support/maybe-promise.js'
import { describe } from '../../support/messages.js'
import { getOwn, type Row } from '../../support/objects.js'
import { atRow } from '../insert/drafts.js'
import { withRows } from './row-values.js'

/** Stands, in what is set, for the value that the row would have been inserted with. */
export const AS_GIVEN = Symbol('as given')

export interface UpsertRow {
  data: unknown
  /** Rows that are set alike share this object. Without it, `overwritten` says what is set. */
  set?: Row
}

/** Whether an upsert overwrites a column that a row gives, when `update` does not say. */
function isOverwritten(table: ResolvedTable, on: Column[], column: Column): boolean {
  const isKey = table.stored?.primaryKey.includes(column.real) === true || table.keys.includes(column)
  return !isKey && !on.includes(column) && !column.flags.fixed && !column.flags.created
}

export function notGiven(table: ResolvedTable, name: string): Error {
  return new ColumnValidationError(
    `upsert() is to update "${name}" in the ${table.name} table, but a row does not give it`,
  )
}

/** The columns to overwrite, of those that a row gives. */
export function overwritten(
  table: ResolvedTable,
  on: Column[],
  given: Column[],
  update: FullUpsertOptions['update'],
): Column[] {
  if (update === undefined) return given.filter(column => isOverwritten(table, on, column))
  return splitToList(update as string).map(name => {
    const column = table.writable(name, true)
    if (given.includes(column)) return column
    throw notGiven(table, name)
  })
}

function setByFunction(update: unknown, guard: Guard | undefined): MaybePromise<Row> {
  const set = withRows(update)
  if (!isColumnsObject(set))
    throw new ConfigError(
      `The "update" function of upsert() must return an object of columns and values, not ${describe(set)}`,
    )
  return guard ? toUpdate(guard, set) : set
}

/** What `beforeUpdate` makes of the caller's own values, just as if they had been given to `update`. */
function setByHook(
  table: ResolvedTable,
  on: Column[],
  guard: Guard,
  given: Row,
  data: Row,
  { update }: FullUpsertOptions,
): MaybePromise<Row> {
  const names =
    update === undefined
      ? Object.keys(given).filter(name => !table.has(name) || isOverwritten(table, on, table.column(name)))
      : splitToList(update as string)
  const own = names.map((name): [string, unknown] => {
    const value = getOwn(given, name) === undefined ? getOwn(data, name) : given[name]
    if (value === undefined && update !== undefined) throw notGiven(table, name)
    return [name, value]
  })
  return andThen(toUpdate(guard, Object.fromEntries(own)), set =>
    Object.fromEntries(
      Object.entries(set).map(([name, value]) => [
        name,
        value !== undefined && value === getOwn(data, name) ? AS_GIVEN : value,
      ]),
    ),
  )
}

/** A default is only for a new row, and a stamp goes with any other change. */
function setAsGiven(
  table: ResolvedTable,
  on: Column[],
  { rules }: Guard,
  given: Row,
  data: Row,
  { update }: FullUpsertOptions,
): Row {
  const isMeant = (column: Column): boolean =>
    getOwn(data, column.name) !== undefined &&
    (update !== undefined || !column.flags.default || getOwn(given, column.name) !== undefined)
  const names = overwritten(table, on, table.columns.filter(isMeant), update).map(column => column.name)
  return Object.fromEntries(
    (names.length > 0 ? [...names, ...rules.updated] : []).map(name => [name, AS_GIVEN]),
  )
}

/** The rows, where the table has rules or `update` is a function. */
export function upsertRows(
  table: ResolvedTable,
  on: Column[],
  rows: readonly unknown[],
  options: FullUpsertOptions,
  guard: Guard | undefined,
): MaybePromise<UpsertRow[]> {
  const alike = new Map<unknown, Row>()
  const finish = (data: Row, set: Row, isShared: boolean): UpsertRow => {
    const deleted = guard?.rules.deleted
    // The row that was asked for must be there afterwards, so a deleted one comes back.
    const revives = deleted !== undefined && getOwn(set, deleted) === undefined
    const whole = revives ? { ...set, [deleted]: null } : set
    if (!isShared && Object.values(set).some(value => value !== AS_GIVEN)) return { data, set: whole }
    const key = isShared || JSON.stringify(Object.keys(set))
    return { data, set: alike.get(key) ?? alike.set(key, whole).get(key) }
  }
  const shared = typeof options.update === 'function' ? setByFunction(options.update, guard) : undefined
  return andThen(shared, common =>
    inTurn(rows, (row, index) =>
      atRow(index, () => {
        const given = checkData(row, table.name)
        return andThen(guard ? toInsert(guard, given) : given, data => {
          if (common) return finish(data, common, true)
          const set = (guard!.rules.beforeUpdate ? setByHook : setAsGiven)(
            table,
            on,
            guard!,
            given,
            data,
            options,
          )
          return andThen(set, own => finish(data, own, false))
        })
      }),
    ),
  )
}
