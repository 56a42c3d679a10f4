import { TransactionError } from '../errors.js'
import type { Dialect, ErrorDescription } from './dialect.js'

const KIND_OF_STATE: Record<string, ErrorDescription['kind']> = {
  '23001': 'foreignKey',
  '23502': 'notNull',
  '23503': 'foreignKey',
  '23505': 'unique',
  '23514': 'check',
  '40001': 'conflict',
  '08': 'connection',
  '23': 'constraint',
  '42': 'parse',
}

/** Standard SQL with nothing optional declared: the base of every other dialect. */
export const standardDialect: Dialect = {
  capabilities: {
    transactions: true,
    savepoints: false,
    transactionalDdl: false,
    insertReturning: false,
    updateReturning: false,
    deleteReturning: false,
    commonTables: false,
    fullJoin: false,
    forUpdate: false,
    skipLocked: false,
    noWait: false,
    checkConstraints: false,
  },
  syntax: {},
  maxValues: 999,
  quoteName: name => `"${name.replaceAll('"', '""')}"`,
  quoteText: text => `'${text.replaceAll("'", "''")}'`,
  quoteBytes: hex => `X'${hex}'`,
  placeholder: () => '?',
  booleans: true,
  emptyIn: negated =>
    `${negated ? 'NOT ' : ''}IN (SELECT NULL FROM (SELECT 1 AS one) AS empty_list WHERE 1 = 0)`,
  limit: (limit, offset) =>
    [offset !== undefined && `OFFSET ${offset} ROWS`, limit !== undefined && `FETCH FIRST ${limit} ROWS ONLY`]
      .filter(Boolean)
      .join('\n'),
  nullsSortLast: true,
  emptyRow: 'DEFAULT VALUES',
  begin({ isolation, readOnly }) {
    if (isolation || readOnly) {
      throw new TransactionError('This engine does not declare isolation levels or read-only transactions')
    }
    return { before: ['START TRANSACTION'] }
  },
  describeError(error) {
    const { sqlState, state, code } = Object(error) as Record<string, string | undefined>
    const sqlstate = String(sqlState ?? state ?? code)
    return {
      kind: KIND_OF_STATE[sqlstate] ?? KIND_OF_STATE[sqlstate.slice(0, 2)],
      code: code ?? sqlState ?? state,
    }
  },
}
