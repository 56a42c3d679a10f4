import { splitToList } from '@badger-sql/utils/data'
import { ConfigError } from '../errors.js'
import type { CallOptions } from '../execution/call-options.js'
import type { Transaction } from '../execution/transaction.js'
import { LIMITS } from '../limits.js'
import { getOwn, setOwn } from '../support/objects.js'
import { batchTogether, rowOf, stateOf, type RecordState, type RelationEntry } from './state.js'
import { relationLabel, type Relation } from '../model/relation.js'
import {
  keyFor,
  loadRelation,
  Miss,
  relationOf,
  valueOrThrow,
  type NamedKeyRelation,
  type RelatedTable,
} from '../relations/load.js'

/** What a transaction has read serves only that transaction until it commits, and nobody after a rollback. */
function hasRelation(state: RecordState, name: string, asker: Transaction | undefined): boolean {
  const entry = state.relations?.get(name)
  const reader = entry?.transaction?.current
  return reader ? reader.state === 'open' && asker?.isWithin(reader) === true : entry !== undefined
}

function startLoad(
  members: RecordState[],
  name: string,
  transaction: Transaction | undefined,
  outcomes: Promise<unknown[]>,
): void {
  const entries = members.map((): RelationEntry => ({ loading: undefined, outcome: undefined, transaction }))
  const loading = outcomes.then(
    values =>
      entries.forEach((entry, index) => Object.assign(entry, { loading: undefined, outcome: values[index] })),
    (error: unknown) => {
      // A failure is not kept, so the next use tries again.
      members.forEach(
        ({ relations }, index) => relations?.get(name) === entries[index] && relations!.delete(name),
      )
      throw error
    },
  )
  members.forEach((member, index) =>
    (member.relations ??= new Map()).set(name, Object.assign(entries[index]!, { loading })),
  )
}

/** How many records each transaction's next load of a relation may take, where another transaction has read it. */
const allowances = new WeakMap<Transaction, Map<Relation, number>>()
const [FIRST_ALLOWANCE, ALLOWANCE_GROWTH] = [4, 4]

/**
 * The records to load a relation for, along with this one. What another transaction has read is of no use
 * here, but were each to read the whole batch again, n short transactions would read it n times. So such a
 * transaction starts with a few records, and takes more each time that it comes back.
 */
function membersFor(
  state: RecordState,
  relation: NamedKeyRelation,
  name: string,
  asker: Transaction | undefined,
): RecordState[] {
  const isRereading = asker !== undefined && state.relations?.has(name)
  let most = Infinity
  if (isRereading) {
    const own = allowances.get(asker) ?? new Map<Relation, number>()
    most = own.get(relation) ?? FIRST_ALLOWANCE
    allowances.set(asker, own.set(relation, most * ALLOWANCE_GROWTH))
  }
  const { batch } = state
  if (!batch) return [state]
  const lacksIt = (other: RecordState | undefined): other is RecordState =>
    other?.table === state.table &&
    !other.deleted &&
    !(asker && !isRereading ? other.relations?.has(name) : hasRelation(other, name, asker)) &&
    getOwn(other.row, relation.from) !== undefined
  const start = Math.max(0, Math.min(state.placeInBatch, batch.length - most))
  return batch
    .slice(start, start + most)
    .map(member => member.deref())
    .filter(lacksIt)
}

/** A record's relation. The first use loads it for every record of the same batch that lacks it. */
export async function relationValue(record: object, name: string): Promise<unknown> {
  const state = stateOf(record)!
  const { access } = state.table
  const relation = relationOf(access, name)
  const { transaction } = access.session
  if (!hasRelation(state, name, transaction)) {
    if ('load' in relation) {
      startLoad([state], name, transaction, (async () => [await relation.load(record as never)])())
    } else {
      keyFor(relation, state.row)
      const members = membersFor(state, relation, name, transaction)
      const keys = members.map(member => member.row[relation.from])
      const load = async (): Promise<unknown[]> =>
        await access.session.limit<CallOptions, unknown[]>({}, ({ signal }) =>
          access.session.executor.track(loadRelation(access, relation, keys, { signal, record: true })),
        )
      startLoad(members, name, transaction, load())
    }
  }
  const entry = state.relations!.get(name)!
  await entry.loading
  if (entry.outcome instanceof Miss) state.relations?.delete(name)
  return valueOrThrow(entry.outcome)
}

/** `'a b.c b.d'` as the relations of this table, each with the paths below it. */
function branchesOf(paths: string | readonly string[]): Map<string, string[]> {
  const branches = new Map<string, string[]>()
  for (const path of splitToList(paths).flatMap(item => splitToList(item))) {
    const [name, ...below] = String(path).split('.')
    if (below.length >= LIMITS.relationDepth)
      throw new ConfigError(`"with" nests relations more than ${LIMITS.relationDepth} deep`)
    branches.set(name!, [...(branches.get(name!) ?? []), ...(below.length > 0 ? [below.join('.')] : [])])
  }
  return branches
}

/** Nests relations into rows, or loads them ahead for records, with one statement for each relation. */
export async function includeRelations(
  access: RelatedTable,
  items: object[],
  paths: string | readonly string[],
  { signal, replica, record }: CallOptions & { record?: boolean },
): Promise<void> {
  const loaded = new Map<string, unknown[]>()
  const { transaction } = access.session
  for (const [name, below] of branchesOf(paths)) {
    const relation = relationOf(access, name)
    if (!('load' in relation)) {
      const keys = items.map(item => keyFor(relation, rowOf(item)))
      const options = { signal, replica, record, with: below.length > 0 ? below : undefined }
      loaded.set(name, (await loadRelation(access, relation, keys, options)).map(valueOrThrow))
    } else if (below.length > 0) {
      throw new ConfigError(`${relationLabel(relation)} has its own loader, so "with" cannot go on below it`)
    } else {
      const records = items.map(item => (stateOf(item) ? item : access.record(rowOf(item))))
      batchTogether(records)
      loaded.set(name, await Promise.all(records.map(each => relationValue(each, name))))
    }
  }
  for (const [name, values] of loaded) {
    items.forEach((item, index) => {
      const state = stateOf(item)
      if (state)
        (state.relations ??= new Map()).set(name, { loading: undefined, outcome: values[index], transaction })
      else setOwn(item, name, values[index])
    })
  }
}
