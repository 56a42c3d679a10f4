import { defineEngine, type EngineAdapter } from '@badger-sql/core/engine'
import { sqliteConnectionRules, sqliteDialect, SqliteDriver } from '@badger-sql/dialects/sqlite'
import { openConnection } from './connection.js'

/** SQLite, on Node's built-in `node:sqlite`. */
const nodeSqlite: EngineAdapter = defineEngine({
  name: 'node-sqlite',
  location: 'file',
  dialect: sqliteDialect,
  connection: sqliteConnectionRules,
  open: settings => new SqliteDriver(openConnection(settings), settings),
})

export default nodeSqlite
