// Loads the relations that a call's `with` asks for.
import type { CallOptions } from '../execution/call-options.js'
import type { Wanted } from '../model/with.js'
import { keyFor, loadRelation, valueOrThrow, type NamedKeyRelation, type RelatedTable } from './load.js'

/**
 * Each relation's value for each item, with one statement for a relation. Siblings are sent together.
 * `loadOwn` serves a relation that has its own loader.
 */
export async function loadWanted(
  access: RelatedTable,
  items: object[],
  wanted: Wanted[],
  { signal, replica, record }: CallOptions & { record?: boolean },
  loadOwn: (name: string) => Promise<unknown[]>,
): Promise<unknown[][]> {
  const load = async (each: Wanted): Promise<unknown[]> => {
    if ('load' in each.relation) return await loadOwn(each.relation.name)
    const keys = items.map(item => keyFor(each.relation as NamedKeyRelation, access.rowOf(item)))
    return (await loadRelation(access, each, keys, { signal, replica, record })).map(valueOrThrow)
  }
  // All are waited for, so that none is still running when the call fails.
  const outcomes = await Promise.allSettled(wanted.map(load))
  return outcomes.map(outcome => {
    if (outcome.status === 'rejected') throw outcome.reason
    return outcome.value
  })
}
