import type { Count, Ordering } from '../builder/forms.js'
import { CALL_OPTIONS, type CallOptions } from '../execution/call-options.js'
import type { Reach } from '../sql/piece.js'
import type { SqlSource } from '../sql/source.js'
import type { Condition } from '../statement/operators.js'

type Names = string | readonly string[]
type Order = Ordering | readonly Ordering[]

/** The options of a table's `count` and `exists`, and of a record's `update`. */
export interface CriteriaOptions extends CallOptions {
  /** Ignores keys that are not columns, instead of refusing them. */
  pick?: boolean
}

/** The options of a table's updates. */
export interface WriteOptions extends CriteriaOptions {
  /** Gives each row as it was stored. */
  reload?: boolean
  /** Gives those rows as records. */
  record?: boolean
}

/** The options of a table's inserts. */
export interface InsertOptions extends WriteOptions {
  /** Leaves out each row that clashes with a unique key. */
  ignore?: boolean
}

/** The options of `insertStream`. */
export type InsertStreamOptions = Omit<InsertOptions, 'reload' | 'record' | 'deleted'>

/** The options of `delete`. */
export interface DeleteOptions extends WriteOptions {
  /** Removes the rows of a table that has soft delete, those that it has marked too. */
  hard?: boolean
}

/** The options of `updateEach`. */
export interface UpdateEachOptions extends CriteriaOptions {
  /** The columns that find each row. The default is the table's keys. */
  on?: Names
}

/** The options of `upsert`. */
export interface UpsertOptions extends WriteOptions {
  /** The columns of the unique key to match on, or the name of a partial index. The default is the table's keys. */
  on?: Names
  /** The columns to overwrite. The default is the other given columns that are not fixed. */
  update?: Names
}

/** An upsert that works out what to set, or tests the stored row. `Columns` has SQL for each column of a row. */
export interface FullUpsertOptions<
  Columns = Record<string, SqlSource>,
  Set = object,
  Where = Condition,
> extends Omit<UpsertOptions, 'update'> {
  update?: Names | ((stored: Columns, given: Columns) => Set)
  /** What a stored row must meet to be updated. */
  where?: Where | ((stored: Columns, given: Columns) => Where)
}

/** What the object form of `with` may ask of one relation. */
export interface RelationOptions extends Reach {
  where?: Condition
  order?: Order
  /** The most rows for each parent. */
  limit?: Count
  columns?: Names
  with?: With
  /** Gives the number of rows instead. */
  count?: boolean
}

type With = Names | { readonly [relation: string]: boolean | RelationOptions | undefined }

interface RowOptions extends CriteriaOptions {
  columns?: Names
  order?: Order
  orderBy?: Order
  /** Gives records. */
  record?: boolean
  /** Relations to nest in each row: `'artist tracks.genre'`, or `{ tracks: { limit: 3 } }`. */
  with?: With
}

/** The options of a table's fetches. */
export interface FetchOptions extends RowOptions {
  limit?: Count
  offset?: Count
  /** Locks the rows until the transaction ends. */
  forUpdate?: boolean | { skipLocked?: boolean; noWait?: boolean }
}

/** The options of `fetchPage`. */
export interface PageOptions extends RowOptions {
  /** The most rows on a page. */
  limit: Count
  /** An earlier page's `next`. */
  after?: string | null
  /** A later page's `previous`. */
  before?: string | null
}

/** Any table method's options, as `loaded` sees them. */
export type TableOptions = FetchOptions &
  FullUpsertOptions &
  InsertOptions &
  DeleteOptions &
  Partial<PageOptions>

const plus = (base: Iterable<string>, names: string): Set<string> => new Set([...base, ...names.split(' ')])

export const CRITERIA_OPTIONS = plus(CALL_OPTIONS, 'pick scope deleted')
export const WRITE_OPTIONS = plus(CRITERIA_OPTIONS, 'reload record')
export const DELETE_OPTIONS = plus(WRITE_OPTIONS, 'hard')
export const UPDATE_EACH_OPTIONS = plus(CRITERIA_OPTIONS, 'on')
export const INSERT_STREAM_OPTIONS = plus(CALL_OPTIONS, 'pick scope ignore')
export const INSERT_OPTIONS = plus(INSERT_STREAM_OPTIONS, 'reload record')
export const UPSERT_OPTIONS = plus(CALL_OPTIONS, 'pick scope reload record on update where')
const ROW_OPTIONS = plus(CRITERIA_OPTIONS, 'columns order orderBy limit record')
export const PAGE_OPTIONS = plus(ROW_OPTIONS, 'with after before')
export const STREAM_OPTIONS = plus(ROW_OPTIONS, 'offset forUpdate')
export const FETCH_OPTIONS = plus(STREAM_OPTIONS, 'with')
export const QUERY_OPTIONS = plus(CALL_OPTIONS, 'record with scope deleted')
export const NO_OPTIONS: TableOptions = Object.freeze({})

export function wantsRows(options: WriteOptions): boolean {
  return Boolean(options.reload || options.record)
}
