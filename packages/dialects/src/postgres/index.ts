export { postgresColumn } from './columns.js'
export { postgresDescription } from './describe.js'
export { postgresDialect } from './dialect.js'
export { postgresConnectionRules } from './connection-rules.js'
