// Gives many rows their own values, by joining the table to a table of keys and values.
import type { DriverValue } from '../engine/driver.js'
import { ColumnValidationError, ValueError } from '../errors.js'
import type { CallOptions } from '../execution/call-options.js'
import type { Session } from '../execution/session.js'
import { LIMITS } from '../limits.js'
import type { Column } from '../model/column.js'
import { checkData, picked } from '../model/criteria.js'
import { narrowed, type Guard } from '../model/guard.js'
import type { UpdateEachOptions } from '../model/options.js'
import type { ResolvedTable } from '../model/resolved-table.js'
import { toUpdate } from '../model/written-data.js'
import type { Sender } from '../query/confirm.js'
import { sendFitted } from '../query/fit-values.js'
import { keyIdentity, lookUp } from '../relations/lookup.js'
import type { Bound } from '../sql/bound.js'
import { Piece } from '../sql/piece.js'
import { namesOf } from '../statement/arguments.js'
import { compile } from '../statement/compile.js'
import { joinKeys, keysPerJoin } from '../statement/key-table.js'
import type { Test, Update } from '../statement/nodes.js'
import { andThen, inTurn, type MaybePromise } from '../support/maybe-promise.js'
import { getOwn, type Row } from '../support/objects.js'
import { doubtKeys } from '../values/doubts.js'
import { bytesOf } from './insert/batch.js'
import { atRow, listOfRows } from './insert/drafts.js'
import { assignmentsOf, type ChangeResult } from './update.js'

/** One row's change: its key and its new values, all fitted. A value may be SQL. */
export interface KeyedChange {
  key: DriverValue[]
  columns: Column[]
  values: unknown[]
}

function bindAlone(
  table: ResolvedTable,
  on: Column[],
  { key, columns, values }: KeyedChange,
  tests: Test[],
): Bound {
  const byKey = on.map((left, at): Test => ({
    kind: 'compare',
    left,
    operator: '=',
    value: new Piece().bind(key[at]),
  }))
  const set = columns.map((column, at) => ({ column, value: values[at] }))
  return table.bind(
    compile({ verb: 'update', target: table.source, set, where: [...byKey, ...tests] }, table),
  )
}

function bindJoined(table: ResolvedTable, on: Column[], changes: KeyedChange[], tests: Test[]): Bound {
  const { columns } = changes[0]!
  const rows = changes.map(({ key, values }) => [...key, ...(values as DriverValue[])])
  const { join, carried } = joinKeys(on, rows, table.context, columns)
  const set = columns.map((column, at) => ({ column, value: carried[at] }))
  return table.bind(
    compile({ verb: 'update', target: table.source, join, set, where: tests } satisfies Update, table),
  )
}

/** One statement for each set of columns, within the limits on values and bytes. */
export function bindChanges(
  table: ResolvedTable,
  on: Column[],
  changes: KeyedChange[],
  tests: Test[] = [],
): Bound[] {
  const batches: KeyedChange[][] = []
  const open = new Map<string, { batch: KeyedChange[]; bytes: number }>()
  for (const change of changes) {
    const { columns, values } = change
    if (!table.dialect.joinedUpdate || values.some(value => value instanceof Piece)) {
      batches.push([change])
      continue
    }
    const shape = JSON.stringify(columns.map(column => column.name))
    const most = Math.min(LIMITS.bulkRows, keysPerJoin(table.dialect, on.length + columns.length))
    const bytes = bytesOf(values)
    let group = open.get(shape)
    if (!group || group.batch.length === most || group.bytes + bytes > LIMITS.bulkBytes) {
      open.set(shape, (group = { batch: [], bytes: 0 }))
      batches.push(group.batch)
    }
    group.batch.push(change)
    group.bytes += bytes
  }
  return batches.map(batch =>
    batch.length === 1 ? bindAlone(table, on, batch[0]!, tests) : bindJoined(table, on, batch, tests),
  )
}

