import type { CallOptions } from '../execution/call-options.js'
import type { Transaction } from '../execution/transaction.js'
import type { WriteOptions } from '../model/options.js'
import { onNextTurn, type MaybePromise } from '../support/maybe-promise.js'
import type { Row } from '../support/objects.js'
import type { RelatedTable } from '../relations/load.js'

/** One record's share of a relation's load. */
export interface RelationEntry {
  /** Dropped once it has settled, so that the record holds nothing of the other records' results. */
  loading: Promise<void> | undefined
  outcome: unknown
  /** The transaction that it was read in, if any. */
  transaction: Transaction | undefined
  /** Stands for the scopes that it was read under, if any. It serves no other tenant. */
  scopes: string | undefined
}

/** What a record needs of its table. It goes through these methods, so that a subclass's overrides hold. */
export interface RecordsTable {
  readonly access: RelatedTable
  fetchOne(where: Row, options: CallOptions): Promise<Row>
  count(where: Row, options: CallOptions): Promise<number>
  updateOne(set: object, where: Row, options: WriteOptions): Promise<Row>
  delete(where: Row, options?: CallOptions): Promise<{ changes: number }>
}

/** What a record keeps out of sight, where no column's name can get in its way. */
export class RecordState {
  deleted = false
  relations: Map<string, RelationEntry> | undefined
  /** The records fetched with this one. They are held weakly, so that keeping one does not keep them all. */
  batch: WeakRef<RecordState>[] | undefined
  placeInBatch = 0

  constructor(
    readonly table: RecordsTable,
    public row: Row,
    readonly config: unknown,
  ) {}
}

/** The base of records, which lets this package alone reach their state. */
export class HasRecordState {
  readonly #state: RecordState

  /** @internal */
  constructor(state: RecordState) {
    this.#state = state
  }

  /** @internal */
  static stateOf(this: void, value: object): RecordState | undefined {
    return #state in value ? value.#state : undefined
  }
}

export function stateOf(value: unknown): RecordState | undefined {
  return typeof value === 'object' && value !== null ? HasRecordState.stateOf(value) : undefined
}

/** The row of a record, or a plain row itself. */
export function rowOf(item: object): Row {
  return stateOf(item)?.row ?? (item as Row)
}

const MOST_BATCHED_WITHOUT_A_PAUSE = 5000
let batchedSincePause = 0

/** Makes records load their relations together. */
export function batchTogether(items: readonly unknown[]): void {
  const states = items.map(stateOf).filter(state => state !== undefined)
  if (states.length < 2) return
  const batch = states.map(state => new WeakRef(state))
  states.forEach((state, place) => {
    state.batch = batch
    state.placeInBatch = place
  })
  batchedSincePause += batch.length
}

/**
 * Gives `value`, now and then after a pause. A new WeakRef holds its target until the promise jobs run dry,
 * which a loop over a synchronous driver would never let them do.
 */
export function afterFreeingBatches<T>(value: T): MaybePromise<T> {
  if (batchedSincePause < MOST_BATCHED_WITHOUT_A_PAUSE) return value
  batchedSincePause = 0
  return new Promise(resolve => {
    // Unlike a timer, a tick is left alone by most fake clocks.
    if (typeof globalThis.process?.nextTick === 'function') process.nextTick(resolve, value)
    else onNextTurn(() => resolve(value))
  })
}
