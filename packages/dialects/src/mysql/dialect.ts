import { QueryBuilderError } from '@badger-sql/core'
import { standardDialect, type Capabilities, type Dialect } from '@badger-sql/core/engine'
import { EVERY_CAPABILITY } from '../capabilities.js'
import { backticked, limitAndOffset } from '../sql-text.js'
import { mysqlCatalogue } from './catalogue.js'
import { mysqlTyping } from './describe.js'
import { mysqlDdl } from './ddl.js'
import { describeMysqlError, OTHER_KEY_MARK } from './errors.js'
import { mysqlIdRuns } from './id-runs.js'
import { mysqlMigrations, mysqlScripts } from './scripts.js'
import { ServerVersion } from './version.js'

function capabilitiesOf(text: string): Partial<Capabilities> {
  const version = new ServerVersion(text)
  if (version.isMariadb) {
    return {
      insertReturning: version.since(10, 5),
      deleteReturning: true,
      commonTables: true,
      noWait: version.since(10, 3),
      skipLocked: version.since(10, 6),
      checkConstraints: true,
    }
  }
  return {
    commonTables: version.since(8, 0),
    noWait: version.since(8, 0, 1),
    skipLocked: version.since(8, 0, 1),
    checkConstraints: version.since(8, 0, 16),
  }
}

/** ON DUPLICATE KEY fires on any unique key. If the row that it found does not match `on`, an overflow stops it. */
function upsert(on: string[], update: string[]): string {
  const key = on[0]!
  const matches = on.map(name => `${name} = VALUES(${name})`).join(' AND ')
  const overflow = `18446744073709551615 + LENGTH(CONCAT('${OTHER_KEY_MARK}', RAND()))`
  const assignments = [
    `${key} = IF(IF(${matches}, 1, ${overflow}), ${key}, NULL)`,
    ...update.map(name => `${name} = VALUES(${name})`),
  ]
  return `ON DUPLICATE KEY UPDATE ${assignments.join(', ')}`
}

/** MySQL 5.7 and later, and MariaDB 10.3 and later. What each can do is learnt from the server's own version. */
export const mysqlDialect: Dialect = {
  ...standardDialect,
  capabilities: {
    ...EVERY_CAPABILITY,
    transactionalDdl: false,
    insertReturning: false,
    updateReturning: false,
    deleteReturning: false,
    fullJoin: false,
  },
  server: { versionSql: 'SELECT VERSION()', capabilities: capabilitiesOf },
  syntax: { backslashEscapes: true, backtickNames: true, hashComments: true },
  maxValues: 65_535,
  quoteName(name) {
    if (/[\u{10000}-\u{10ffff}]/u.test(name)) {
      throw new QueryBuilderError(
        `The name "${name.slice(0, 64)}" has a character beyond U+FFFF, which MySQL would turn into "?". Use another name.`,
      )
    }
    return backticked(name)
  },
  quoteText: text => `'${text.replace(/['\\]/g, '$&$&').replaceAll('\0', '\\0')}'`,
  booleans: false,
  comparesTextAsNumber: true,
  limit: limitAndOffset('18446744073709551615'),
  refusesLimitInList: true,
  nullsSortLast: false,
  likeEscapes: true,
  // MariaDB compares JSON as text, and would take the quotes off a string on one side only. MySQL skips these comments.
  comparableJson: expression =>
    `/*M!100700 JSON_NORMALIZE*/(/*M! CONCAT*/(JSON_EXTRACT(${expression}, '$')))`,
  oddTimes: /^(?:\d{4}-(?:00-\d\d|\d\d-00)|0000-\d\d-\d\d)(?: [\d:.]+)?$/,
  valuesSeeColumns: true,
  skipsUnchangedRows: true,
  emptyRow: '() VALUES ()',
  reportsInsertId: true,
  idRuns: mysqlIdRuns,
  upsert,
  upsertedValue: column => `VALUES(${column})`,
  joinedUpdate: 'join',
  windowFunctions: true,
  begin: ({ isolation, readOnly }) => ({
    before: [
      ...(isolation ? [`SET TRANSACTION ISOLATION LEVEL ${isolation.toUpperCase()}`] : []),
      `START TRANSACTION${readOnly ? ' READ ONLY' : ''}`,
    ],
  }),
  commitsImplicitly:
    /^(?:(?:CREATE|DROP)(?! (?:OR REPLACE )?TEMPORARY| PREPARE)|ALTER|RENAME|TRUNCATE|GRANT|REVOKE|LOCK|UNLOCK|ANALYZE(?! (?:SELECT|FORMAT|UPDATE|DELETE))|CHECK|OPTIMIZE|REPAIR|FLUSH|RESET|CACHE|LOAD INDEX|INSTALL|UNINSTALL|START|STOP|CHANGE|SET PASSWORD)\b/,
  sessions: {
    // SET STATEMENT wraps any other, and a role decides which columns are shown.
    keepsSchema:
      /^(?:SET(?! STATEMENT| ROLE)|USE|DO|LOCK|UNLOCK|EXPLAIN|DESC|DESCRIBE|ANALYZE|CHECK|CHECKSUM|TRUNCATE|FLUSH|KILL|LOAD|PREPARE|DEALLOCATE)\b/,
    mayChangeNames: /^(?:\s|(?:--|#).*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*USE\b/i,
    nameChange: sql => ({ to: sql, lasts: 'regardless' }),
  },
  scripts: mysqlScripts,
  migrations: mysqlMigrations,
  describeError: describeMysqlError,
  catalogue: mysqlCatalogue,
  typing: mysqlTyping,
  ddl: mysqlDdl,
}
