export { postgresColumn } from './columns.js'
export { postgresDialect } from './dialect.js'
