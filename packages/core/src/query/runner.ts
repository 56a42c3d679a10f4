import type { Capabilities } from '../engine/dialect.js'
import { QueryBuilderError, SQLParseError, TransactionError } from '../errors.js'
import { CALL_OPTIONS, checkOptions, unlessStopped, type CallOptions } from '../execution/call-options.js'
import type { Session } from '../execution/session.js'
import { bind } from '../sql/bind.js'
import { boundOf, type Bound } from '../sql/bound.js'
import type { CompiledSql } from '../sql/compiled-sql.js'
import { reaching, resolved } from '../sql/deferred.js'
import type { Library } from '../sql/library.js'
import { isOpen, replaceSlots, type Feature, type Piece } from '../sql/piece.js'
import { TypedSource } from '../sql/typed-source.js'
import { andThen, type MaybePromise } from '../support/maybe-promise.js'
import { isDataObject, type Row } from '../support/objects.js'
import type { ReadSettings } from '../values/read.js'
import { mayBeText, paramsOf, unbound, type QueryDescription, type Unbound } from './describe.js'
import { fitValues } from './fit-values.js'
import { sendInsert } from './raw-insert.js'
import { allRows, type Finish, type RowSource } from './results.js'

/** The options of `stream()`. */
export interface StreamOptions extends CallOptions {
  /** Given the names of the columns in their order, before the first row or even if there is none. */
  onColumns?: (names: string[]) => void
}

const QUERY_OPTIONS = new Set([...CALL_OPTIONS, 'scope', 'deleted'])
const STREAM_OPTIONS = new Set([...QUERY_OPTIONS, 'onColumns'])

const FEATURES: Partial<Record<Feature, string>> = {
  insertReturning: "RETURNING on an INSERT. Use a table's insertOneRow()",
  updateReturning: "RETURNING on an UPDATE. Use a table's updateOneRow()",
  deleteReturning: 'RETURNING on a DELETE. Select the rows first, in a transaction',
  commonTables: 'WITH. Use a subquery',
  fullJoin: 'FULL JOIN. Use a union of a left and a right join',
  forUpdate: 'FOR UPDATE',
  skipLocked: 'SKIP LOCKED',
  noWait: 'NOWAIT',
}

export function checkFeatures(features: readonly Feature[], capabilities: Capabilities): void {
  const lacking = features.find(feature => !capabilities[feature])
  if (lacking) throw new QueryBuilderError(`This database does not support ${FEATURES[lacking] ?? lacking}.`)
}

function checkStatement({ kind, analysis, sql }: CompiledSql): void {
  if (kind === 'transaction') {
    throw new TransactionError(
      `A bare ${analysis.opening.split(' ')[0]} could land on any connection of the pool. Use db.transaction() instead.`,
    )
  }
  if (analysis.several) {
    throw new SQLParseError('The SQL holds more than one statement. Use db.script() to run several.', {
      query: sql,
    })
  }
  if (analysis.end === 0) throw new QueryBuilderError('The SQL is empty')
}

/** Takes any form of query through binding and sending, for one database handle or table. */
export class Runner {
  constructor(
    readonly session: Session,
    readonly library: Library,
    /** What a named query's function is given. */
    readonly owner: unknown,
    readonly source?: RowSource,
  ) {}

  get reading(): ReadSettings {
    return this.session.executor.reading
  }

  piece(query: unknown): Piece {
    const source = this.library.resolve(query, this.owner)
    return typeof source === 'string' ? this.library.statementText(source) : source.render(this.library, 0)
  }

  /** The expanded SQL. Text keeps its placeholders as they were written. */
  text(query: unknown): string {
    const source = this.library.resolve(query, this.owner)
    const isText = typeof source === 'string' || source instanceof TypedSource
    const { text, values } = resolved(this.piece(source))
    return replaceSlots(text, index => {
      const slot = values[index]
      if (isOpen(slot) && slot.options.name !== undefined) return `:${slot.options.name}`
      return isText ? '?' : this.library.dialect.placeholder(index + 1)
    })
  }

  /** Values given one by one. A lone object is the values of `:name` placeholders, if the query has any. */
  spread(query: unknown, values: unknown[]): unknown {
    if (values.length !== 1 || !isDataObject(values[0])) return values
    return this.piece(query).values.some(slot => isOpen(slot) && slot.options.name !== undefined)
      ? values[0]
      : values
  }

  /** Waits, if it must, until a table's `<columns>` can be expanded. */
  whenReady<T>(work: () => MaybePromise<T>): MaybePromise<T> {
    return this.source ? andThen(this.source.ready(), work) : work()
  }

  #bind(query: unknown, values: unknown): MaybePromise<Bound> {
    const { library } = this
    const source = library.resolve(query, this.owner)
    const bound =
      typeof source === 'string'
        ? bind(library.statementText(source), values, library)
        : source.bind(library, values, this.session)
    const name = source === query ? undefined : (query as string)
    return bound instanceof Promise ? bound.then(ready => this.#check(ready, name)) : this.#check(bound, name)
  }

