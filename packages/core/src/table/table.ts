import { Builder } from '../builder/builder.js'
import type { Selection } from '../builder/forms.js'
import type { Condition } from '../builder/operators.js'
import type { Database } from '../database.js'
import { ConfigError } from '../errors.js'
import { checkOptions, withDeadline } from '../execution/call-options.js'
import type { Values } from '../query/query.js'
import { Queryable, type Fragments, type NamedQueries } from '../query/queryable.js'
import { allRows } from '../query/results.js'
import { Runner } from '../query/runner.js'
import type { QuerySource } from '../sql/library.js'
import { SqlSource } from '../sql/piece.js'
import { sql } from '../sql/template.js'
import { andThen, type MaybePromise } from '../support/maybe-promise.js'
import { isList, type Row } from '../support/objects.js'
import { TableAccess, type Expectation } from './access.js'
import type { ColumnOptions } from './definition.js'
import { insertAll, insertOne, wantsRows } from './insert.js'
import { TableModel } from './model.js'
import * as known from './options.js'
import type { CriteriaOptions, FetchOptions, TableOptions, UpsertOptions, WriteOptions } from './options.js'
import { batchTogether } from './record-state.js'
import { TableRecord } from './record.js'
import type { KeyRelation } from './relation-definition.js'
import { bindSelect } from './select.js'
import { deleteAll, updateAll, updateSingle, type ChangeResult } from './update.js'
import { upsertAll } from './upsert.js'

/** A table's definition. */
export interface TableConfig {
  columns?: string | readonly string[] | Record<string, string | ColumnOptions>
  /** The real name, which may be `schema.name`. */
  table?: string
  id?: string
  keys?: string | readonly string[]
  /** With `id`, the Perl form of `columns`: the id is generated. */
  fields?: string | readonly string[]
  /** The only columns that may be updated. */
  update?: string | readonly string[]
  queries?: NamedQueries<Table>
  fragments?: Fragments
  relations?: Record<
    string,
    string | (Partial<KeyRelation> & { relation?: string }) | { load: (record: never) => unknown }
  >
  tableClass?: typeof Table
  recordClass?: typeof TableRecord
  recordConfig?: unknown
}

type ReadCall =
  [where?: object, options?: FetchOptions] | [query: QuerySource, values?: Values, options?: FetchOptions]

/** One table, from `await db.table(name)`. Subclass it to add methods, and override `configure` or `loaded`. */
export class Table extends Queryable {
  readonly #db: Database
  readonly #config: TableConfig
  #access: TableAccess | undefined
  #runner: Runner | undefined

  constructor(db: Database, config: TableConfig) {
    super()
    this.#db = db
    this.#config = config
  }

  /** The database, or the transaction, that the table came from. */
  get db(): Database {
    return this.#db
  }

  /** A subclass supplies its definition here, by changing `config` or by returning another. */
  configure(config: TableConfig): TableConfig | void {
    return config
  }

  /** @internal Sets the table up. That waits until after construction, so that `configure` can use a subclass's fields. */
  attach(name: string, shared?: TableModel): TableAccess {
    const { session } = this.#db.runner
    let model = shared
    if (!model) {
      const config = { ...this.#config }
      const configured = { ...config, ...(this.configure(config) ?? config) }
      const { recordClass = TableRecord } = configured
      if (recordClass !== TableRecord && !(recordClass?.prototype instanceof TableRecord)) {
        throw new ConfigError(`"recordClass" of the ${name} table must be a subclass of TableRecord`)
      }
      model = new TableModel(name, configured, session.executor, this.configure !== Table.prototype.configure)
    }
    return (this.#access = new TableAccess(
      this,
      model,
      session,
      () => this.loaded !== Table.prototype.loaded,
    ))
  }

  /** @internal */
  get access(): TableAccess {
    return this.#access ?? this.attach(this.#config.table ?? '')
  }

