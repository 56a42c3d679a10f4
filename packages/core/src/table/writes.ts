// The way of each write: its data goes through the table's rules, is fitted and sent, and its rows are presented.
import * as known from '../model/options.js'
import type { TableOptions } from '../model/options.js'
import { toInsert, toUpdate } from '../model/written-data.js'
import { confirmed, type Sender } from '../query/confirm.js'
import { andThen, type MaybePromise } from '../support/maybe-promise.js'
import type { Row } from '../support/objects.js'
import * as inserts from './insert/insert.js'
import { insertStream as insertMany } from './insert/stream.js'
import { checkedOptions, type SessionTable } from './session-table.js'
import * as each from './update-each.js'
import * as updates from './update.js'
import { upsertRows, type UpsertRow } from './upsert/rows.js'
import { targetOf } from './upsert/target.js'
import { upsertAll } from './upsert/upsert.js'

type Options = TableOptions | undefined

/** Presents the rows of a write, if they were asked for. One that was left out stays `undefined`. */
function presenting(access: SessionTable, send: Sender<unknown>, options: TableOptions): Sender<unknown> {
  if (!known.wantsRows(options)) return send
  return () =>
    andThen(send() as MaybePromise<(Row | undefined)[]>, stored =>
      andThen(
        access.present(
          stored.filter(row => row !== undefined),
          options,
        ),
        items => {
          let next = 0
          return stored.map(row => row && items[next++])
        },
      ),
    )
}

function presentingOne(
  access: SessionTable,
  send: Sender<object | undefined>,
  options: TableOptions,
): Sender<unknown> {
  if (!known.wantsRows(options)) return send
  return () => andThen(send(), stored => stored && access.expect([stored as Row], 'one', options))
}

export function insertOne(access: SessionTable, data: unknown, given: Options): unknown {
  return access.call(
    given,
    known.INSERT_OPTIONS,
    (table, options) =>
      presentingOne(access, inserts.insertOne(access.session, table, data, options), options),
    access.shared.rules && (guard => andThen(toInsert(guard!, data), row => (data = row))),
  )
}

export function insertAll(access: SessionTable, rows: unknown, given: Options): unknown {
  return access.call(
    given,
    known.INSERT_OPTIONS,
    (table, options) => presenting(access, inserts.insertAll(access.session, table, rows, options), options),
    guard => guard && andThen(inserts.rowsToInsert(guard, rows), ready => (rows = ready)),
  )
}

/** As for other streams, the database's own timeout does not apply. */
export function insertStream(
  { session, shared }: SessionTable,
  rows: unknown,
  given: Options = {},
): MaybePromise<updates.ChangeResult> {
  const guard = shared.guard(checkedOptions(given, known.INSERT_STREAM_OPTIONS))
  const insert = (options: TableOptions): Promise<updates.ChangeResult> =>
    session.executor.track(insertMany(session, shared, rows, options, guard))
  return (given.timeout ?? given.signal) === undefined ? insert(given) : session.limit(given, insert)
}

export function upsert(
  access: SessionTable,
  data: readonly unknown[],
  given: Options,
): MaybePromise<unknown[]> {
  const { session } = access
  // Spreading turns a hole into `undefined`, which is refused.
  let rows = [...data].map((row): UpsertRow => ({ data: row }))
  return access.call(
    given,
    known.UPSERT_OPTIONS,
    (table, options, guard) => presenting(access, upsertAll(session, table, rows, options, guard), options),
    (guard, options) => {
      if (!guard && typeof options.update !== 'function') return undefined
      const target = confirmed(
        session,
        access.resolve,
        table => [table, targetOf(table, options.on).on] as const,
      )
      return andThen(target, ([table, on]) =>
        andThen(upsertRows(table, on, data, options, guard), ready => (rows = ready)),
      )
    },
  ) as MaybePromise<unknown[]>
}

export function updateAll(access: SessionTable, set: unknown, where: unknown, given: Options): unknown {
  return access.call(
    given,
    known.WRITE_OPTIONS,
    (table, options, guard) =>
      presenting(access, updates.updateAll(access.session, table, { set, where }, options, guard), options),
    access.shared.rules && (guard => andThen(toUpdate(guard!, set), ready => (set = ready))),
  )
}

export function updateSingle(
  access: SessionTable,
  call: { set: unknown; where: unknown; allowsNone: boolean },
  given: Options,
): unknown {
  return access.call(
    given,
    known.WRITE_OPTIONS,
    (table, options, guard) =>
      presentingOne(access, updates.updateSingle(access.session, table, call, options, guard), options),
    access.shared.rules && (guard => andThen(toUpdate(guard!, call.set), ready => (call.set = ready))),
  )
}

export function updateEach(
  access: SessionTable,
  rows: unknown,
  given: Options,
): MaybePromise<updates.ChangeResult> {
  return access.call(
    given,
    known.UPDATE_EACH_OPTIONS,
    (table, options, guard) => each.updateEach(access.session, table, rows, options, guard),
    (guard, options) =>
      guard &&
      andThen(access.resolve(), table =>
        andThen(each.rowsToUpdate(table, guard, rows, options), ready => (rows = ready)),
      ),
  )
}

export function deleteAll(access: SessionTable, where: unknown, given: Options): unknown {
  return access.call(given, known.DELETE_OPTIONS, (table, options, guard) =>
    presenting(access, updates.deleteAll(access.session, table, where, options, guard), options),
  )
}
