export { mysqlColumn, type MysqlField } from './columns.js'
export { mysqlDialect, mysqlSessionSql } from './dialect.js'
export { PreparedStatements } from './prepared-statements.js'
export { PushedRows } from './pushed-rows.js'
