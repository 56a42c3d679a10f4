const STACK_FRAMES = 40

/** The base of every error that Badger SQL throws. */
export class BadgerError extends Error {
  override name = 'BadgerError'

  constructor(message: string, options?: ErrorOptions) {
    // With the default ten frames, the library's own calls could push the caller's line off the stack.
    const limit = Error.stackTraceLimit
    Reflect.set(Error, 'stackTraceLimit', Math.max(limit, STACK_FRAMES))
    super(message, options)
    Reflect.set(Error, 'stackTraceLimit', limit)
  }
}

/** A wrong URL, option or definition. */
export class ConfigError extends BadgerError {
  override name = 'ConfigError'
}

/** An engine's package or driver is missing or unusable. */
export class EngineDriverError extends BadgerError {
  override name = 'EngineDriverError'
}

/** A value that cannot be sent as it is, or the wrong number of values. */
export class ValueError extends BadgerError {
  override name = 'ValueError'
  /** Where many rows were given: the index of the one that was refused, from 0. */
  declare row?: number
}

/** A query that cannot be built, or that this engine cannot run. */
export class QueryBuilderError extends BadgerError {
  override name = 'QueryBuilderError'
}

/** Data or criteria that break a table's definition. */
export class ColumnValidationError extends BadgerError {
  override name = 'ColumnValidationError'
  /** Where many rows were given: the index of the one that was refused, from 0. */
  declare row?: number
}

/** A call that promises one row met another number of them. */
export class UnexpectedRowCount extends BadgerError {
  override name = 'UnexpectedRowCount'
  /** How many rows it met. */
  count: number | undefined

  constructor(message: string, options: ErrorOptions & { count?: number } = {}) {
    super(message, options)
    this.count = options.count
  }
}

/** A record was used after its `delete()`. */
export class DeletedRecordError extends BadgerError {
  override name = 'DeletedRecordError'
}

/** A transaction is doomed or has ended, or cannot do what was asked. */
export class TransactionError extends BadgerError {
  override name = 'TransactionError'
}

/** A migration failed, or the migrations disagree with what was applied. */
export class MigrationError extends BadgerError {
  override name = 'MigrationError'
}

/** The database cannot be reached, the connection was lost, or the pool is exhausted. */
export class ConnectionError extends BadgerError {
  override name = 'ConnectionError'
}

/** What a `QueryError` is made from. */
export interface QueryErrorOptions extends ErrorOptions {
  query?: string
  code?: string | number
  constraint?: string
  table?: string
  columns?: string[]
}

/** The database refused a statement. The driver's error is the `cause`. */
export class QueryError extends BadgerError {
  override name = 'QueryError'
  /** The SQL, with its placeholders. */
  query: string
  /** The engine's own code for the error. */
  code: string | number | undefined

  constructor(message: string, options: QueryErrorOptions = {}) {
    super(message, options)
    this.query = options.query ?? ''
    this.code = options.code
  }
}

/** Wrong syntax, or an unknown table or column. */
export class SQLParseError extends QueryError {
  override name = 'SQLParseError'
}

/** A constraint refused the data. The fields are set where the engine tells. */
export class ConstraintError extends QueryError {
  override name = 'ConstraintError'
  constraint: string | undefined
  table: string | undefined
  columns: string[] | undefined

  constructor(message: string, options: QueryErrorOptions = {}) {
    super(message, options)
    this.constraint = options.constraint
    this.table = options.table
    this.columns = options.columns
  }
}

/** Another row has the same primary or unique key. */
export class UniqueViolationError extends ConstraintError {
  override name = 'UniqueViolationError'
}

/** A foreign key would point at no row. */
export class ForeignKeyViolationError extends ConstraintError {
  override name = 'ForeignKeyViolationError'
}

/** A NOT NULL column was given no value. */
export class NotNullViolationError extends ConstraintError {
  override name = 'NotNullViolationError'
}

/** A CHECK constraint failed. */
export class CheckViolationError extends ConstraintError {
  override name = 'CheckViolationError'
}

/** A deadlock, a serialization failure or a busy database: safe to try again. */
export class ConflictError extends QueryError {
  override name = 'ConflictError'
}

/** A statement ran past its time limit and was stopped. */
export class TimeoutError extends QueryError {
  override name = 'TimeoutError'
}
