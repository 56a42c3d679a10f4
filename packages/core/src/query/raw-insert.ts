import type { CatalogueTable } from '../engine/catalogue.js'
import type { Capabilities } from '../engine/dialect.js'
import type { DriverResult } from '../engine/driver.js'
import { unlessStopped, type CallOptions } from '../execution/call-options.js'
import type { Session } from '../execution/session.js'
import type { Bound } from '../sql/bound.js'
import { CompiledSql } from '../sql/compiled-sql.js'
import { andThen, type MaybePromise } from '../support/maybe-promise.js'
import { readerOf } from '../values/read.js'
import { mayAddReturning } from './returning.js'

/** A driver's result, with the id of the one row that was inserted. */
export interface InsertOutcome extends DriverResult {
  id?: unknown
}

/** How the id of one statement's row is found, for as long as its table stays as it is. */
interface IdMethod {
  table: CatalogueTable | undefined
  column: string | undefined
  /** The statement with the id added to what it returns, where the driver does not report ids. */
  returningId: CompiledSql | undefined
  usesDriverId: boolean
  readId: (raw: unknown) => unknown
}

const methods = new WeakMap<CompiledSql, IdMethod>()

function methodFor(
  session: Session,
  statement: CompiledSql,
  table: CatalogueTable | undefined,
  can: Capabilities,
): IdMethod {
  const { dialect, reading } = session.executor
  const { returning, upserts, selects, end } = statement.analysis
  const column = table?.columns.find(({ generated }) => generated === 'counter')?.name
  const mayReturn = mayAddReturning('insert', table, can)
  const driverKnows = dialect.reportsInsertId === true && !returning && !(upserts && mayReturn)
  let returningId: CompiledSql | undefined
  // INSERT ... SELECT may add any number of rows, whose ids nobody asked to be sent.
  if (column && !driverKnows && !selects && mayReturn) {
    const text = `${statement.source.slice(0, end)}${returning ? ',' : ' RETURNING'} ${dialect.quoteName(column)}`
    returningId = new CompiledSql(text, dialect, { once: !statement.reusable })
  }
  const usesDriverId = driverKnows && !selects && (column !== undefined || !table)
  return {
    table,
    column,
    returningId,
    usesDriverId,
    readId: readerOf({ name: 'id', kind: 'integer' }, reading, false),
  }
}

function outcomeOf(result: DriverResult, method: IdMethod, returning: boolean): InsertOutcome {
  if (!method.returningId) {
    const { changes, insertId, columns, rows } = result
    const known = method.usesDriverId && changes === 1 && insertId
    return { changes, columns, rows, id: known ? method.readId(insertId) : undefined }
  }
  const { columns = [], rows = [] } = result
  const id = rows.length === 1 ? method.readId(rows[0]!.at(-1)) : undefined
  return returning
    ? { changes: rows.length, id, columns: columns.slice(0, -1), rows }
    : { changes: rows.length, id }
}

/** Sends a hand-written or built INSERT in such a way that every engine gives its generated id. */
export function sendInsert(
  session: Session,
  bound: Bound,
  options: CallOptions | undefined,
): MaybePromise<InsertOutcome> {
  const { statement } = bound
  const { target, returning } = statement.analysis
  return andThen(unlessStopped(session.capabilities(), options), can =>
    andThen(unlessStopped(target && session.catalogueTable(target), options), table => {
      let method = methods.get(statement)
      if (!method || method.table !== table)
        methods.set(statement, (method = methodFor(session, statement, table, can)))
      const sent = method.returningId ? { ...bound, statement: method.returningId } : bound
      return andThen(session.send(sent, options), result => {
        const outcome = outcomeOf(result, method, returning)
        session.recordInsert({ table: target?.at(-1), column: method.column, id: outcome.id })
        return outcome
      })
    }),
  )
}
