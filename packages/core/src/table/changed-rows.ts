// Gives the rows that an update or a delete has changed.
import type { DriverValue } from '../engine/driver.js'
import { QueryBuilderError, UnexpectedRowCount } from '../errors.js'
import type { CallOptions } from '../execution/call-options.js'
import type { Session } from '../execution/session.js'
import type { ResolvedTable } from '../model/resolved-table.js'
import type { Sender } from '../query/confirm.js'
import { sendFitted } from '../query/fit-values.js'
import { reload } from '../relations/lookup.js'
import type { Bound } from '../sql/bound.js'
import { Piece } from '../sql/piece.js'
import { compile } from '../statement/compile.js'
import { keysPerJoin } from '../statement/key-table.js'
import type { Delete, Selected, Test, Update } from '../statement/nodes.js'
import { andThen } from '../support/maybe-promise.js'
import { chunks, type Row } from '../support/objects.js'

const MOST_COMPOSITE_KEYS = 1000

/** Finds just these rows, by values that were read from them. */
function byIdentity({ identity }: ResolvedTable, keys: unknown[][]): Test {
  if (identity.length === 1)
    return { kind: 'compare', left: identity[0]!, operator: 'in', value: keys.map(([key]) => key) }
  const equal = (key: unknown[]): Test[] =>
    identity.map((left, at) => ({ kind: 'compare', left, operator: '=', value: key[at] }))
  return { kind: 'or', tests: keys.map(key => ({ kind: 'and', tests: equal(key) })) }
}

/**
 * Without RETURNING, the rows are locked and read first. The write then names them by their keys, so that it
 * cannot reach a row that has come since. Gives the values of `columns` for each, as they were before it.
 */
function lockThenWrite(
  table: ResolvedTable,
  write: Update | Delete,
  columns: Selected[],
  { signal }: CallOptions,
): (session: Session) => Promise<{ rows: Row[]; before: unknown[][] }> {
  const { identity, dialect } = table
  const marks = identity.map((column, at) => ({ term: column.fetched.term, alias: `badger_${at}` }))
  const select = table.bindSelect({
    columns: [...columns, ...marks],
    where: write.where,
    lock: table.can.forUpdate ? {} : undefined,
  })
  return async session => {
    const result = await sendFitted(session, select, { signal })
    const keys = result.rows!.map(row => row.slice(columns.length))
    const most =
      identity.length === 1
        ? keysPerJoin({ ...dialect, valuesTables: true }, 2)
        : Math.min(MOST_COMPOSITE_KEYS, keysPerJoin(dialect, identity.length))
    const parts =
      identity.length > 0 ? chunks(keys, most).map(part => [byIdentity(table, part)]) : [write.where]
    let changes = 0
    for (const where of parts)
      changes +=
        (await sendFitted(session, table.bind(compile({ ...write, where }, table)), { signal })).changes ?? 0
    if (changes !== keys.length) throw rowsDiffer(changes, keys.length)
    return {
      rows: write.verb === 'delete' ? table.rowsOf(result, select.statement, columns.length) : [],
      before: result.rows!,
    }
  }
}

function rowsDiffer(count: number, read: number): Error {
  return new UnexpectedRowCount(
    `${count} rows were changed when ${read} had been read, so nothing was written. Give the table a primary key.`,
    { count },
  )
}

function returning(
  session: Session,
  table: ResolvedTable,
  bound: Bound,
  options: CallOptions,
): Sender<Row[]> {
  return () => andThen(sendFitted(session, bound, options), result => table.rowsOf(result, bound.statement))
}

export function deletedRows(
  session: Session,
  table: ResolvedTable,
  write: Delete,
  options: CallOptions,
): Sender<Row[]> {
  if (table.can.deleteReturning && !table.stored?.diversions?.delete)
    return returning(
      session,
      table,
      table.bind(compile({ ...write, returning: table.returned(table.columns) }, table)),
      options,
    )
  const work = lockThenWrite(table, write, table.fetched, options)
  return () => session.atomically(async inner => (await work(inner)).rows, options.signal)
}

export function updatedRows(
  session: Session,
  table: ResolvedTable,
  write: Update,
  options: CallOptions,
): Sender<Row[]> {
  const { identity } = table
  const { signal } = options
  const returns = table.returning.update
  if (returns !== 'nothing') {
    const bound = table.bind(
      compile({ ...write, returning: table.returned(table.columnsFor(returns)) }, table),
    )
    if (returns === 'row') return returning(session, table, bound, options)
    const work = async (inner: Session): Promise<Row[]> =>
      await reload(inner, table, identity, (await sendFitted(inner, bound, { signal })).rows!, { signal })
    return () => session.atomically(work, signal)
  }
  if (identity.length === 0)
    throw new QueryBuilderError(
      `This database can give the updated rows of the ${table.name} table only if it has a key`,
    )

  const written = identity.map(
    column =>
      write.set.find(item => !(item instanceof Piece) && item.column === column) as
        { value: unknown } | undefined,
  )
  const afterUpdate = identity.map((column, at) => ({
    term: written[at]?.value instanceof Piece ? written[at].value : column.fetched.term,
    alias: `badger_new_${at}`,
  }))
  const update = lockThenWrite(table, write, afterUpdate, options)
  const work = async (inner: Session): Promise<Row[]> => {
    const keys = (await update(inner)).before.map(row =>
      written.map((item, at) =>
        item && !(item.value instanceof Piece) ? (item.value as DriverValue) : row[at],
      ),
    )
    return await reload(inner, table, identity, keys, { signal, locks: table.dialect.skipsUnchangedRows })
  }
  return () => session.atomically(work, signal)
}
