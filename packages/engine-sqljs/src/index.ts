import { defineEngine, type EngineAdapter } from '@badger-sql/core/engine'
import { sqliteDialect } from '@badger-sql/dialects/sqlite'
import { SqlJsDriver } from './driver.js'

/** SQLite in memory, on sql.js: for browsers, and for anywhere that native modules cannot go. */
const sqljs: EngineAdapter = defineEngine({
  name: 'sqljs',
  location: 'file',
  dialect: sqliteDialect,
  open: settings => new SqlJsDriver(settings),
})

export default sqljs
