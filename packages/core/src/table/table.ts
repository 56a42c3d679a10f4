import { Builder } from '../builder/builder.js'
import type { Selection } from '../builder/forms.js'
import type { Condition } from '../statement/operators.js'
import { ConfigError } from '../errors.js'
import { unlessStopped } from '../execution/call-options.js'
import { sendFitted } from '../query/fit-values.js'
import type { Values } from '../query/query.js'
import { Queryable } from '../query/queryable.js'
import { allRows } from '../query/results.js'
import { Runner } from '../query/runner.js'
import type { QuerySource } from '../sql/library.js'
import { SqlSource } from '../sql/source.js'
import { sql } from '../sql/template.js'
import { andThen, type MaybePromise } from '../support/maybe-promise.js'
import { isList, type Row } from '../support/objects.js'
import { checkedOptions, SessionTable, type Expectation } from './session-table.js'
import { SharedTable, type Definitions } from '../model/shared-table.js'
import * as known from '../model/options.js'
import type {
  CriteriaOptions,
  DeleteOptions,
  FetchOptions,
  FullUpsertOptions,
  InsertOptions,
  InsertStreamOptions,
  PageOptions,
  TableOptions,
  UpdateEachOptions,
  WriteOptions,
} from '../model/options.js'
import { batchTogether } from '../record/state.js'
import { TableRecord } from '../record/record.js'
import { fetchPage, type Page } from './page/page.js'
import { bindSelect, criteriaOf } from './select.js'
import type { ChangeResult } from './update.js'
import * as writes from './writes.js'

type ReadCall =
  [where?: object, options?: FetchOptions] | [query: QuerySource, values?: Values, options?: FetchOptions]

/** Marks the options that `allRows` and its kin give a subclass's fetch, which may hand them back after an await. */
const FROM_FETCH = Symbol('from fetch')

/** What a table needs of the database or transaction that it came from. */
export interface Handle {
  readonly runner: Runner
  readonly definitions: Definitions
  table(name: string): Promise<{ access: SessionTable }>
}

/** A table at run time. Its public signatures, and their documentation, are in `types/table.ts`. */
export class Table extends Queryable {
  readonly #db: Handle
  readonly #config: Row
  #access: SessionTable | undefined
  #runner: Runner | undefined
  #isInFetch = false

  constructor(db: Handle, config: Row) {
    super()
    this.#db = db
    this.#config = config
  }

  get db(): Handle {
    return this.#db
  }

  configure(config: Row): Row | void {
    return config
  }

