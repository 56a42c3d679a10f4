import {
  CheckViolationError,
  ColumnValidationError,
  ConflictError,
  ConnectionError,
  ConstraintError,
  ForeignKeyViolationError,
  NotNullViolationError,
  QueryError,
  TimeoutError,
  TransactionError,
  UniqueViolationError,
  ValueError,
} from '@badger-sql/core'
import { LiveError } from '../wire/errors.js'

const CONSTRAINTS = [
  [UniqueViolationError, 'Another row already has that value'],
  [ForeignKeyViolationError, 'The write would leave a reference to a row that does not exist'],
  [NotNullViolationError, 'A value that is required is missing'],
  [CheckViolationError, 'A value is not one that the table allows'],
  [ConstraintError, 'The write breaks a constraint of the table'],
] as const

/** The database could not answer this time, and may the next. */
export function isTransient(error: unknown): boolean {
  if (error instanceof TransactionError) return isTransient(error.cause)
  return error instanceof ConnectionError || error instanceof ConflictError || error instanceof TimeoutError
}

/** What a client is told of a write that failed. The database's own words can hold SQL and other rows' values. */
export function refusalOfWrite(error: unknown): unknown {
  const constraint = CONSTRAINTS.find(([Kind]) => error instanceof Kind)
  if (constraint) return new LiveError('conflict', constraint[1])
  if (error instanceof ValueError || error instanceof ColumnValidationError)
    return new LiveError('invalid', error.message.slice(0, 300))
  if (error instanceof QueryError && error.name === 'QueryError' && isAboutData(error))
    return new LiveError('invalid', 'A value does not fit its column')
  return error
}

/** SQLSTATE class 22 is "data exception": too long, out of range, and the like. */
function isAboutData({ cause }: QueryError): boolean {
  const { sqlState, code } = Object(cause) as { sqlState?: unknown; code?: unknown }
  return /^22...$/.test(String(sqlState ?? code))
}
