import type { Capabilities } from '@badger-sql/core/engine'

export const EVERY_CAPABILITY: Capabilities = {
  transactions: true,
  savepoints: true,
  transactionalDdl: true,
  insertReturning: true,
  updateReturning: true,
  deleteReturning: true,
  commonTables: true,
  fullJoin: true,
  forUpdate: true,
  skipLocked: true,
  noWait: true,
  checkConstraints: true,
}
