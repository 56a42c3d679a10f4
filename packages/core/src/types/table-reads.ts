import type { CallOptions } from '../execution/call-options.js'
import type { Values } from '../query/query.js'
import type { QuerySource } from '../sql/library.js'
import type { CriteriaOptions, FetchOptions, PageOptions } from '../model/options.js'
import type { Page } from '../table/page/page.js'
import type { Where } from './criteria.js'
import type { Source } from './definition.js'
import type { Checked, Fetched } from './options.js'
import type { CallStyle, Outcome } from './waiter.js'

type QueryOptions = CallOptions & Pick<FetchOptions, 'record' | 'with'>

/** The calls that read a table's rows. */
export interface TableReads<From extends Source, Style extends CallStyle> {
  /** The one row that matches, or else an `UnexpectedRowCount`. */
  fetchOne<const Options extends FetchOptions = object>(
    where?: Where<From, NoInfer<Options>>,
    options?: Checked<From, Options, FetchOptions>,
  ): Outcome<Style, Fetched<From, Options>>

  /** The first row that matches, if there is one. */
  fetchAny<const Options extends FetchOptions = object>(
    where?: Where<From, NoInfer<Options>>,
    options?: Checked<From, Options, FetchOptions>,
  ): Outcome<Style, Fetched<From, Options> | undefined>

  /** Every row that matches. */
  fetchAll<const Options extends FetchOptions = object>(
    where?: Where<From, NoInfer<Options>>,
    options?: Checked<From, Options, FetchOptions>,
  ): Outcome<Style, Fetched<From, Options>[]>

  /** Another name for `fetchAll`. */
  fetch<const Options extends FetchOptions = object>(
    where?: Where<From, NoInfer<Options>>,
    options?: Checked<From, Options, FetchOptions>,
  ): Outcome<Style, Fetched<From, Options>[]>

  /** One page of the rows that match, with cursors for the pages beside it. */
  fetchPage<const Options extends PageOptions>(
    where: Where<From, NoInfer<Options>> | undefined,
    options: Checked<From, Options, PageOptions>,
  ): Outcome<Style, Page<Fetched<From, Options>>>

  /** `fetchOne` with `record`. */
  fetchOneRecord<const Options extends FetchOptions = object>(
    where?: Where<From, NoInfer<Options>>,
    options?: Checked<From, Options, FetchOptions>,
  ): Outcome<Style, Fetched<From, Options, true>>

  /** Another name for `fetchOneRecord`. */
  fetchRecord<const Options extends FetchOptions = object>(
    where?: Where<From, NoInfer<Options>>,
    options?: Checked<From, Options, FetchOptions>,
  ): Outcome<Style, Fetched<From, Options, true>>

  /** `fetchAny` with `record`. */
  fetchAnyRecord<const Options extends FetchOptions = object>(
    where?: Where<From, NoInfer<Options>>,
    options?: Checked<From, Options, FetchOptions>,
  ): Outcome<Style, Fetched<From, Options, true> | undefined>

  /** `fetchAll` with `record`. */
  fetchAllRecords<const Options extends FetchOptions = object>(
    where?: Where<From, NoInfer<Options>>,
    options?: Checked<From, Options, FetchOptions>,
  ): Outcome<Style, Fetched<From, Options, true>[]>

  /** Another name for `fetchAllRecords`. */
  fetchRecords<const Options extends FetchOptions = object>(
    where?: Where<From, NoInfer<Options>>,
    options?: Checked<From, Options, FetchOptions>,
  ): Outcome<Style, Fetched<From, Options, true>[]>

  /** How many rows match. */
  count<const Options extends CriteriaOptions = object>(
    where?: Where<From, NoInfer<Options>>,
    options?: Checked<From, Options, CriteriaOptions>,
  ): Outcome<Style, number>

  /** Whether any row matches. */
  exists<const Options extends CriteriaOptions = object>(
    where?: Where<From, NoInfer<Options>>,
    options?: Checked<From, Options, CriteriaOptions>,
  ): Outcome<Style, boolean>

  /** The one row of a query that selects this table's columns. */
  oneRow<const Options extends QueryOptions = object>(
    query: QuerySource,
    values?: Values,
    options?: Checked<From, Options, QueryOptions>,
  ): Outcome<Style, Fetched<From, Options>>

  /** With criteria, the same as `fetchOne`. */
  oneRow<const Options extends FetchOptions = object>(
    where?: Where<From, NoInfer<Options>>,
    options?: Checked<From, Options, FetchOptions>,
  ): Outcome<Style, Fetched<From, Options>>

  /** The first row, if any, of a query that selects this table's columns. */
  anyRow<const Options extends QueryOptions = object>(
    query: QuerySource,
    values?: Values,
    options?: Checked<From, Options, QueryOptions>,
  ): Outcome<Style, Fetched<From, Options> | undefined>

  /** With criteria, the same as `fetchAny`. */
  anyRow<const Options extends FetchOptions = object>(
    where?: Where<From, NoInfer<Options>>,
    options?: Checked<From, Options, FetchOptions>,
  ): Outcome<Style, Fetched<From, Options> | undefined>

  /** Every row of a query that selects this table's columns. */
  allRows<const Options extends QueryOptions = object>(
    query: QuerySource,
    values?: Values,
    options?: Checked<From, Options, QueryOptions>,
  ): Outcome<Style, Fetched<From, Options>[]>

  /** With criteria, the same as `fetchAll`. */
  allRows<const Options extends FetchOptions = object>(
    where?: Where<From, NoInfer<Options>>,
    options?: Checked<From, Options, FetchOptions>,
  ): Outcome<Style, Fetched<From, Options>[]>

  /** The one record of a query that selects this table's columns. */
  oneRecord<const Options extends QueryOptions = object>(
    query: QuerySource,
    values?: Values,
    options?: Checked<From, Options, QueryOptions>,
  ): Outcome<Style, Fetched<From, Options, true>>

  /** With criteria, the same as `fetchOneRecord`. */
  oneRecord<const Options extends FetchOptions = object>(
    where?: Where<From, NoInfer<Options>>,
    options?: Checked<From, Options, FetchOptions>,
  ): Outcome<Style, Fetched<From, Options, true>>

  /** The first record, if any, of a query that selects this table's columns. */
  anyRecord<const Options extends QueryOptions = object>(
    query: QuerySource,
    values?: Values,
    options?: Checked<From, Options, QueryOptions>,
  ): Outcome<Style, Fetched<From, Options, true> | undefined>

  /** With criteria, the same as `fetchAnyRecord`. */
  anyRecord<const Options extends FetchOptions = object>(
    where?: Where<From, NoInfer<Options>>,
    options?: Checked<From, Options, FetchOptions>,
  ): Outcome<Style, Fetched<From, Options, true> | undefined>

  /** Every record of a query that selects this table's columns. */
  allRecords<const Options extends QueryOptions = object>(
    query: QuerySource,
    values?: Values,
    options?: Checked<From, Options, QueryOptions>,
  ): Outcome<Style, Fetched<From, Options, true>[]>

  /** With criteria, the same as `fetchAllRecords`. */
  allRecords<const Options extends FetchOptions = object>(
    where?: Where<From, NoInfer<Options>>,
    options?: Checked<From, Options, FetchOptions>,
  ): Outcome<Style, Fetched<From, Options, true>[]>
}
