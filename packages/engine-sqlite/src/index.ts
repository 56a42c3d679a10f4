import { defineEngine, type EngineAdapter } from '@badger-sql/core/engine'
import { sqliteConnectionRules, sqliteDialect, SqliteDriver } from '@badger-sql/dialects/sqlite'
import { openConnection } from './connection.js'

/** SQLite, on better-sqlite3. */
const sqlite: EngineAdapter = defineEngine({
  name: 'sqlite',
  aliases: ['sqlite3'],
  location: 'file',
  dialect: sqliteDialect,
  connection: sqliteConnectionRules,
  open: settings => new SqliteDriver(openConnection(settings), settings),
})

export default sqlite