  #bindWhenReady(query: unknown, values: unknown, reach: CallOptions = {}): MaybePromise<Bound> {
    return this.whenReady(() => reaching(reach, () => this.#bind(query, values)))
  }

  #check(bound: Bound, name = bound.statement.name): MaybePromise<Bound> {
    if (name !== undefined) bound.name = name
    checkStatement(bound.statement)
    const { session } = this
    const features = bound.piece?.features
    if (!features) return fitValues(bound, session)
    return andThen(session.capabilities(), can => {
      checkFeatures(features, can)
      return fitValues(bound, session)
    })
  }

  execute<T>(
    query: unknown,
    values: unknown,
    options: CallOptions | undefined,
    finish: Finish<T>,
  ): MaybePromise<T> {
    if (options !== undefined) checkOptions(options, QUERY_OPTIONS)
    if (this.session.needsLimit(options))
      return this.session.limit(options, limited => this.execute(query, values, limited, finish))
    const bound =
      this.source || options ? this.#bindWhenReady(query, values, options) : this.#bind(query, values)
    return bound instanceof Promise
      ? this.session.afterLookup(unlessStopped(bound, options) as Promise<Bound>, ready =>
          this.#send(ready, options, finish),
        )
      : this.#send(bound, options, finish)
  }

  /** `execute`, for values given one by one. */
  executeSpread<T>(
    query: unknown,
    values: unknown[],
    finish: Finish<T>,
    options?: CallOptions,
  ): MaybePromise<T> {
    if (this.session.needsLimit(options))
      return this.session.limit(options, limited => this.executeSpread(query, values, finish, limited))
    return this.whenReady(() => this.execute(query, this.spread(query, values), options, finish))
  }

  #send<T>(bound: Bound, options: CallOptions | undefined, finish: Finish<T>): MaybePromise<T> {
    const { statement } = bound
    if (finish === allRows) bound.shaperFor = statement.shaperFor(this.reading)
    const result = statement.analysis.inserts
      ? sendInsert(this.session, bound, options)
      : this.session.send(bound, options)
    return result instanceof Promise
      ? result.then(got => finish(got, statement, this))
      : finish(result, statement, this)
  }

  stream(query: unknown, values: unknown, options: StreamOptions | undefined): AsyncGenerator<Row> {
    return this.session.limitStream(options, limited => this.#stream(query, values, limited))
  }

  async *#stream(query: unknown, values: unknown, options: StreamOptions | undefined): AsyncGenerator<Row> {
    if (options !== undefined) checkOptions(options, STREAM_OPTIONS)
    let onColumns = options?.onColumns
    const bound = await unlessStopped(this.#bindWhenReady(query, values, options), options)
    if (bound.statement.analysis.inserts)
      this.session.recordInsert({ table: undefined, column: undefined, id: undefined })
    for await (const [{ columns, rows }, signal] of this.session.stream(bound, options)) {
      const shape = bound.statement.shaper(columns, this.reading)
      onColumns?.(columns.map(column => bound.statement.keyOf(column)))
      onColumns = undefined
      for (const raw of rows) {
        signal?.throwIfAborted()
        yield this.source ? this.source.loaded(shape(raw)) : shape(raw)
      }
    }
  }

  /** Has the database prepare a query without running it. */
  async validate(query: unknown): Promise<void> {
    const piece = await this.#unscoped(query)
    const { values, numbered } = piece
    // Whether such a ? is an operator depends on values yet to come. Trying both would doom a transaction.
    const undecided = !numbered && values.some(mayBeText) && values.every(mayBeText)
    const { statement } = await this.#checked(piece, numbered)
    if (!undecided) return void (await this.session.validate(statement))
    if (this.session.transaction) return
    await this.session
      .validate(statement)
      .catch(() => this.session.validate(unbound(piece, true, this.library).statement))
  }

  /** Has the database tell a query's types without running it. */
  async describe(query: unknown): Promise<QueryDescription> {
    const piece = await this.#unscoped(query)
    const attempt = async (asText: boolean): Promise<QueryDescription> => {
      const form = await this.#checked(piece, asText)
      const { params, columns } = await this.session.validate(form.statement, true)
      return { params: paramsOf(form, piece.numbered, params), columns }
    }
    const described = attempt(piece.numbered)
    if (piece.numbered || this.session.transaction || !piece.values.some(mayBeText)) return await described
    return await described.catch((error: Error) => attempt(true).catch(() => Promise.reject(error)))
  }

  /** It must be possible to check a query where there is no tenant. */
  #unscoped(query: unknown): MaybePromise<Piece> {
    return this.whenReady(() => reaching({ scope: false }, () => resolved(this.piece(query))))
  }

  async #checked(piece: Piece, asText: boolean): Promise<Unbound> {
    const form = unbound(piece, asText, this.library)
    await this.#check({ ...boundOf(form.statement, []), piece })
    return form
  }
}