function keyColumns(table: ResolvedTable, { on }: UpdateEachOptions): Column[] {
  const columns =
    on === undefined ? table.keys : namesOf('on', on, table.context).map(name => table.column(name))
  if (columns.length > 0) return columns
  doubtKeys(table.home)
  throw new ColumnValidationError(
    `updateEach() needs "on" to name the columns that find a row of the ${table.name} table`,
  )
}

function withoutKey(row: Row, on: Column[]): Row {
  return Object.fromEntries(Object.entries(row).filter(([name]) => !on.some(column => column.name === name)))
}

/** The rows, with all but their keys taken through the table's rules. */
export function rowsToUpdate(
  table: ResolvedTable,
  guard: Guard,
  rows: unknown,
  options: UpdateEachOptions,
): MaybePromise<Row[]> {
  const on = keyColumns(table, options)
  return inTurn(listOfRows(table.name, rows), (given, index) =>
    atRow(index, () => {
      const row = checkData(given, table.name)
      const key = Object.fromEntries(on.map(({ name }) => [name, getOwn(row, name)]))
      return andThen(toUpdate(guard, withoutKey(row, on)), set => ({ ...set, ...key }))
    }),
  )
}

function changeOf(
  table: ResolvedTable,
  on: Column[],
  given: unknown,
  pick: boolean | undefined,
): KeyedChange {
  const row = checkData(given, table.name)
  const key = on.map(({ name, fit }) => {
    const value = getOwn(row, name)
    if (value !== undefined && value !== null) return fit.compared(value, '=')
    throw new ColumnValidationError(
      `updateEach() on the ${table.name} table needs a value for "${name}" in every row`,
    )
  })
  const set = assignmentsOf(table, withoutKey(pick ? picked(table, row) : row, on))
  // Rows that give the same columns in another order can still share a statement.
  set.sort((a, b) => (a.column.name < b.column.name ? -1 : 1))
  return { key, columns: set.map(({ column }) => column), values: set.map(({ value }) => value) }
}

function checkDistinct(table: ResolvedTable, identities: unknown[]): void {
  const seen = new Map<unknown, number>()
  identities.forEach((identity, row) => {
    if (identity === undefined || !seen.has(identity)) return void seen.set(identity, row)
    const message = `updateEach() on the ${table.name} table was given one key twice, in rows ${seen.get(identity)} and ${row}`
    throw Object.assign(new ValueError(message), { row })
  })
}

/** Only the database knows which texts or decimals it takes as equal, so it is asked which rows they find. */
async function checkDistinctInDatabase(
  session: Session,
  table: ResolvedTable,
  on: Column[],
  keys: DriverValue[][],
  where: unknown,
  options: CallOptions,
): Promise<void> {
  const found = await lookUp(session, { table, match: on, columns: on, where }, keys, options)
  checkDistinct(
    table,
    found.map(([row]) => row && keyIdentity(on.map(({ name, fit }) => fit.asStored(row[name])))),
  )
}

export function updateEach(
  session: Session,
  table: ResolvedTable,
  rows: unknown,
  options: UpdateEachOptions,
  guard: Guard | undefined,
): Sender<ChangeResult> {
  const on = keyColumns(table, options)
  const changes = Array.from(listOfRows(table.name, rows), (row, index) =>
    atRow(index, () => changeOf(table, on, row, options.pick)),
  )
  const keys = changes.map(({ key }) => key)
  checkDistinct(table, keys.map(keyIdentity))
  const where = narrowed(undefined, guard)
  const statements = bindChanges(table, on, changes, table.tests(where))
  const mayHideTwins =
    keys.length > 1 && on.some(column => column.stored?.kind === 'text' || column.stored?.kind === 'decimal')
  const { signal } = options

  const write = async (inner: Session): Promise<ChangeResult> => {
    if (mayHideTwins) await checkDistinctInDatabase(inner, table, on, keys, where, { signal })
    let total = 0
    for (const bound of statements) total += (await sendFitted(inner, bound, { signal })).changes ?? 0
    return { changes: total }
  }
  return () =>
    session.executor.track(
      statements.length > 1 || mayHideTwins ? session.atomically(write, signal) : write(session),
    )
}
