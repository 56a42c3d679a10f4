import type { DriverResult } from '../engine/driver.js'
import { checkOptions, unlessStopped, withDeadline } from '../execution/call-options.js'
import type { Session } from '../execution/session.js'
import type { CompiledSql } from '../sql/compiled-sql.js'
import { andThen, type MaybePromise } from '../support/maybe-promise.js'
import { notOneRow } from '../support/messages.js'
import type { Row } from '../support/objects.js'
import type { Layout } from './layout.js'
import type { TableModel } from './model.js'
import { FETCH_OPTIONS, NO_OPTIONS, STREAM_OPTIONS, type FetchOptions, type TableOptions } from './options.js'
import { includeRelations } from './record-relations.js'
import { afterFreeingBatches, batchTogether } from './record-state.js'
import { bindSelect, rowsOf } from './select.js'
import type { Table } from './table.js'

/** How many rows a call promises. */
export type Expectation = 'one' | 'any' | 'all'

/** The workings behind one Table object: its session and model, and the way from a call to its rows. */
export class TableAccess {
  constructor(
    readonly table: Table,
    readonly model: TableModel,
    readonly session: Session,
    /** The table's class has its own `loaded`. */
    private readonly hasOwnLoaded: () => boolean,
  ) {}

  layout(): MaybePromise<Layout> {
    return this.model.layout(this.session)
  }

  /** Another table, through the same handle. */
  async other(name: string): Promise<TableAccess> {
    return (await this.table.db.table(name)).access
  }

  /** Checks a call's options, starts its timeout, and gives it the layout. */
  call<T>(
    options: TableOptions | undefined,
    known: ReadonlySet<string>,
    work: (layout: Layout, options: TableOptions) => MaybePromise<T>,
  ): MaybePromise<T> {
    if (options === undefined) options = NO_OPTIONS
    else checkOptions(options, known)
    if (options.timeout !== undefined)
      return withDeadline(options, limited => this.call(limited, known, work))
    const layout = unlessStopped(this.layout(), options)
    return layout instanceof Promise ? layout.then(learnt => work(learnt, options)) : work(layout, options)
  }

  #givesPlainRows(options: TableOptions): boolean {
    return !options.record && options.with === undefined && !this.hasOwnLoaded()
  }

  /** Rows as the caller gets them: through `loaded`, batched if they are records, with their `with` relations. */
  present(rows: Row[], options: TableOptions): MaybePromise<object[]> {
    if (this.#givesPlainRows(options)) return rows
    if (!options.record && !this.hasOwnLoaded()) return this.#withRelations(rows, options)
    const loaded = rows.map(row => this.table.loaded(row, options === NO_OPTIONS ? {} : options))
    return andThen(
      loaded[0] instanceof Promise ? Promise.all(loaded as Promise<object>[]) : loaded,
      items => {
        if (this.model.relations.size > 0) batchTogether(items)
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
    const known = given === undefined && this.model.knownLayout
    if (known) return this.#fetch(known, expectation, where, NO_OPTIONS)
    return this.call(given, FETCH_OPTIONS, (layout, options) =>
      this.#fetch(layout, expectation, where, options),
    )
  }

  #fetch(layout: Layout, expectation: Expectation, where: unknown, options: TableOptions): unknown {
    const bound = bindSelect(layout, expectation === 'any' ? 'first' : 'all', where, options)
    const result = this.session.send(bound, options)
    return result instanceof Promise
      ? result.then(got => this.#fetched(got, bound.statement, layout, expectation, options))
      : this.#fetched(result, bound.statement, layout, expectation, options)
  }

  #fetched(
    result: DriverResult,
    statement: CompiledSql,
    layout: Layout,
    expectation: Expectation,
    options: TableOptions,
  ): unknown {
    const { columns, rows } = result
    if (expectation !== 'all' && rows?.length === 1 && this.#givesPlainRows(options))
      return statement.shaper(columns!, layout.reading)(rows[0]!)
    return this.expect(rowsOf(result, statement, layout), expectation, options)
  }

  /** Records of one batch of a stream load their relations together. */
  async *stream(where: unknown, options: FetchOptions = NO_OPTIONS): AsyncGenerator<object> {
    checkOptions(options, STREAM_OPTIONS)
    const layout = await unlessStopped(this.layout(), options)
    const bound = bindSelect(layout, 'all', where, options)
    for await (const [batch, signal] of this.session.stream(bound, options)) {
      for (const item of await this.present(rowsOf(batch, bound.statement, layout), options)) {
        signal?.throwIfAborted()
        yield item
      }
    }
  }
}
