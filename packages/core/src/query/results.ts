import type { CompiledSql } from '../sql/compiled-sql.js'
import { notOneRow } from '../support/messages.js'
import type { Row } from '../support/objects.js'
import type { Shaper } from '../values/shape.js'
import type { InsertOutcome } from './raw-insert.js'
import type { Runner } from './runner.js'

/** What `run` gives. */
export interface RunResult<Result = Row> {
  /** The rows that a write matched; 0 for any other statement. */
  changes: number
  /** The generated id, when the statement inserted one row. */
  id?: number | bigint
  /** Present when the statement has a result set. */
  rows?: Result[]
}

/** Turns a driver's result into what one of the calls promises. */
export type Finish<T> = (result: InsertOutcome, statement: CompiledSql, runner: Runner) => T

function shaperFor({ columns }: InsertOutcome, statement: CompiledSql, { session, source }: Runner): Shaper {
  const shape = statement.shaper(columns!, session.executor.reading)
  return source ? raw => source.loaded(shape(raw)) : shape
}

export const allRows: Finish<Row[]> = (result, statement, runner) => {
  const shaped = result.shaped as Row[] | undefined
  const { source } = runner
  if (shaped) return source ? shaped.map(row => source.loaded(row)) : shaped
  return result.rows ? result.rows.map(shaperFor(result, statement, runner)) : []
}

export const anyRow: Finish<Row | undefined> = (result, statement, runner) => {
  if (!result.rows) return undefined
  const shape = shaperFor(result, statement, runner)
  return result.rows[0] && shape(result.rows[0])
}

export const oneRow: Finish<Row> = (result, statement, runner) => {
  const count = result.rows?.length ?? 0
  if (count !== 1) throw notOneRow(count, 'returned')
  return anyRow(result, statement, runner)!
}

export const firstColumn: Finish<unknown[]> = (result, statement, runner) => {
  const name = result.columns?.[0]?.name
  if (name === undefined) return []
  const shape = statement.shaper(result.columns!, runner.session.executor.reading)
  return result.rows!.map(raw => shape(raw)[name])
}

export const runResult: Finish<RunResult> = (result, statement, runner) => {
  const outcome: RunResult = {
    changes: statement.kind === 'write' ? (result.changes ?? result.rows?.length ?? 0) : 0,
  }
  if (result.id !== undefined) outcome.id = result.id as number
  if (result.rows) outcome.rows = allRows(result, statement, runner)
  return outcome
}
