import { defineEngine, type EngineAdapter } from '@badger-sql/core/engine'
import { postgresConnectionRules, postgresDialect } from '@badger-sql/dialects/postgres'
import { PostgresDriver } from './driver.js'

/** PostgreSQL, on pg. */
const postgres: EngineAdapter = defineEngine({
  name: 'postgres',
  aliases: ['postgresql', 'pg'],
  dialect: postgresDialect,
  connection: {
    ...postgresConnectionRules,
    accepts: [...postgresConnectionRules.accepts!, 'password function'],
  },
  open: settings => new PostgresDriver(settings),
})

export default postgres
