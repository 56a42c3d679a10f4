import { defineEngine, type EngineAdapter } from '@badger-sql/core/engine'
import { mysqlConnectionRules, mysqlDialect } from '@badger-sql/dialects/mysql'
import { MariadbDriver } from './driver.js'

/** MariaDB or MySQL, on the mariadb connector. */
const mariadb: EngineAdapter = defineEngine({
  name: 'mariadb',
  aliases: ['maria'],
  dialect: mysqlDialect,
  connection: { ...mysqlConnectionRules, accepts: [...mysqlConnectionRules.accepts!, 'password function'] },
  open: settings => new MariadbDriver(settings),
})

export default mariadb
