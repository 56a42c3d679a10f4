export { sqliteColumn } from './columns.js'
export { sqliteDialect } from './dialect.js'
