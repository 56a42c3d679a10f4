import type { CatalogueTable } from '../engine/catalogue.js'
import type { Capabilities } from '../engine/dialect.js'

/** Whether core may add RETURNING to a write of this table. */
export function mayAddReturning(
  verb: 'insert' | 'update',
  table: CatalogueTable | undefined,
  can: Capabilities,
): boolean {
  if (table?.diversions?.[verb] === 'rules') return false
  // An update returns rows only when the caller wants them, and a caller who may not read them is told so.
  return verb === 'update' ? can.updateReturning : can.insertReturning && !table?.restricted
}
