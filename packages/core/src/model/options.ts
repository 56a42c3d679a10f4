import type { Count, Ordering } from '../builder/forms.js'
import { CALL_OPTIONS, type CallOptions } from '../execution/call-options.js'

/** The options of a table's `update`, `delete`, `count` and `exists`. */
export interface CriteriaOptions extends CallOptions {
  /** Ignores keys that are not columns, instead of refusing them. */
  pick?: boolean
}

/** The options of a table's inserts, and of `updateOne` and `updateAny`. */
export interface WriteOptions extends CriteriaOptions {
  /** Gives the row as it was stored. */
  reload?: boolean
  /** Gives that row as a record. */
  record?: boolean
}

/** The options of `upsert`. */
export interface UpsertOptions extends WriteOptions {
  /** The columns of the unique key to match on. The default is the table's keys. */
  on?: string | readonly string[]
  /** The columns to overwrite. The default is the other given columns that are not fixed. */
  update?: string | readonly string[]
}

/** The options of a table's fetches. */
export interface FetchOptions extends CriteriaOptions {
  columns?: string | readonly string[]
  order?: Ordering | readonly Ordering[]
  orderBy?: Ordering | readonly Ordering[]
  limit?: Count
  offset?: Count
  /** Gives records. */
  record?: boolean
  /** Relations to nest in each row, such as `'artist tracks.genre'`. */
  with?: string | readonly string[]
}

/** Any table method's options, as `loaded` sees them. */
export type TableOptions = FetchOptions & UpsertOptions

export const CRITERIA_OPTIONS = new Set([...CALL_OPTIONS, 'pick'])
export const WRITE_OPTIONS = new Set([...CRITERIA_OPTIONS, 'reload', 'record'])
export const UPSERT_OPTIONS = new Set([...WRITE_OPTIONS, 'on', 'update'])
export const STREAM_OPTIONS = new Set([
  ...CRITERIA_OPTIONS,
  'columns',
  'order',
  'orderBy',
  'limit',
  'offset',
  'record',
])
export const FETCH_OPTIONS = new Set([...STREAM_OPTIONS, 'with'])
export const QUERY_OPTIONS = new Set([...CALL_OPTIONS, 'record', 'with'])
export const NO_OPTIONS: TableOptions = Object.freeze({})

export function wantsRows(options: WriteOptions): boolean {
  return Boolean(options.reload || options.record)
}
