import type { DriverResult } from '../engine/driver.js'
import { checkOptions, unlessStopped, withDeadline } from '../execution/call-options.js'
import type { Session } from '../execution/session.js'
import type { CompiledSql } from '../sql/compiled-sql.js'
import { andThen, type MaybePromise } from '../support/maybe-promise.js'
import { notOneRow } from '../support/messages.js'
import type { Row } from '../support/objects.js'
import type { ResolvedTable } from '../model/resolved-table.js'
import type { SharedTable } from '../model/shared-table.js'
import {
  FETCH_OPTIONS,
  NO_OPTIONS,
  STREAM_OPTIONS,
  type FetchOptions,
  type TableOptions,
} from '../model/options.js'
import { includeRelations } from '../record/relations.js'
import { afterFreeingBatches, batchTogether, rowOf } from '../record/state.js'
import type { RelatedTable } from '../relations/load.js'
import { bindSelect } from './select.js'

/** How many rows a call promises. */
export type Expectation = 'one' | 'any' | 'all'

/** What a `SessionTable` leaves to its Table object, whose class may be a user's. */
interface TableObject {
  /** The class has its own `loaded`. */
  hasOwnLoaded(): boolean
  loaded(row: Row, options: TableOptions): object
  record(row: Row): object
  other(name: string): Promise<SessionTable>
}

/** A `SharedTable` as one handle uses it: the way from a call, through that handle's session, to its rows. */
export class SessionTable implements RelatedTable {
  readonly rowOf = rowOf
  readonly #object: TableObject

  constructor(
    readonly shared: SharedTable,
    readonly session: Session,
    object: TableObject,
  ) {
    this.#object = object
  }

  resolve(): MaybePromise<ResolvedTable> {
    return this.shared.resolve(this.session)
  }

  other(name: string): Promise<SessionTable> {
    return this.#object.other(name)
  }

  record(row: Row): object {
    return this.#object.record(row)
  }

  /** Checks a call's options, starts its timeout, and gives it the resolved table. */
  call<T>(
    options: TableOptions | undefined,
    known: ReadonlySet<string>,
    work: (table: ResolvedTable, options: TableOptions) => MaybePromise<T>,
  ): MaybePromise<T> {
    if (options === undefined) options = NO_OPTIONS
    else checkOptions(options, known)
    if (options.timeout !== undefined)
      return withDeadline(options, limited => this.call(limited, known, work))
    const table = unlessStopped(this.resolve(), options)
    return table instanceof Promise ? table.then(learnt => work(learnt, options)) : work(table, options)
  }

  #givesPlainRows(options: TableOptions): boolean {
    return !options.record && options.with === undefined && !this.#object.hasOwnLoaded()
  }

  /** Rows as the caller gets them: through `loaded`, batched if they are records, with their `with` relations. */
  present(rows: Row[], options: TableOptions): MaybePromise<object[]> {
    if (this.#givesPlainRows(options)) return rows
    if (!options.record && !this.#object.hasOwnLoaded()) return this.#withRelations(rows, options)
    const loaded = rows.map(row => this.#object.loaded(row, options === NO_OPTIONS ? {} : options))
    return andThen(
      loaded[0] instanceof Promise ? Promise.all(loaded as Promise<object>[]) : loaded,
      items => {
        if (this.shared.relations.size > 0) batchTogether(items)
        return options.with === undefined ? afterFreeingBatches(items) : this.#withRelations(items, options)
      },
    )
  }

  #withRelations(items: object[], options: TableOptions): Promise<object[]> {
    return this.session.executor.track(
      includeRelations(this, items, options.with!, options).then(() => afterFreeingBatches(items)),
    )
  }

  /** `present`, for a call that promises a number of rows. */
  expect(rows: Row[], expectation: Expectation, options: TableOptions): MaybePromise<unknown> {
    if (expectation === 'all') return this.present(rows, options)
    if (expectation === 'one' && rows.length !== 1) throw notOneRow(rows.length, 'returned')
    const items = this.present(rows.length > 1 ? rows.slice(0, 1) : rows, options)
    return items instanceof Promise ? items.then(([item]) => item) : items[0]
  }

  fetch(expectation: Expectation, where: unknown, given: FetchOptions | undefined): MaybePromise<unknown> {
    const known = given === undefined && this.shared.known
    if (known) return this.#fetch(known, expectation, where, NO_OPTIONS)
    return this.call(given, FETCH_OPTIONS, (table, options) =>
      this.#fetch(table, expectation, where, options),
    )
  }

  #fetch(table: ResolvedTable, expectation: Expectation, where: unknown, options: TableOptions): unknown {
    const bound = bindSelect(table, expectation === 'any' ? 'first' : 'all', where, options)
    const result = this.session.send(bound, options)
    return result instanceof Promise
      ? result.then(got => this.#fetched(got, bound.statement, table, expectation, options))
      : this.#fetched(result, bound.statement, table, expectation, options)
  }

  #fetched(
    result: DriverResult,
    statement: CompiledSql,
    table: ResolvedTable,
    expectation: Expectation,
    options: TableOptions,
  ): unknown {
    const { columns, rows } = result
    if (expectation !== 'all' && rows?.length === 1 && this.#givesPlainRows(options))
      return statement.shaper(columns!, table.reading)(rows[0]!)
    return this.expect(table.rowsOf(result, statement), expectation, options)
  }

  /** Records of one batch of a stream load their relations together. */
  async *stream(where: unknown, options: FetchOptions = NO_OPTIONS): AsyncGenerator<object> {
    checkOptions(options, STREAM_OPTIONS)
    const table = await unlessStopped(this.resolve(), options)
    const bound = bindSelect(table, 'all', where, options)
    for await (const [batch, signal] of this.session.stream(bound, options)) {
      for (const item of await this.present(table.rowsOf(batch, bound.statement), options)) {
        signal?.throwIfAborted()
        yield item
      }
    }
  }
}
