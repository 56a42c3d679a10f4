/** LIMIT and OFFSET. `unlimited` is for an engine that takes no OFFSET without a LIMIT. */
export function limitAndOffset(unlimited?: string): (limit?: number, offset?: number) => string {
  return (limit, offset) => {
    const count = limit ?? unlimited
    if (offset === undefined) return `LIMIT ${count}`
    return count === undefined ? `OFFSET ${offset}` : `LIMIT ${count}\nOFFSET ${offset}`
  }
}

/** With nothing to update, a key is set to itself, so that the row is still counted and returned. */
function upsert(on: string[], update: string[], predicate?: string): string {
  const assignments = (update.length > 0 ? update : on.slice(0, 1)).map(name => `${name} = excluded.${name}`)
  return `ON CONFLICT (${on.join(', ')})${predicate ? ` WHERE ${predicate}\n` : ' '}DO UPDATE SET ${assignments.join(', ')}`
}

/** The members of a dialect whose upsert is ON CONFLICT. */
export const ON_CONFLICT = {
  upsert,
  upsertedValue: (column: string): string => `excluded.${column}`,
  onConflict: true,
}

export const backticked = (name: string): string => `\`${name.replaceAll('`', '``')}\``

export function qualifiedName(quote: (part: string) => string, name: string, schema?: string): string {
  return schema === undefined ? quote(name) : `${quote(schema)}.${quote(name)}`
}
