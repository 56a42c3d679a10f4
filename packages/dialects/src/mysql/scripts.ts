import type { MigrationRules, ScriptRules } from '@badger-sql/core/engine'
import { backticked } from '../sql-text.js'
import { binaryEscaper } from './binary-values.js'

const VARIABLES = [
  ...['character_set_client', 'character_set_results', 'collation_connection', 'sql_mode', 'time_zone'],
  ...['autocommit', 'foreign_key_checks', 'unique_checks', 'sql_notes', 'sql_safe_updates'],
]
const SETTINGS = `SELECT DATABASE() AS \`database\`, ${VARIABLES.map(name => `CAST(@@${name} AS CHAR) AS ${name}`).join(', ')}`
const ENCODING = /^(?:\/\*M?!\d*\s*)?SET\s+(?:NAMES|CHARACTER SET|character_set_client\s*=)\s*['"]?([@\w]+)/i

type Settings = Record<string, string | null>

function assignment(name: string, value: string | null): string {
  return `SET ${name} = ${value === null || /^(?:\d+|ON|OFF)$/.test(value) ? value : `'${value}'`}`
}

/** What `mariadb-dump` and `mysqldump` write. */
export const mysqlScripts: ScriptRules = {
  binaryEscaper,
  declaresUtf8(statement) {
    const name = ENCODING.exec(statement)?.[1]
    // A dump goes back to the encoding before by way of a variable.
    return name ? /^(?:utf8|@)/i.test(name) : undefined
  },
  async saveSettings(query, inTransaction) {
    const saved = (await query<Settings>(SETTINGS))[0]!
    return async () => {
      if (!inTransaction) await query('UNLOCK TABLES')
      const now = (await query<Settings>(SETTINGS))[0]!
      for (const name of VARIABLES) if (now[name] !== saved[name]) await query(assignment(name, saved[name]!))
      // Not compared first: a statement that is kept prepared goes on reporting the database that it began in.
      // It fails only if the script has dropped that database.
      if (saved.database) await query(`USE ${backticked(saved.database)}`).catch(() => {})
    }
  },
}

/** A lock's name holds for the whole server, and is at most 64 characters. */
export const mysqlMigrations: MigrationRules = {
  async tryLock(query, schema) {
    const database = schema ?? (await query<{ name: string | null }>('SELECT DATABASE() AS name'))[0]!.name
    const name = `badger_migrations.${database}`.slice(0, 64)
    const [lock] = await query<{ taken: number | null }>('SELECT GET_LOCK(?, 0) AS taken', [name])
    return lock!.taken ? () => query('SELECT RELEASE_LOCK(?)', [name]) : undefined
  },
  tableOptions: 'ENGINE = InnoDB DEFAULT CHARSET = utf8mb4',
  // Here a schema is a database.
  schemas: {
    async create(query, schema) {
      // Asked first, since even IF NOT EXISTS needs the right to create one.
      const found = await query('SELECT 1 FROM information_schema.SCHEMATA WHERE SCHEMA_NAME = ?', [schema])
      if (found.length === 0)
        await query(`CREATE DATABASE IF NOT EXISTS ${backticked(schema)} CHARACTER SET utf8mb4`)
    },
    enter: (query, schema) => query(`USE ${backticked(schema)}`),
  },
}
