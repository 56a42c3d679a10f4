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

/** LIMIT and OFFSET. `unlimited` is for an engine that takes no OFFSET without a LIMIT. */
export function limitAndOffset(unlimited?: string): (limit?: number, offset?: number) => string {
  return (limit, offset) => {
    const count = limit ?? unlimited
    if (offset === undefined) return `LIMIT ${count}`
    return count === undefined ? `OFFSET ${offset}` : `LIMIT ${count}\nOFFSET ${offset}`
  }
}

/** With nothing to update, a key is set to itself, so that the row is still counted and returned. */
export function onConflict(on: string[], update: string[]): string {
  const assignments = (update.length > 0 ? update : on.slice(0, 1)).map(name => `${name} = excluded.${name}`)
  return `ON CONFLICT (${on.join(', ')}) DO UPDATE SET ${assignments.join(', ')}`
}

/** Rows in groups that share a key, in their order. */
export function groupBy<Item>(items: readonly Item[], keyOf: (item: Item) => unknown): [Item, ...Item[]][] {
  const groups = new Map<unknown, [Item, ...Item[]]>()
  for (const item of items) {
    const group = groups.get(keyOf(item))
    if (group) group.push(item)
    else groups.set(keyOf(item), [item])
  }
  return [...groups.values()]
}

export const backticked = (name: string): string => `\`${name.replaceAll('`', '``')}\``

export function qualifiedName(quote: (part: string) => string, name: string, schema?: string): string {
  return schema === undefined ? quote(name) : `${quote(schema)}.${quote(name)}`
}
