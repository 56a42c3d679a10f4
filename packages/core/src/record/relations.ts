import type { CallOptions } from '../execution/call-options.js'
import type { Transaction } from '../execution/transaction.js'
import type { Relation } from '../model/relation.js'
import { scopesOf, wantedBy, type Wanted } from '../model/with.js'
import { loadWanted } from '../relations/include.js'
import {
  keyFor,
  keyIn,
  loadRelation,
  Miss,
  valueOrThrow,
  type NamedKeyRelation,
  type RelatedTable,
} from '../relations/load.js'
import { setOwn } from '../support/objects.js'
import { batchTogether, rowOf, stateOf, type RecordState, type RelationEntry } from './state.js'

/** Stands for the scopes that the caller is under. */
type Scopes = () => string | undefined

/** What a transaction has read serves only that transaction until it commits, and nobody after a rollback. */
function hasRelation(
  state: RecordState,
  name: string,
  asker: Transaction | undefined,
  scopes: Scopes,
): boolean {
  const entry = state.relations?.get(name)
  if (entry?.scopes !== undefined && entry.scopes !== scopes()) return false
  const reader = entry?.transaction?.current
  return reader ? reader.state === 'open' && asker?.isWithin(reader) === true : entry !== undefined
}

function startLoad(
  members: RecordState[],
  name: string,
  transaction: Transaction | undefined,
  outcomes: Promise<unknown[]>,
  scopes?: string,
): void {
  const entries = members.map((): RelationEntry => ({
    loading: undefined,
    outcome: undefined,
    transaction,
    scopes,
  }))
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
  scopes: Scopes,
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
    !(asker && !isRereading ? other.relations?.has(name) : hasRelation(other, name, asker, scopes)) &&
    keyIn(relation, other.row) !== undefined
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
  const { transaction } = access.session
  // The scopes are asked for only if they are needed, and then only once.
  let asked: [Wanted, string | undefined] | undefined
  const ask = (): [Wanted, string | undefined] => {
    const wanted = asked?.[0] ?? wantedBy(access.shared, { [name]: true }, {})[0]!
    return (asked ??= [wanted, scopesOf(wanted)])
  }
  const scopes: Scopes = () => ask()[1]
  if (!hasRelation(state, name, transaction, scopes)) {
    const [wanted] = ask()
    const { relation } = wanted
    if ('load' in relation) {
      startLoad([state], name, transaction, (async () => [await relation.load(record as never)])())
    } else {
      keyFor(relation, state.row)
      const members = membersFor(state, relation, name, transaction, scopes)
      const keys = members.map(member => keyIn(relation, member.row))
      const load = async (): Promise<unknown[]> =>
        await access.session.limit<CallOptions, unknown[]>({}, ({ signal }) =>
          access.session.executor.track(loadRelation(access, wanted, keys, { signal, record: true })),
        )
      startLoad(members, name, transaction, load(), scopes())
    }
  }
  const entry = state.relations!.get(name)!
  await entry.loading
  if (entry.outcome instanceof Miss) state.relations?.delete(name)
  return valueOrThrow(entry.outcome)
}

/** Nests relations into rows, or loads them ahead for records. */
export async function includeRelations(
  access: RelatedTable,
  items: object[],
  wanted: Wanted[],
  options: CallOptions & { record?: boolean },
): Promise<void> {
  const { transaction } = access.session
  const loaded = await loadWanted(access, items, wanted, options, name => {
    const records = items.map(item => (stateOf(item) ? item : access.record(rowOf(item))))
    batchTogether(records)
    return Promise.all(records.map(each => relationValue(each, name)))
  })
  wanted.forEach((each, at) => {
    const { name } = each.relation
    const scopes = stateOf(items[0]) && scopesOf(each)
    items.forEach((item, index) => {
      const [state, outcome] = [stateOf(item), loaded[at]![index]]
      if (state)
        (state.relations ??= new Map()).set(name, { loading: undefined, outcome, transaction, scopes })
      else setOwn(item, name, outcome)
    })
  })
}
