import { ConfigError } from '@badger-sql/core'
import type { ConnectionSettings } from '@badger-sql/core/engine'
import { sqliteOpening, type SqliteConnection } from '@badger-sql/dialects/sqlite'
import { accessSync, realpathSync } from 'node:fs'
import { withSqliteCodes } from './errors.js'
import { builtInModule, type NativeDatabase, type NativeModule } from './native.js'
import { Prepared } from './prepared.js'

/** `sqlite:` may lead to either engine, and Node would pass over these options of the other's in silence. */
const BETTER_SQLITE_OPTIONS = ['verbose', 'nativeBinding']

function openDatabase(settings: ConnectionSettings): NativeDatabase {
  const { dbh, driver, engineOptions } = settings
  if (dbh) {
    if (typeof (dbh as NativeDatabase).location !== 'function')
      throw new ConfigError('"dbh" must be a DatabaseSync of node:sqlite, from Node 22.16 or later')
    return dbh as NativeDatabase
  }
  const foreign = BETTER_SQLITE_OPTIONS.find(name => engineOptions[name] !== undefined)
  if (foreign)
    throw new ConfigError(
      `node:sqlite has no option "${foreign}". Remove it, or install @badger-sql/engine-sqlite.`,
    )
  const { DatabaseSync } = (driver as NativeModule | undefined) ?? builtInModule()
  if (typeof DatabaseSync !== 'function') throw new ConfigError('"driver" must be a module like node:sqlite')
  const { path, readOnly, mustExist } = sqliteOpening(settings)
  if (mustExist) accessSync(path)
  return withSqliteCodes(() => new DatabaseSync(path, { ...engineOptions, readOnly, timeout: 0 }))
}

export function openConnection(settings: ConnectionSettings): SqliteConnection {
  const database = openDatabase(settings)
  const path = database.location()
  return {
    handle: database,
    file: path ? realpathSync(path) : '',
    inTransaction: () => database.isTransaction,
    prepare: statement => withSqliteCodes(() => new Prepared(database, statement)),
    allowSchemaWrites: allowed => database.enableDefensive?.(!allowed),
    rollBack: () => withSqliteCodes(() => database.exec('ROLLBACK')),
    close: () => database.close(),
  }
}
