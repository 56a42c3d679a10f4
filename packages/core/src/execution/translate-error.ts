import type { Target } from '../connection/settings.js'
import type { Dialect, ErrorDescription } from '../engine/dialect.js'
import * as errors from '../errors.js'
import { messageOf } from '../support/messages.js'

const CLASSES: Record<
  Exclude<ErrorDescription['kind'], 'connection' | undefined>,
  typeof errors.QueryError
> = {
  parse: errors.SQLParseError,
  unique: errors.UniqueViolationError,
  foreignKey: errors.ForeignKeyViolationError,
  notNull: errors.NotNullViolationError,
  check: errors.CheckViolationError,
  constraint: errors.ConstraintError,
  conflict: errors.ConflictError,
  timeout: errors.TimeoutError,
}
const ADVICE: Partial<Record<string, string>> = {
  parse: 'Check the SQL in error.query.',
  conflict: 'It is safe to try again, as the "retries" option of a transaction does.',
}
const DEEPEST_PROPERTY = 4
const SOCKET_ERRORS = /^(?:ECONNRESET|ECONNABORTED|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENETUNREACH|ENETDOWN)$/

const reasons = new WeakMap<object, string>()

function sentence(text: string): string {
  return /[.!?]$/.test(text) ? text : `${text}.`
}

/** The error for a statement that a driver failed. */
export function statementError(cause: unknown, query: string, dialect: Dialect): Error {
  const lost = cause instanceof errors.ConnectionError
  if (cause instanceof errors.BadgerError && !lost) return cause
  const { kind, message = messageOf(cause), ...details } = lost ? {} : dialect.describeError(cause)
  if (
    lost ||
    kind === 'connection' ||
    SOCKET_ERRORS.test(String((cause as { code?: unknown } | null)?.code))
  ) {
    return new errors.ConnectionError(
      `The connection was lost: ${sentence(message)} A write may or may not have been saved, so check before repeating it.`,
      { cause },
    )
  }
  const advice = kind && ADVICE[kind]
  const Class = kind ? CLASSES[kind] : errors.QueryError
  const error = new Class(advice ? `${sentence(message)} ${advice}` : message, { ...details, query, cause })
  if (kind === 'parse') reasons.set(error, sentence(message))
  return error
}

/** The database refused the statement or a value's type, rather than the data or the moment. */
export function mayBeMisfit(error: Error): boolean {
  return error.constructor === errors.QueryError || error instanceof errors.SQLParseError
}

/** An error's message, without advice that only a program could follow. */
export function reasonOf(error: unknown): string {
  return reasons.get(error as object) ?? messageOf(error)
}

function mentions(value: unknown, secret: string, depth = 0): boolean {
  if (typeof value === 'string') return value.includes(secret)
  if (typeof value !== 'object' || value === null || depth > DEEPEST_PROPERTY) return false
  return Object.getOwnPropertyNames(value).some(key => mentions(Reflect.get(value, key), secret, depth + 1))
}

/** The error for a connection that could not be had. */
export function connectError(cause: unknown, { adapter, settings }: Target): Error {
  if (cause instanceof errors.BadgerError && !(cause instanceof errors.ConnectionError)) return cause
  const { host, port, password, database, dbh } = settings
  const onServer = adapter.location === 'server'
  const place = dbh ? '' : ` at ${onServer ? `${host ?? 'localhost'}${port ? `:${port}` : ''}` : database}`
  const advice = onServer
    ? 'Check that the server is running, and the host, port, user, password and database.'
    : 'Check that the folder exists and may be written to.'
  const reason = password ? messageOf(cause).replaceAll(password, '***') : messageOf(cause)
  // A logger prints the cause too, with all its properties.
  if (password && mentions(cause, password)) {
    cause = Object.assign(new Error(reason), { code: (cause as { code?: unknown }).code })
  }
  return new errors.ConnectionError(
    `Cannot connect to ${adapter.name}${place}: ${sentence(reason)} ${advice}`,
    { cause },
  )
}
