import type { DriverValue, ShaperFor } from '../engine/driver.js'
import type { CompiledSql } from './compiled-sql.js'
import type { Piece } from './piece.js'

/** A statement that is ready to send. */
export interface Bound {
  statement: CompiledSql
  values: DriverValue[]
  /** The values as the caller gave them, for listeners. */
  shown: readonly unknown[]
  /** What it was made from, unless it came from a plan. */
  piece?: Piece
  /** It may go to a replica without being told to. */
  replica?: boolean
  /** Set by a caller that takes `shaped` rows too. */
  shaperFor?: ShaperFor
  /** In place of `values`: the values of each run, for the driver's `repeater`. */
  repeats?: DriverValue[][]
  /** The named query that it came from, for listeners. */
  name?: string
}

/** A `Bound` with every member that may be set later, so that setting one does not change its hidden class. */
export function boundOf(
  statement: CompiledSql,
  values: DriverValue[],
  shown: readonly unknown[] = values,
): Bound {
  return { statement, values, shown, piece: undefined, replica: false, shaperFor: undefined }
}
