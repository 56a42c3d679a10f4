import { Builder } from '../builder/builder.js'
import type { Selection } from '../builder/forms.js'
import type { Condition } from '../builder/operators.js'
import type { Database } from '../database.js'
import { ConfigError } from '../errors.js'
import { checkOptions, unlessStopped, withDeadline } from '../execution/call-options.js'
import type { Values } from '../query/query.js'
import { Queryable } from '../query/queryable.js'
import { allRows } from '../query/results.js'
import { Runner } from '../query/runner.js'
import type { QuerySource } from '../sql/library.js'
import { SqlSource } from '../sql/piece.js'
import { sql } from '../sql/template.js'
import { andThen, type MaybePromise } from '../support/maybe-promise.js'
import { isList, type Row } from '../support/objects.js'
import type { TableConfig } from '../types/definition.js'
import { TableAccess, type Expectation } from './access.js'
import { insertAll, insertOne, wantsRows } from './insert.js'
import { TableModel } from './model.js'
import * as known from './options.js'
import type { CriteriaOptions, FetchOptions, TableOptions, UpsertOptions, WriteOptions } from './options.js'
import { batchTogether } from './record-state.js'
import { TableRecord } from './record.js'
import { bindSelect } from './select.js'
import { deleteAll, updateAll, updateSingle, type ChangeResult } from './update.js'
import { upsertAll } from './upsert.js'

type ReadCall =
  [where?: object, options?: FetchOptions] | [query: QuerySource, values?: Values, options?: FetchOptions]

/** A table at run time. Its public signatures, and their documentation, are in `types/table.ts`. */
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

  get db(): Database {
    return this.#db
  }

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
    return this.#access ?? this.attach([this.#config.table ?? ''].flat().join('.'))
  }

  /** @internal */
  get runner(): Runner {
    const { session, model } = this.access
    return (this.#runner ??= new Runner(session, model.library, this, {
      ready: () => model.ready(session),
      loaded: row => this.loaded(row, {}) as Row,
    }))
  }

  loaded(row: Row, options?: TableOptions): object {
    return options?.record ? this.record(row) : row
  }

  record(row: Row): TableRecord {
    const { recordClass = TableRecord, recordConfig } = this.access.model.config
    return new (recordClass as typeof TableRecord)(this, row, recordConfig)
  }

  records(rows: readonly Row[]): TableRecord[] {
    const records = rows.map(row => this.record(row))
    batchTogether(records)
    return records
  }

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

  insert(data: object, options?: WriteOptions): Promise<Row | Row[]> {
    return isList(data) ? this.insertAll(data as object[], options) : this.insertOne(data, options)
  }

  async insertOne(data: object, options?: WriteOptions): Promise<Row> {
    const { access } = this
    return access.call(options, known.WRITE_OPTIONS, (layout, checked) =>
      this.#writtenOne(insertOne(access.session, layout, data, checked), checked),
    ) as Row
  }

  async insertAll(rows: readonly object[], options?: WriteOptions): Promise<Row[]> {
    const { access } = this
    return access.call(options, known.WRITE_OPTIONS, (layout, checked) =>
      this.#written(insertAll(access.session, layout, rows, checked), checked),
    ) as Row[]
  }

  async upsert(data: object, options?: UpsertOptions): Promise<Row | Row[]> {
    const { access } = this
    const results = await access.call(options, known.UPSERT_OPTIONS, (layout, checked) =>
      this.#written(upsertAll(access.session, layout, isList(data) ? data : [data], checked), checked),
    )
    return (isList(data) ? results : results[0]) as Row
  }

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

  updateOne(set: object, where?: Condition, options?: WriteOptions): Promise<Row> {
    return this.#updateSingle(set, where, false, options) as Promise<Row>
  }

  updateAny(set: object, where?: Condition, options?: WriteOptions): Promise<Row | undefined> {
    return this.#updateSingle(set, where, true, options) as Promise<Row | undefined>
  }

  async delete(where?: Condition, options?: CriteriaOptions): Promise<ChangeResult> {
    const { access } = this
    return access.call(options, known.CRITERIA_OPTIONS, (layout, checked) =>
      deleteAll(access.session, layout, where, checked),
    )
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

  async count(where?: Condition, options?: CriteriaOptions): Promise<number> {
    return Number((await this.#probe('count', where, options))[0]![0])
  }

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
      await unlessStopped(model.ready(session), limited)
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

  update(set: object, where?: Condition, options?: CriteriaOptions): Promise<ChangeResult> {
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
