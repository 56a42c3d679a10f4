import type { IdRuns } from '@badger-sql/core/engine'

const PLAIN_TABLE = `
  SELECT 1 AS plain FROM information_schema.TABLES
  WHERE TABLE_SCHEMA = coalesce(?, DATABASE()) AND TABLE_NAME = ?
    AND ENGINE = 'InnoDB' AND CREATE_OPTIONS NOT LIKE '%partitioned%' AND NOT EXISTS (
      SELECT 1 FROM information_schema.TRIGGERS
      WHERE EVENT_OBJECT_SCHEMA = coalesce(?, DATABASE()) AND EVENT_OBJECT_TABLE = ?
        AND EVENT_MANIPULATION = 'INSERT')`
// Asked apart, because a server without InnoDB does not know the setting.
const LOCK_MODE = 'SELECT @@innodb_autoinc_lock_mode AS mode'
const INTERLEAVED = 2

/** Unless its lock mode lets statements interleave, InnoDB gives the rows of one INSERT consecutive ids. */
export const mysqlIdRuns: IdRuns = {
  async arePromised(query, name, schema) {
    const table = [schema ?? null, name]
    if ((await query(PLAIN_TABLE, [...table, ...table])).length === 0) return false
    const [lock] = await query<{ mode: number }>(LOCK_MODE)
    return lock!.mode < INTERLEAVED
  },
  step: '@@auto_increment_increment',
  firstGenerated: 'LAST_INSERT_ID()',
}
