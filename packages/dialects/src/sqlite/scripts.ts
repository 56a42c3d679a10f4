import type { MigrationRules, ScriptRules } from '@badger-sql/core/engine'
import { sqliteForeignKeys } from './rebuilding.js'

/** The switches that change what later statements do. Those that only tune speed are left as a script sets them. */
const SWITCHES = [
  'foreign_keys',
  'ignore_check_constraints',
  'legacy_alter_table',
  'query_only',
  'recursive_triggers',
  'reverse_unordered_selects',
]

/** What the `.dump` command writes. */
export const sqliteScripts: ScriptRules = {
  refusedInTransaction: /^VACUUM\b/i,
  async saveSettings(query) {
    const read = async (name: string): Promise<string> =>
      `PRAGMA ${name} = ${Number(Object.values((await query<object>(`PRAGMA ${name}`))[0]!)[0])}`
    const saved: string[] = []
    for (const name of SWITCHES) saved.push(await read(name))
    return async () => {
      for (const [index, name] of SWITCHES.entries())
        if ((await read(name)) !== saved[index]) await query(saved[index]!)
      // A dump creates a virtual table by writing to sqlite_schema, which must then be read again.
      await query('PRAGMA writable_schema = RESET')
    }
  },
}

/** Outside a transaction, the lock is the system's own, on a small file beside the database. */
export const sqliteMigrations: MigrationRules = {
  async tryLock(query) {
    const [main] = await query<{ file: string }>("SELECT file FROM pragma_database_list WHERE name = 'main'")
    if (!main?.file) return async () => {}
    await query('ATTACH ? AS badger_lock', [`${main.file}-migrate`])
    const unlock = (): Promise<unknown> => query('DETACH badger_lock')
    try {
      await query('PRAGMA badger_lock.journal_mode = MEMORY')
      await query('BEGIN')
      // Written before the mode is set, or two waiters would each keep a read lock and block the other.
      await query('PRAGMA badger_lock.user_version = 1')
      await query('PRAGMA badger_lock.locking_mode = EXCLUSIVE')
      await query('COMMIT')
      return unlock
    } catch (error) {
      await query('ROLLBACK').catch(() => {})
      await unlock()
      throw error
    }
  },
  // A transaction has the database's write lock from its start.
  tryTransactionLock: async () => true,
  foreignKeys: sqliteForeignKeys,
}
