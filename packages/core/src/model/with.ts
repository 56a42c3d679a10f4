// Reads the `with` option into a tree, before the call waits for anything: that is when scopes are asked for.
import { splitToList } from '@badger-sql/utils/data'
import { ConfigError } from '../errors.js'
import { LIMITS } from '../limits.js'
import type { Reach } from '../sql/piece.js'
import { checkKeys, describe, suggestion } from '../support/messages.js'
import { isDataObject, isList, type Row } from '../support/objects.js'
import { checkReach, type Guard } from './guard.js'
import type { RelationOptions } from './options.js'
import { relationLabel, type Relation } from './relation.js'
import type { SharedTable } from './shared-table.js'

/** A relation that a call is to load. */
export interface Wanted {
  relation: Relation
  options: RelationOptions
  /** The rules of the table that it leads to, and of the table that it goes through. */
  guard: Guard | undefined
  throughGuard: Guard | undefined
  below: Wanted[]
}

const OPTIONS = new Set(['where', 'order', 'limit', 'columns', 'with', 'count', 'scope', 'deleted'])
const NOT_WITH_COUNT = ['order', 'limit', 'columns', 'with'] as const

function relationOf(owner: SharedTable | undefined, table: string, name: string): Relation {
  const relation = owner?.relations.get(name)
  if (relation) return relation
  throw new ConfigError(
    `Unknown "${name}" relation in the ${table} table.${suggestion(name, owner?.relations.keys() ?? [])}`,
  )
}

/** Any form of `with`, as the options of each relation. */
function branchesOf(given: unknown): Map<string, Row> {
  if (isDataObject(given)) {
    const asked = Object.entries(given).filter(([, options]) => options !== undefined && options !== false)
    return new Map(asked.map(([name, options]) => [name, options === true ? {} : (options as Row)]))
  }
  if (![given].flat().every(item => typeof item === 'string'))
    throw new ConfigError(`"with" takes the names of relations, or an object of them; got ${describe(given)}`)
  const branches = new Map<string, { with?: string[] }>()
  for (const path of (isList(given) ? given : [given]).flatMap(item => splitToList(item as string))) {
    const [name, ...below] = path.split('.') as [string, ...string[]]
    if (below.length >= LIMITS.relationDepth) throw tooDeep()
    const options = branches.get(name) ?? branches.set(name, {}).get(name)!
    if (below.length > 0) (options.with ??= []).push(below.join('.'))
  }
  return branches
}

const tooDeep = (): Error => new ConfigError(`"with" nests relations more than ${LIMITS.relationDepth} deep`)

function wantedOf(
  owner: SharedTable,
  relation: Relation,
  options: RelationOptions,
  outer: Reach,
  depth: number,
): Wanted {
  const label = relationLabel(relation)
  checkKeys(options, OPTIONS, `"${relation.name}" relation option`)
  checkReach(options)
  if ('load' in relation) {
    if (options.with !== undefined)
      throw new ConfigError(`${label} has its own loader, so "with" cannot go on below it`)
    if (Object.keys(options).length > 0)
      throw new ConfigError(`${label} has its own loader, which takes no options`)
    return { relation, options, guard: undefined, throughGuard: undefined, below: [] }
  }
  const unfit = options.count && NOT_WITH_COUNT.find(name => options[name] !== undefined)
  if (unfit)
    throw new ConfigError(`${label} is to be counted, so "${unfit}" would have no effect. Remove it.`)
  const reach = { scope: options.scope ?? outer.scope, deleted: options.deleted }
  const target = owner.definitions.find(relation.table)
  const between = relation.through && owner.definitions.find(relation.through.table)
  const below = [...branchesOf(options.with ?? [])].map(([name, own]) => {
    if (depth >= LIMITS.relationDepth) throw tooDeep()
    const next = relationOf(target, relation.table, name)
    return wantedOf(target!, next, own, reach, depth + 1)
  })
  return { relation, options, guard: target?.guard(reach), throughGuard: between?.guard(reach), below }
}

/** The relations that a `with` option asks for. Stepping out of the scope holds for them too. */
export function wantedBy(owner: SharedTable, given: unknown, reach: Reach): Wanted[] {
  return [...branchesOf(given ?? [])].map(([name, options]) =>
    wantedOf(owner, relationOf(owner, owner.declared.name, name), options, reach, 1),
  )
}

/** Equal where the scopes let the same rows through; `undefined` where none applies. */
export function scopesOf({ guard, throughGuard }: Wanted): string | undefined {
  if (guard?.scope === undefined && throughGuard?.scope === undefined) return undefined
  return [guard, throughGuard].map(each => each?.scope !== undefined && each.scopeIdentity).join()
}
