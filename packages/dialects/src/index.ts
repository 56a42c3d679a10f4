export * from './mysql/index.js'
export * from './postgres/index.js'
export * from './sqlite/index.js'
