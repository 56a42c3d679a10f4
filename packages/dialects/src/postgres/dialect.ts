import { QueryBuilderError } from '@badger-sql/core'
import { standardDialect, type Dialect } from '@badger-sql/core/engine'
import { EVERY_CAPABILITY } from '../capabilities.js'
import { limitAndOffset, ON_CONFLICT } from '../sql-text.js'
import { formatArray, parseArray } from './arrays.js'
import { postgresCatalogue } from './catalogue.js'
import { postgresCopy } from './copy.js'
import { postgresTyping } from './describe.js'
import { advanceCounter, counterValue } from './counters.js'
import { postgresDdl } from './ddl.js'
import { describePostgresError } from './errors.js'
import { postgresMigrations, postgresScripts } from './scripts.js'
import { postgresSessions } from './sessions.js'
import { quoteText } from './text.js'

const LONGEST_NAME = 63

/** PostgreSQL 12 and later. The session's time zone must be UTC, and its DateStyle ISO. */
export const postgresDialect: Dialect = {
  ...standardDialect,
  capabilities: EVERY_CAPABILITY,
  syntax: {
    escapeStrings: true,
    dollarQuotes: true,
    nestedComments: true,
    numberedPlaceholders: true,
    lowerCaseNames: true,
  },
  maxValues: 65_535,
  quoteName(name) {
    if (name.length > LONGEST_NAME / 3 && new TextEncoder().encode(name).length > LONGEST_NAME) {
      throw new QueryBuilderError(
        `The name "${name.slice(0, LONGEST_NAME)}..." is too long: PostgreSQL would cut it at ${LONGEST_NAME} bytes`,
      )
    }
    return standardDialect.quoteName(name)
  },
  quoteText,
  quoteBytes: hex => `decode('${hex}', 'hex')`,
  placeholder: position => `$${position}`,
  refusesNul: true,
  utcSuffix: '+00',
  oddTimes: /^(?:-?infinity|\d{5,6}-\d\d-\d\d[ \d:.+]*|\d{4}-\d\d-\d\d[ \d:.+]* BC)$/,
  oddFloats: new Map([NaN, Infinity, -Infinity].map(number => [number, String(number)])),
  nullTested: placeholder => `${placeholder}::text`,
  arrays: { format: formatArray, parse: parseArray },
  // An empty subquery would need the column's type, which an array literal takes by itself.
  emptyIn: negated => (negated ? "<> ALL ('{}')" : "= ANY ('{}')"),
  limit: limitAndOffset(),
  ilike: true,
  likeEscapes: true,
  valuesTables: true,
  anyInteger: (column, placeholder) => `${column} = ANY(${placeholder}::bigint[])`,
  comparableJson: expression => `${expression}::jsonb`,
  wideInteger: expression => `${expression}::bigint`,
  rowsFromArrays: (placeholders, columns) =>
    `SELECT * FROM unnest(${placeholders.map((placeholder, index) => `${placeholder}::${columns[index]!.castType}[]`).join(', ')})`,
  advanceCounter,
  counterValue,
  ...ON_CONFLICT,
  joinedUpdate: 'from',
  windowFunctions: true,
  seeksRowValues: true,
  copy: postgresCopy,
  begin: ({ isolation, readOnly }) => ({
    before: [
      `BEGIN${isolation ? ` ISOLATION LEVEL ${isolation.toUpperCase()}` : ''}${readOnly ? ' READ ONLY' : ''}`,
    ],
  }),
  // The server puts this back when the savepoint ends, even if it is released.
  readOnlySavepoint: { before: ['SET TRANSACTION READ ONLY'] },
  sessions: postgresSessions,
  scripts: postgresScripts,
  migrations: postgresMigrations,
  describeError: describePostgresError,
  catalogue: postgresCatalogue,
  typing: postgresTyping,
  ddl: postgresDdl,
}