  /** @internal Sets the table up. That waits until after construction, so that `configure` can use a subclass's fields. */
  attach(name: string, shared?: SharedTable): SessionTable {
    const { session } = this.#db.runner
    if (!shared) {
      const config = { ...this.#config }
      const configured = { ...config, ...(this.configure(config) ?? config) }
      const { recordClass = TableRecord } = configured
      if (
        recordClass !== TableRecord &&
        !((recordClass as typeof TableRecord | null)?.prototype instanceof TableRecord)
      ) {
        throw new ConfigError(`"recordClass" of the ${name} table must be a subclass of TableRecord`)
      }
      shared = new SharedTable(
        name,
        configured,
        this.#db.definitions,
        session.executor,
        this.configure !== Table.prototype.configure,
      )
    }
    return (this.#access = new SessionTable(shared, session, {
      hasOwnLoaded: () => this.loaded !== Table.prototype.loaded,
      loaded: (row, options) => this.loaded(row, options),
      record: row => this.record(row),
      other: async other => (await this.db.table(other)).access,
    }))
  }

  /** @internal */
  get access(): SessionTable {
    return this.#access ?? this.attach([(this.#config.table ?? '') as string | string[]].flat().join('.'))
  }

  /** @internal */
  get runner(): Runner {
    const { session, shared } = this.access
    return (this.#runner ??= new Runner(session, shared.library, this, {
      ready: () => shared.ready(session),
      loaded: row => this.loaded(row, {}) as Row,
    }))
  }

  loaded(row: Row, options?: TableOptions): object {
    return options?.record ? this.record(row) : row
  }

  record(row: Row): TableRecord {
    const { recordClass = TableRecord, recordConfig } = this.access.shared.config
    return new (recordClass as typeof TableRecord)(this, row, recordConfig)
  }

  records(rows: readonly Row[]): TableRecord[] {
    const records = rows.map(row => this.record(row))
    batchTogether(records)
    return records
  }

  select(...columns: Selection[]): Builder {
    const { shared, session } = this.access
    const isKnown = shared.turnTo(session)
    const whole = new Builder(this.runner, shared.scope).from({ table: shared.declared.table.join('.') })
    const from = shared.limits ? whole.limitedBy(shared.limits) : whole
    const add = (builder: Builder, argument: Selection): Builder =>
      isKnown && typeof argument === 'string' && argument.trim()
        ? builder.selectTerms(shared.selected(argument))
        : builder.select(argument)
    return columns.length > 0
      ? columns.reduce(add, from)
      : from.select(isKnown ? sql`<columns>` : sql`<table>.*`)
  }

  insert(data: object, options?: InsertOptions): Promise<Row | Row[]> {
    return isList(data) ? this.insertAll(data as object[], options) : this.insertOne(data, options)
  }

  async insertOne(data: object, options?: InsertOptions): Promise<Row> {
    return writes.insertOne(this.access, data, options) as Row
  }

  async insertAll(rows: readonly object[], options?: InsertOptions): Promise<Row[]> {
    return writes.insertAll(this.access, rows, options) as Row[]
  }

  async insertStream(
    rows: Iterable<object> | AsyncIterable<object>,
    options?: InsertStreamOptions,
  ): Promise<ChangeResult> {
    return writes.insertStream(this.access, rows, options)
  }

  async upsert(data: object, options?: FullUpsertOptions): Promise<Row | Row[]> {
    const results = await writes.upsert(this.access, isList(data) ? data : [data], options)
    return (isList(data) ? results : results[0]) as Row
  }

  async updateAll(set: object, where?: Condition, options?: WriteOptions): Promise<ChangeResult> {
    return writes.updateAll(this.access, set, where, options) as ChangeResult
  }

  async updateOne(set: object, where?: Condition, options?: WriteOptions): Promise<Row> {
    return writes.updateSingle(this.access, { set, where, allowsNone: false }, options) as Row
  }

  async updateAny(set: object, where?: Condition, options?: WriteOptions): Promise<Row | undefined> {
    return writes.updateSingle(this.access, { set, where, allowsNone: true }, options) as Row | undefined
  }

  async updateEach(rows: readonly object[], options?: UpdateEachOptions): Promise<ChangeResult> {
    return writes.updateEach(this.access, rows, options)
  }

  async delete(where?: Condition, options?: DeleteOptions): Promise<ChangeResult> {
    return writes.deleteAll(this.access, where, options) as ChangeResult
  }

  async fetchOne(where?: Condition, options?: FetchOptions): Promise<Row> {
    return this.access.fetch('one', where, options) as Row
  }

  async fetchAny(where?: Condition, options?: FetchOptions): Promise<Row | undefined> {
    return this.access.fetch('any', where, options) as Row | undefined
  }

  async fetchAll(where?: Condition, options?: FetchOptions): Promise<Row[]> {
    return this.access.fetch('all', where, options) as Row[]
  }

  async fetchPage(where: Condition | undefined, options: PageOptions): Promise<Page<object>> {
    const { access } = this
    const wanted = access.wanted(options)
    return access.call(options, known.PAGE_OPTIONS, (table, checked, guard) => {
      const send = fetchPage(
        access.session,
        table,
        criteriaOf(table, where, checked, guard),
        checked as PageOptions,
      )
      return async () => {
        const page = await send()
        return { ...page, rows: await access.present(page.rows, checked, wanted) }
      }
    })
  }

  fetchStream(where?: Condition, options?: FetchOptions): AsyncGenerator<Row> {
    return this.access.stream(where, options) as AsyncGenerator<Row>
  }

  async #probe(purpose: 'count' | 'exists', where: unknown, options?: CriteriaOptions): Promise<unknown[][]> {
    const { access } = this
    const result = await access.call(options, known.CRITERIA_OPTIONS, (table, checked, guard) => {
      const bound = bindSelect(table, purpose, where, checked, guard)
      return () => sendFitted(access.session, bound, checked)
    })
    return result.rows!
  }

  async count(where?: Condition, options?: CriteriaOptions): Promise<number> {
    return Number((await this.#probe('count', where, options))[0]![0])
  }

  async exists(where?: Condition, options?: CriteriaOptions): Promise<boolean> {
    return (await this.#probe('exists', where, options)).length > 0
  }

  /** Goes through a subclass's fetch, with any filter that it adds, unless it is that very fetch that is asking. */
  #fetchAsClassDoes(expectation: Expectation, where: unknown, options: TableOptions): unknown {
    const method = ({ one: 'fetchOne', any: 'fetchAny', all: 'fetchAll' } as const)[expectation]
    if (this[method] === Table.prototype[method] || this.#isInFetch || FROM_FETCH in options)
      return this.access.fetch(expectation, where, options)
    this.#isInFetch = true
    try {
      return this[method](where as Condition, { ...options, [FROM_FETCH]: true } as FetchOptions)
    } finally {
      this.#isInFetch = false
    }
  }

  /** `(criteria, options)` is a fetch; `(query, values, options)` runs the query. */
  async #read(
    expectation: Expectation,
    record: boolean,
    [first, second, third]: unknown[],
  ): Promise<unknown> {
    const { access } = this
    const asked = (options: unknown): TableOptions => ({ ...(options as object), ...(record && { record }) })
    if (typeof first !== 'string' && !(first instanceof SqlSource))
      return this.#fetchAsClassDoes(expectation, first, asked(second))
    const options = checkedOptions(asked(third), known.QUERY_OPTIONS)
    const wanted = access.wanted(options)
    const { session, shared } = access
    return session.limit(options, limited => {
      const { signal, replica, scope, deleted } = limited
      const run = (): MaybePromise<Row[]> =>
        new Runner(session, shared.library, this).execute(
          first,
          second,
          { signal, replica, scope, deleted },
          allRows,
        )
      const rows = andThen(unlessStopped(shared.ready(session), limited), run)
      return andThen(rows, found =>
        access.expect(
          found.map(row => shared.withDefinedNames(row)),
          expectation,
          limited,
          wanted,
        ),
      )
    })
  }

  insertOneRow(data: object, options?: WriteOptions): Promise<Row> {
    return this.insertOne(data, { ...options, reload: true })
  }

  insertRow(data: object, options?: WriteOptions): Promise<Row> {
    return this.insertOneRow(data, options)
  }

  insertAllRows(rows: readonly object[], options?: WriteOptions): Promise<Row[]> {
    return this.insertAll(rows, { ...options, reload: true })
  }

  insertRows(rows: readonly object[], options?: WriteOptions): Promise<Row[]> {
    return this.insertAllRows(rows, options)
  }

  insertOneRecord(data: object, options?: WriteOptions): Promise<TableRecord> {
    return this.insertOne(data, { ...options, record: true }) as Promise<never>
  }

  insertRecord(data: object, options?: WriteOptions): Promise<TableRecord> {
    return this.insertOneRecord(data, options)
  }

  insertAllRecords(rows: readonly object[], options?: WriteOptions): Promise<TableRecord[]> {
    return this.insertAll(rows, { ...options, record: true }) as Promise<never>
  }

  insertRecords(rows: readonly object[], options?: WriteOptions): Promise<TableRecord[]> {
    return this.insertAllRecords(rows, options)
  }

  update(set: object, where?: Condition, options?: WriteOptions): Promise<ChangeResult> {
    return this.updateAll(set, where, options)
  }

  updateOneRow(set: object, where?: Condition, options?: WriteOptions): Promise<Row> {
    return this.updateOne(set, where, { ...options, reload: true })
  }

  updateRow(set: object, where?: Condition, options?: WriteOptions): Promise<Row> {
    return this.updateOneRow(set, where, options)
  }

  updateAnyRow(set: object, where?: Condition, options?: WriteOptions): Promise<Row | undefined> {
    return this.updateAny(set, where, { ...options, reload: true })
  }

  fetch(where?: Condition, options?: FetchOptions): Promise<Row[]> {
    return this.fetchAll(where, options)
  }

  fetchOneRecord(where?: Condition, options?: FetchOptions): Promise<TableRecord> {
    return this.fetchOne(where, { ...options, record: true }) as Promise<never>
  }

  fetchAnyRecord(where?: Condition, options?: FetchOptions): Promise<TableRecord | undefined> {
    return this.fetchAny(where, { ...options, record: true }) as Promise<never>
  }

  fetchAllRecords(where?: Condition, options?: FetchOptions): Promise<TableRecord[]> {
    return this.fetchAll(where, { ...options, record: true }) as Promise<never>
  }

  fetchRecord(where?: Condition, options?: FetchOptions): Promise<TableRecord> {
    return this.fetchOneRecord(where, options)
  }

  fetchRecords(where?: Condition, options?: FetchOptions): Promise<TableRecord[]> {
    return this.fetchAllRecords(where, options)
  }

  oneRow(...call: ReadCall): Promise<Row> {
    return this.#read('one', false, call) as Promise<Row>
  }

  oneRecord(...call: ReadCall): Promise<TableRecord> {
    return this.#read('one', true, call) as Promise<TableRecord>
  }

  anyRow(...call: ReadCall): Promise<Row | undefined> {
    return this.#read('any', false, call) as Promise<Row | undefined>
  }

  anyRecord(...call: ReadCall): Promise<TableRecord | undefined> {
    return this.#read('any', true, call) as Promise<TableRecord | undefined>
  }

  allRows(...call: ReadCall): Promise<Row[]> {
    return this.#read('all', false, call) as Promise<Row[]>
  }

  allRecords(...call: ReadCall): Promise<TableRecord[]> {
    return this.#read('all', true, call) as Promise<TableRecord[]>
  }
}
