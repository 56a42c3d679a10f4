import type { CompiledSql } from '../sql/compiled-sql.js'
import type { MaybePromise } from '../support/maybe-promise.js'
import { notOneRow } from '../support/messages.js'
import type { Row } from '../support/objects.js'
import type { ReadSettings } from '../values/read.js'
import type { Shaper } from '../values/shape.js'
import type { InsertOutcome } from './raw-insert.js'

/** What `run` gives. */
export interface RunResult<Result = Row> {
  /** The rows that a write matched; 0 for any other statement. */
  changes: number
  /** The generated id, when the statement inserted one row. */
  id?: number | bigint
  /** Present when the statement has a result set. */
  rows?: Result[]
}

/** What a table adds to the queries that run through it. */
export interface RowSource {
  /** Resolves when the table knows its columns. */
  ready(): MaybePromise<unknown>
  loaded(row: Row): Row
}

/** How a handle or a table makes its rows. */
interface RowMaker {
  readonly reading: ReadSettings
  readonly source?: RowSource
}

/** Turns a driver's result into what one of the calls promises. */
export type Finish<T> = (result: InsertOutcome, statement: CompiledSql, maker: RowMaker) => T

function shaperFor(
  { columns }: InsertOutcome,
  statement: CompiledSql,
  { reading, source }: RowMaker,
): Shaper {
  const shape = statement.shaper(columns!, reading)
  return source ? raw => source.loaded(shape(raw)) : shape
}

export const allRows: Finish<Row[]> = (result, statement, maker) => {
  const shaped = result.shaped as Row[] | undefined
  const { source } = maker
  if (shaped) return source ? shaped.map(row => source.loaded(row)) : shaped
  return result.rows ? result.rows.map(shaperFor(result, statement, maker)) : []
}

export const anyRow: Finish<Row | undefined> = (result, statement, maker) => {
  if (!result.rows) return undefined
  const shape = shaperFor(result, statement, maker)
  return result.rows[0] && shape(result.rows[0])
}

export const oneRow: Finish<Row> = (result, statement, maker) => {
  const count = result.rows?.length ?? 0
  if (count !== 1) throw notOneRow(count, 'returned')
  return anyRow(result, statement, maker)!
}

export const firstColumn: Finish<unknown[]> = (result, statement, maker) => {
  const first = result.columns?.[0]
  if (!first) return []
  const name = statement.keyOf(first)
  const shape = statement.shaper(result.columns!, maker.reading)
  return result.rows!.map(raw => shape(raw)[name])
}

export const runResult: Finish<RunResult> = (result, statement, maker) => {
  const outcome: RunResult = {
    changes: statement.kind === 'write' ? (result.changes ?? result.rows?.length ?? 0) : 0,
  }
  if (result.id !== undefined) outcome.id = result.id as number
  if (result.rows) outcome.rows = allRows(result, statement, maker)
  return outcome
}
