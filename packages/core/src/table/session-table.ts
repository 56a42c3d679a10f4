import type { DriverResult } from '../engine/driver.js'
import { checkOptions, unlessStopped } from '../execution/call-options.js'
import type { Session } from '../execution/session.js'
import { confirmed, type Sender } from '../query/confirm.js'
import { fitValues, sendFitted } from '../query/fit-values.js'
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
import { checkReach, type Guard } from '../model/guard.js'
import { wantedBy, type Wanted } from '../model/with.js'
import { includeRelations } from '../record/relations.js'
import { afterFreeingBatches, batchTogether, rowOf } from '../record/state.js'
import type { RelatedTable } from '../relations/load.js'
import { bindSelect } from './select.js'

/** How many rows a call promises. */
export type Expectation = 'one' | 'any' | 'all'

type Prepare<T> = (table: ResolvedTable, options: TableOptions, guard: Guard | undefined) => Sender<T>
type First = (guard: Guard | undefined, options: TableOptions) => unknown

export function checkedOptions(options: TableOptions, known: ReadonlySet<string>): TableOptions {
  checkOptions(options, known)
  if (options.scope !== undefined || options.deleted !== undefined) checkReach(options)
  return options
}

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

  /**
   * Checks a call's options, starts its timeout and asks for its scope. Then it has `prepare` fit the call's
   * values, and sends it. `first` may take the call's data through the table's rules before that.
   */
  call<T>(
    given: TableOptions | undefined,
    known: ReadonlySet<string>,
    prepare: Prepare<T>,
    first?: First,
  ): MaybePromise<T> {
    const options = given === undefined ? NO_OPTIONS : checkedOptions(given, known)
    if (this.session.needsLimit(options))
      return this.session.limit(options, limited => this.call(limited, known, prepare, first))
    const guard =
      this.shared.rules && this.shared.guard(options.hard ? { scope: options.scope, deleted: true } : options)
    const waiting = first?.(guard, options)
    if (!(waiting instanceof Promise)) return this.#send(prepare, options, guard)
    // A hook may use the transaction itself, so later calls cannot be made to wait for it. The commit can.
    const call = (unlessStopped(waiting, options) as Promise<unknown>).then(() =>
      this.#send(prepare, options, guard),
    )
    if (this.session.bound?.state !== 'committed') this.session.transaction?.holdCommitFor(call)
    return this.session.executor.track(call)
  }

  #send<T>(prepare: Prepare<T>, options: TableOptions, guard: Guard | undefined): MaybePromise<T> {
    const send = confirmed(this.session, this.resolve, table => prepare(table, options, guard))
    return send instanceof Promise
      ? this.session.afterLookup(unlessStopped(send, options) as typeof send, ready => ready())
      : send()
  }

  /** The relations that a call asks for. Their scopes are asked for now. */
  wanted(options: TableOptions | undefined): Wanted[] | undefined {
    return options?.with === undefined ? undefined : wantedBy(this.shared, options.with, options)
  }

  #givesPlainRows(options: TableOptions): boolean {
    return !options.record && options.with === undefined && !this.#object.hasOwnLoaded()
  }

  /** Rows as the caller gets them: through `loaded`, batched if they are records, with their `with` relations. */
  present(rows: Row[], options: TableOptions, wanted?: Wanted[]): MaybePromise<object[]> {
    const isPlain = !options.record && !this.#object.hasOwnLoaded()
    if (isPlain) return wanted?.length ? this.#withRelations(rows, options, wanted) : rows
    const loaded = rows.map(row => this.#object.loaded(row, options === NO_OPTIONS ? {} : options))
    return andThen(
      loaded[0] instanceof Promise ? Promise.all(loaded as Promise<object>[]) : loaded,
      items => {
        if (this.shared.relations.size > 0) batchTogether(items)
        return wanted?.length ? this.#withRelations(items, options, wanted) : afterFreeingBatches(items)
      },
    )
  }

  #withRelations(items: object[], options: TableOptions, wanted: Wanted[]): Promise<object[]> {
    return this.session.executor.track(
      includeRelations(this, items, wanted, options).then(() => afterFreeingBatches(items)),
    )
  }

  /** `present`, for a call that promises a number of rows. */
  expect(
    rows: Row[],
    expectation: Expectation,
    options: TableOptions,
    wanted?: Wanted[],
  ): MaybePromise<unknown> {
    if (expectation === 'all') return this.present(rows, options, wanted)
    if (expectation === 'one' && rows.length !== 1) throw notOneRow(rows.length, 'returned')
    const items = this.present(rows.length > 1 ? rows.slice(0, 1) : rows, options, wanted)
    return items instanceof Promise ? items.then(([item]) => item) : items[0]
  }

  fetch(expectation: Expectation, where: unknown, given: FetchOptions | undefined): MaybePromise<unknown> {
    const wanted = this.wanted(given)
    return this.call(given, FETCH_OPTIONS, (table, options, guard) => {
      const bound = bindSelect(table, expectation === 'any' ? 'first' : 'all', where, options, guard)
      return () => {
        const result = sendFitted(this.session, bound, options)
        return result instanceof Promise
          ? result.then(got => this.#fetched(got, bound.statement, table, expectation, options, wanted))
          : this.#fetched(result, bound.statement, table, expectation, options, wanted)
      }
    })
  }

  #fetched(
    result: DriverResult,
    statement: CompiledSql,
    table: ResolvedTable,
    expectation: Expectation,
    options: TableOptions,
    wanted: Wanted[] | undefined,
  ): unknown {
    const { columns, rows } = result
    if (expectation !== 'all' && rows?.length === 1 && this.#givesPlainRows(options))
      return statement.shaper(columns!, table.reading)(rows[0]!)
    return this.expect(table.rowsOf(result, statement), expectation, options, wanted)
  }

  /** Records of one batch of a stream load their relations together. */
  stream(where: unknown, options: FetchOptions = NO_OPTIONS): AsyncGenerator<object> {
    // The scope is that of the caller, whoever reads the rows. A mistake is reported when the first is asked for.
    let guardOrThrow: () => Guard | undefined
    try {
      const guard = this.shared.guard(checkedOptions(options, STREAM_OPTIONS))
      guardOrThrow = () => guard
    } catch (error) {
      guardOrThrow = () => {
        throw error
      }
    }
    return this.session.limitStream(options, limited => this.#stream(where, limited, guardOrThrow))
  }

  async *#stream(
    where: unknown,
    options: FetchOptions,
    guardOrThrow: () => Guard | undefined,
  ): AsyncGenerator<object> {
    const guard = guardOrThrow()
    const prepared = confirmed(
      this.session,
      this.resolve,
      known => [known, bindSelect(known, 'all', where, options, guard)] as const,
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
