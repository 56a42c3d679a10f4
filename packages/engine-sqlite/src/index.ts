import { defineEngine, type EngineAdapter } from '@badger-sql/core/engine'
import { sqliteDialect } from '@badger-sql/dialects/sqlite'
import { SqliteDriver } from './driver.js'

/** SQLite, on better-sqlite3. */
const sqlite: EngineAdapter = defineEngine({
  name: 'sqlite',
  aliases: ['sqlite3'],
  location: 'file',
  dialect: sqliteDialect,
  open: settings => new SqliteDriver(settings),
})

export default sqlite
