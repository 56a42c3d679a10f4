import type { ErrorDescription } from '@badger-sql/core/engine'

const KINDS: Record<string, ErrorDescription['kind']> = {
  '23001': 'foreignKey', // ON DELETE RESTRICT, from version 18
  '23502': 'notNull',
  '23503': 'foreignKey',
  '23505': 'unique',
  '23514': 'check',
  '55P03': 'conflict',
  '42601': 'parse',
  '42702': 'parse',
  '42703': 'parse',
  '42883': 'parse',
  '42P01': 'parse',
  '3F000': 'parse',
}

/** The server has ended the session. The severity says so too, but in the server's own language. */
const ENDS_SESSION = /^(?:57P0[1-5]|25P0[34]|08(?!P01))/
/** Their detail holds `(columns)=(values)`, in every language. */
const LISTS_KEY = /^23(?:001|503|505|P01)$/

const TOO_LONG =
  'A value in the result is too long to read: its text must fit a JavaScript string, which on Node is just under 512 MiB, ' +
  'or 256 MiB of bytea. Read it in parts, with substring().'

export function describePostgresError(error: unknown): ErrorDescription {
  const {
    code = '',
    severity,
    message = '',
    constraint,
    table,
    column,
    detail,
    routine,
  } = Object(error) as Record<string, string | undefined>
  if (severity === 'FATAL' || severity === 'PANIC' || ENDS_SESSION.test(code))
    return { kind: 'connection', code }
  if (code === 'ERR_STRING_TOO_LONG') return { message: TOO_LONG, code, connection: 'closed' }
  if (code === '25006') return { code, connection: 'read-only' }
  // A request to cancel has the same code, and only in English can it be told apart.
  if (code === '57014' && !message.includes('user request') && !/^Copy/.test(routine ?? ''))
    return { kind: 'timeout', code }
  if (code === '40001' || code === '40P01') return { kind: 'conflict', code, lostRace: true }
  // A prepared statement outlived a change of its table. The driver has dropped it, so another try will work.
  if (code === '0A000' && routine === 'RevalidateCachedQuery') return { kind: 'conflict', code }
  const listed = LISTS_KEY.test(code) ? /^[^(]*\((.+?)\)=\(/.exec(detail ?? '')?.[1] : undefined
  const columns = column
    ? [column]
    : listed?.split(', ').map(name => name.replace(/^"(.*)"$/s, '$1').replaceAll('""', '"'))
  return {
    kind: KINDS[code] ?? (code.startsWith('23') ? 'constraint' : undefined),
    code: code || undefined,
    constraint,
    table,
    columns,
  }
}
