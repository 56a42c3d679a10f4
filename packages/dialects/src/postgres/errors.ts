import type { ErrorDescription } from '@badger-sql/core/engine'

const KINDS: Record<string, ErrorDescription['kind']> = {
  '23001': 'foreignKey', // ON DELETE RESTRICT, from version 18
  '23502': 'notNull',
  '23503': 'foreignKey',
  '23505': 'unique',
  '23514': 'check',
  '40001': 'conflict',
  '40P01': 'conflict',
  '55P03': 'conflict',
  '42601': 'parse',
  '42702': 'parse',
  '42703': 'parse',
  '42883': 'parse',
  '42P01': 'parse',
  '3F000': 'parse',
}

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
  if (severity === 'FATAL' || severity === 'PANIC' || /^(?:57P0[1-5]|08(?!P01))/.test(code))
    return { kind: 'connection', code }
  if (code === '57014' && message.includes('timeout')) return { kind: 'timeout', code }
  // A prepared statement outlived a change of its table. The driver has dropped it, so another try will work.
  if (code === '0A000' && routine === 'RevalidateCachedQuery') return { kind: 'conflict', code }
  const listed = /^Key \((.+?)\)=\(/.exec(detail ?? '')?.[1]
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
