import type { MigrationRules, ScriptRules } from '@badger-sql/core/engine'
import { postgresSchemas } from './schemas.js'

const SETTINGS = `
  SELECT current_setting('session_authorization') AS login, current_setting('role') AS role,
    json_object_agg(name, setting)::text AS others
  FROM pg_settings WHERE context IN ('user', 'superuser') AND name NOT LIKE 'transaction\\_%' OR name = 'transaction_timeout'`
const RESTORE_ONE = 'SELECT set_config(?, ?, false) WHERE current_setting(?) <> ?'
const RESTORE_OTHERS = `
  SELECT set_config(name, value, false) FROM pg_settings JOIN json_each_text(?::text::json) ON key = name
  WHERE setting <> value`

/** What `pg_dump` writes, and `psql` reads. */
export const postgresScripts: ScriptRules = {
  // A script stops at its first error anyway.
  skippedCommand: /^\\(?:restrict|unrestrict|set\s+ON_ERROR_STOP\s+'?(?:on|1|true))\b/i,
  takesInput: /^COPY\b(?!\s*\()[^]*?\bFROM\s+STDIN\b/i,
  refusedInTransaction:
    /^(?:(?:CREATE\s+(?:UNIQUE\s+)?INDEX|DROP\s+INDEX|REINDEX\s+\w+)\s+CONCURRENTLY|VACUUM|ALTER\s+SYSTEM|(?:CREATE|DROP)\s+(?:DATABASE|TABLESPACE))\b/i,
  inputLine(error) {
    const line = /^COPY .+?, line (\d+)/m.exec((Object(error) as { where?: string }).where ?? '')?.[1]
    return line ? Number(line) : undefined
  },
  declaresUtf8(statement) {
    const name = /^SET\s+(?:client_encoding\s*(?:=|TO)|NAMES)\s*['"]?([\w-]+)/i.exec(statement)?.[1]
    return name ? /^(?:utf-?8|unicode|sql_ascii|default)$/i.test(name) : undefined
  },
  async saveSettings(query) {
    const { login, role, others } = (await query<Record<string, string>>(SETTINGS))[0]!
    return async () => {
      // In this order, since each decides who may set the next.
      for (const setting of Object.entries({ session_authorization: login!, role: role! }))
        await query(RESTORE_ONE, [...setting, ...setting])
      await query(RESTORE_OTHERS, [others!])
    }
  },
}

/** "badger" in ASCII. Other versions of this package take the same lock, so it can never change. */
const LOCK = 0x626164676572
/** "badg" in ASCII: the first half of the lock of any schema but `public`. */
const SCHEMA_LOCKS = 0x62616467

/** The second half is the FNV-1a hash of the name. Two schemas that share one only wait for each other. */
function lockOf(schema = 'public'): string {
  if (schema === 'public') return String(LOCK)
  const hash = new TextEncoder()
    .encode(schema)
    .reduce((sum, byte) => Math.imul(sum ^ byte, 0x01000193), 0x811c9dc5)
  return `${SCHEMA_LOCKS}, ${hash >>> 1}`
}

// Unless it is told to look, a server sees that a client has died only when the running statement ends.
const watchClient = (local: boolean): string => `(
  SELECT set_config(name, '1000', ${local}) FROM pg_settings
  WHERE name = 'client_connection_check_interval' AND version() ~ 'linux|darwin' AND version() !~ 'emcc')`

/** Waiting inside a statement would hold a snapshot, which CREATE INDEX CONCURRENTLY in turn waits for. */
export const postgresMigrations: MigrationRules = {
  async tryLock(query, schema) {
    const [row] = await query<{ taken: boolean }>(`SELECT pg_try_advisory_lock(${lockOf(schema)}) AS taken`)
    if (!row!.taken) return undefined
    await query(`SELECT ${watchClient(false)}`)
    return () => query(`SELECT pg_advisory_unlock(${lockOf(schema)})`)
  },
  async tryTransactionLock(query, schema) {
    const [row] = await query<{ taken: boolean }>(
      `SELECT pg_try_advisory_xact_lock(${lockOf(schema)}) AS taken, ${watchClient(true)}`,
    )
    return row!.taken
  },
  schemas: postgresSchemas,
}
