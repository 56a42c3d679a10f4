import { defineEngine, type EngineAdapter } from '@badger-sql/core/engine'
import { mysqlConnectionRules, mysqlDialect } from '@badger-sql/dialects/mysql'
import { MysqlDriver } from './driver.js'

/** MySQL or MariaDB, on mysql2. */
const mysql: EngineAdapter = defineEngine({
  name: 'mysql',
  dialect: mysqlDialect,
  connection: { ...mysqlConnectionRules, accepts: [...mysqlConnectionRules.accepts!, 'password function'] },
  open: settings => new MysqlDriver(settings),
})

export default mysql
