import { ConfigError } from '@badger-sql/core'
import type { ConnectionSettings } from '@badger-sql/core/engine'
import { SQLITE_BOOKKEEPING, sqliteOpening, type SqliteConnection } from '@badger-sql/dialects/sqlite'
import BetterSqlite, { type Database } from 'better-sqlite3'
import { realpathSync } from 'node:fs'
import { Prepared } from './prepared.js'

function openDatabase(settings: ConnectionSettings): Database {
  const { dbh, driver, engineOptions } = settings
  if (dbh) {
    if (typeof (dbh as Database).prepare !== 'function')
      throw new ConfigError('"dbh" must be a better-sqlite3 Database')
    return dbh as Database
  }
  const Native = ((driver as { default?: unknown } | undefined)?.default ??
    driver ??
    BetterSqlite) as typeof BetterSqlite
  const { path, readOnly, mustExist } = sqliteOpening(settings)
  const log = engineOptions.verbose as ((sql: unknown) => void) | undefined
  const verbose =
    typeof log === 'function' ? (sql: unknown) => String(sql).endsWith(SQLITE_BOOKKEEPING) || log(sql) : log
  return new Native(path, {
    ...engineOptions,
    verbose,
    readonly: readOnly,
    fileMustExist: mustExist,
    timeout: 0,
  })
}

export function openConnection(settings: ConnectionSettings): SqliteConnection {
  const database = openDatabase(settings)
  return {
    handle: database,
    file: database.memory ? '' : realpathSync(database.name),
    inTransaction: () => database.inTransaction,
    prepare: statement => new Prepared(database, statement),
    allowSchemaWrites: allowed => void database.unsafeMode(allowed),
    rollBack: () => void database.exec('ROLLBACK'),
    close: () => void database.close(),
  }
}
