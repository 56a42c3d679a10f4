import type { DriverResult } from '../engine/driver.js'
import { checkOptions, unlessStopped } from '../execution/call-options.js'
import type { Session } from '../execution/session.js'
import { confirmed, type Sender } from '../query/confirm.js'
import { fitValues, sendFitted } from '../query/fit-values.js'
import type { Bound } from '../sql/bound.js'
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

  readonly resolve = (): MaybePromise<ResolvedTable> => this.shared.resolve(this.session)

  other(name: string): Promise<SessionTable> {
    return this.#object.other(name)
  }

  record(row: Row): object {
    return this.#object.record(row)
  }

  /** Checks a call's options and starts its timeout. Then it has `prepare` fit the call's values, and sends it. */
  call<T>(
    given: TableOptions | undefined,
    known: ReadonlySet<string>,
    prepare: (table: ResolvedTable, options: TableOptions) => Sender<T>,
  ): MaybePromise<T> {
    const options = given === undefined ? NO_OPTIONS : (checkOptions(given, known), given)
    if (this.session.needsLimit(options))
      return this.session.limit(options, limited => this.call(limited, known, prepare))
    const send = confirmed(this.session, this.resolve, table => prepare(table, options))
    return send instanceof Promise
      ? this.session.afterLookup(unlessStopped(send, options) as typeof send, ready => ready())
      : send()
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
    return this.call(given, FETCH_OPTIONS, (table, options) => {
      const bound = bindSelect(table, expectation === 'any' ? 'first' : 'all', where, options)
      return () => this.#fetch(bound, table, expectation, options)
    })
  }

  #fetch(bound: Bound, table: ResolvedTable, expectation: Expectation, options: TableOptions): unknown {
    const result = sendFitted(this.session, bound, options)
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
    const prepared = confirmed(
      this.session,
      this.resolve,
      known => [known, bindSelect(known, 'all', where, options)] as const,
    )
    const [table, unfitted] = await unlessStopped(prepared, options)
    const bound = await unlessStopped(fitValues(unfitted, this.session), options)
    for await (const [batch, signal] of this.session.stream(bound, options)) {
      for (const item of await this.present(table.rowsOf(batch, bound.statement), options)) {
        signal?.throwIfAborted()
        yield item
      }
    }
  }
}