  /** @internal */
  get runner(): Runner {
    const { session, model } = this.access
    return (this.#runner ??= new Runner(session, model.library, this, {
      ready: () => model.ready(session),
      loaded: row => this.loaded(row, {}) as Row,
    }))
  }

  /** Every row that is read passes through here. An override ends with `return super.loaded(row, options)`. */
  loaded(row: Row, options?: TableOptions): object {
    return options?.record ? this.record(row) : row
  }

  /** Wraps a row in a record. */
  record(row: Row): TableRecord {
    const { recordClass = TableRecord, recordConfig } = this.access.model.config as TableConfig
    return new recordClass(this, row, recordConfig)
  }

  /** Wraps rows in records that load their relations together. */
  records(rows: readonly Row[]): TableRecord[] {
    const records = rows.map(row => this.record(row))
    batchTogether(records)
    return records
  }

  /** A builder that selects from this table: the given columns, or else all of its own. */
  select(...columns: Selection[]): Builder {
    const { model } = this.access
    const from = new Builder(this.runner, model.scope).from({ table: model.definition.table.join('.') })
    const own = (argument: Selection): Selection[] =>
      typeof argument === 'string' && argument.trim()
        ? model.library.names.split(argument).map(name => model.selection(name))
        : [argument]
    return from.select(...(columns.length > 0 ? columns.flatMap(own) : [sql`<columns>`]))
  }

  #written(rows: MaybePromise<Row[]>, options: WriteOptions): MaybePromise<object[]> {
    return wantsRows(options) ? andThen(rows, stored => this.access.present(stored, options)) : rows
  }

  #writtenOne(row: MaybePromise<object | undefined>, options: WriteOptions): MaybePromise<unknown> {
    return wantsRows(options)
      ? andThen(row, stored => stored && this.access.expect([stored as Row], 'one', options))
      : row
  }

  /** `insertAll` for an array, else `insertOne`. */
  insert(data: object, options?: WriteOptions): Promise<Row | Row[]> {
    return isList(data) ? this.insertAll(data as object[], options) : this.insertOne(data, options)
  }

  /** Inserts a row, and gives `{ changes, id }`. */
  async insertOne(data: object, options?: WriteOptions): Promise<Row> {
    const { access } = this
    return access.call(options, known.WRITE_OPTIONS, (layout, checked) =>
      this.#writtenOne(insertOne(access.session, layout, data, checked), checked),
    ) as Row
  }

  /** Inserts all of the rows or none, in few statements. The results are in the rows' order. */
  async insertAll(rows: readonly object[], options?: WriteOptions): Promise<Row[]> {
    const { access } = this
    return access.call(options, known.WRITE_OPTIONS, (layout, checked) =>
      this.#written(insertAll(access.session, layout, rows, checked), checked),
    ) as Row[]
  }

  /** Inserts rows, or updates those whose `on` key is already there. */
  async upsert(data: object, options?: UpsertOptions): Promise<Row | Row[]> {
    const { access } = this
    const results = await access.call(options, known.UPSERT_OPTIONS, (layout, checked) =>
      this.#written(upsertAll(access.session, layout, isList(data) ? data : [data], checked), checked),
    )
    return (isList(data) ? results : results[0]) as Row
  }

  /** Updates every row that matches; with no criteria, every row. */
  async updateAll(set: object, where?: Condition, options?: CriteriaOptions): Promise<ChangeResult> {
    const { access } = this
    return access.call(options, known.CRITERIA_OPTIONS, (layout, checked) =>
      updateAll(access.session, layout, set, where, checked),
    )
  }

  async #updateSingle(
    set: object,
    where: unknown,
    allowsNone: boolean,
    options?: WriteOptions,
  ): Promise<unknown> {
    const { access } = this
    return access.call(options, known.WRITE_OPTIONS, (layout, checked) =>
      this.#writtenOne(updateSingle(access.session, layout, { set, where, allowsNone }, checked), checked),
    )
  }

  /** Updates exactly one row, or throws and changes nothing. */
  updateOne(set: object, where?: Condition, options?: WriteOptions): Promise<Row> {
    return this.#updateSingle(set, where, false, options) as Promise<Row>
  }

  /** Updates one row or none, or throws and changes nothing. */
  updateAny(set: object, where?: Condition, options?: WriteOptions): Promise<Row | undefined> {
    return this.#updateSingle(set, where, true, options) as Promise<Row | undefined>
  }

  /** Deletes every row that matches; with no criteria, every row. */
  async delete(where?: Condition, options?: CriteriaOptions): Promise<ChangeResult> {
    const { access } = this
    return access.call(options, known.CRITERIA_OPTIONS, (layout, checked) =>
      deleteAll(access.session, layout, where, checked),
    )
  }

  /** The one row that matches, or else an `UnexpectedRowCount`. */
  async fetchOne(where?: Condition, options?: FetchOptions): Promise<Row> {
    return this.access.fetch('one', where, options) as Row
  }

  /** The first row that matches, if there is one. */
  async fetchAny(where?: Condition, options?: FetchOptions): Promise<Row | undefined> {
    return this.access.fetch('any', where, options) as Row | undefined
  }

  /** Every row that matches. */
  async fetchAll(where?: Condition, options?: FetchOptions): Promise<Row[]> {
    return this.access.fetch('all', where, options) as Row[]
  }

  /** Every row that matches, in constant memory. */
  fetchStream(where?: Condition, options?: FetchOptions): AsyncGenerator<Row> {
    return this.access.stream(where, options) as AsyncGenerator<Row>
  }

  async #probe(purpose: 'count' | 'exists', where: unknown, options?: CriteriaOptions): Promise<unknown[][]> {
    const { access } = this
    const result = await access.call(options, known.CRITERIA_OPTIONS, (layout, checked) =>
      access.session.send(bindSelect(layout, purpose, where, checked), checked),
    )
    return result.rows!
  }

  /** How many rows match. */
  async count(where?: Condition, options?: CriteriaOptions): Promise<number> {
    return Number((await this.#probe('count', where, options))[0]![0])
  }

  /** Whether any row matches. */
  async exists(where?: Condition, options?: CriteriaOptions): Promise<boolean> {
    return (await this.#probe('exists', where, options)).length > 0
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
      return access.fetch(expectation, first, asked(second))
    const options = asked(third)
    checkOptions(options, known.QUERY_OPTIONS)
    const { session, model } = access
    return withDeadline(options, async limited => {
      await model.ready(session)
      const { signal, replica } = limited
      const rows = await new Runner(session, model.library, this).execute(
        first,
        second,
        { signal, replica },
        allRows,
      )
      return access.expect(rows, expectation, limited)
    })
  }

  /** `insertOne` with `reload`. */
  insertOneRow(data: object, options?: WriteOptions): Promise<Row> {
    return this.insertOne(data, { ...options, reload: true })
  }

  /** Another name for `insertOneRow`. */
  insertRow(data: object, options?: WriteOptions): Promise<Row> {
    return this.insertOneRow(data, options)
  }

  /** `insertAll` with `reload`. */
  insertAllRows(rows: readonly object[], options?: WriteOptions): Promise<Row[]> {
    return this.insertAll(rows, { ...options, reload: true })
  }

  /** Another name for `insertAllRows`. */
  insertRows(rows: readonly object[], options?: WriteOptions): Promise<Row[]> {
    return this.insertAllRows(rows, options)
  }

  /** `insertOne` with `record`. */
  insertOneRecord(data: object, options?: WriteOptions): Promise<TableRecord> {
    return this.insertOne(data, { ...options, record: true }) as Promise<never>
  }

  /** Another name for `insertOneRecord`. */
  insertRecord(data: object, options?: WriteOptions): Promise<TableRecord> {
    return this.insertOneRecord(data, options)
  }

  /** `insertAll` with `record`. */
  insertAllRecords(rows: readonly object[], options?: WriteOptions): Promise<TableRecord[]> {
    return this.insertAll(rows, { ...options, record: true }) as Promise<never>
  }

  /** Another name for `insertAllRecords`. */
  insertRecords(rows: readonly object[], options?: WriteOptions): Promise<TableRecord[]> {
    return this.insertAllRecords(rows, options)
  }

  /** Another name for `updateAll`. */
  update(set: object, where?: Condition, options?: CriteriaOptions): Promise<ChangeResult> {
    return this.updateAll(set, where, options)
  }

  /** `updateOne` with `reload`. */
  updateOneRow(set: object, where?: Condition, options?: WriteOptions): Promise<Row> {
    return this.updateOne(set, where, { ...options, reload: true })
  }

  /** Another name for `updateOneRow`. */
  updateRow(set: object, where?: Condition, options?: WriteOptions): Promise<Row> {
    return this.updateOneRow(set, where, options)
  }

  /** `updateAny` with `reload`. */
  updateAnyRow(set: object, where?: Condition, options?: WriteOptions): Promise<Row | undefined> {
    return this.updateAny(set, where, { ...options, reload: true })
  }

  /** Another name for `fetchAll`. */
  fetch(where?: Condition, options?: FetchOptions): Promise<Row[]> {
    return this.fetchAll(where, options)
  }

  /** `fetchOne` with `record`. */
  fetchOneRecord(where?: Condition, options?: FetchOptions): Promise<TableRecord> {
    return this.fetchOne(where, { ...options, record: true }) as Promise<never>
  }

  /** `fetchAny` with `record`. */
  fetchAnyRecord(where?: Condition, options?: FetchOptions): Promise<TableRecord | undefined> {
    return this.fetchAny(where, { ...options, record: true }) as Promise<never>
  }

  /** `fetchAll` with `record`. */
  fetchAllRecords(where?: Condition, options?: FetchOptions): Promise<TableRecord[]> {
    return this.fetchAll(where, { ...options, record: true }) as Promise<never>
  }

  /** Another name for `fetchOneRecord`. */
  fetchRecord(where?: Condition, options?: FetchOptions): Promise<TableRecord> {
    return this.fetchOneRecord(where, options)
  }

  /** Another name for `fetchAllRecords`. */
  fetchRecords(where?: Condition, options?: FetchOptions): Promise<TableRecord[]> {
    return this.fetchAllRecords(where, options)
  }

  /** The one row of criteria or of a query. */
  oneRow(...call: ReadCall): Promise<Row> {
    return this.#read('one', false, call) as Promise<Row>
  }

  /** The one record of criteria or of a query. */
  oneRecord(...call: ReadCall): Promise<TableRecord> {
    return this.#read('one', true, call) as Promise<TableRecord>
  }

  /** The first row, if any, of criteria or of a query. */
  anyRow(...call: ReadCall): Promise<Row | undefined> {
    return this.#read('any', false, call) as Promise<Row | undefined>
  }

  /** The first record, if any, of criteria or of a query. */
  anyRecord(...call: ReadCall): Promise<TableRecord | undefined> {
    return this.#read('any', true, call) as Promise<TableRecord | undefined>
  }

  /** Every row of criteria or of a query. */
  allRows(...call: ReadCall): Promise<Row[]> {
    return this.#read('all', false, call) as Promise<Row[]>
  }

  /** Every record of criteria or of a query. */
  allRecords(...call: ReadCall): Promise<TableRecord[]> {
    return this.#read('all', true, call) as Promise<TableRecord[]>
  }
}
