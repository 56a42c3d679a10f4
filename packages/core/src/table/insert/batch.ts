import { LIMITS } from '../../limits.js'
import type { Column } from '../../model/column.js'
import { VALUES_KEPT_FOR_CRITERIA } from '../../statement/key-table.js'
import type { Draft } from './drafts.js'
import type { ResolvedTable } from '../../model/resolved-table.js'

/** Rows that go into one statement. */
export class Batch {
  /** The columns that any of its rows gives. */
  columns: Column[]
  size = 1
  hasSql: boolean
  /**
   * The values of all its rows, one row after another, for as long as they are data of one shape. Such
   * rows keep no draft, since the garbage collector would have to copy each while the insert runs.
   */
  cells: unknown[] | undefined
  /** Its values as one array for each column, if `formatAhead` has made them. */
  arrays: string[] | undefined
  #drafts: Draft[] | undefined

  constructor(readonly first: Draft) {
    this.columns = first.plan.columns
    this.hasSql = first.hasSql
    if (first.hasSql) this.#drafts = [first]
    else this.cells = first.values.slice()
  }

  add(draft: Draft, columns: Column[]): void {
    const { cells } = this
    if (cells && draft.plan === this.first.plan && !draft.hasSql) {
      for (const value of draft.values) cells.push(value)
      this.#drafts = undefined
    } else {
      this.drafts.push(draft)
      this.cells = undefined
      this.columns = columns
      this.hasSql ||= draft.hasSql
    }
    this.size++
  }

  /** One row's values, while the batch has `cells`. */
  valuesAt(index: number): unknown[] {
    const width = this.columns.length
    return this.cells!.slice(index * width, (index + 1) * width)
  }

  #draftAt(index: number): Draft {
    return { plan: this.first.plan, values: this.valuesAt(index), hasSql: false }
  }

  get drafts(): Draft[] {
    return (this.#drafts ??= Array.from({ length: this.size }, (_, index) => this.#draftAt(index)))
  }

  /** The rows from this index on, of a batch that has `cells`. */
  from(index: number): Batch {
    const rest = new Batch(this.#draftAt(index))
    rest.cells = this.cells!.slice(index * this.columns.length)
    rest.size = this.size - index
    return rest
  }
}

const BYTES_PER_VALUE = 8

export function bytesOf(values: readonly unknown[]): number {
  let bytes = values.length * BYTES_PER_VALUE
  for (const value of values) {
    if (typeof value === 'string') bytes += value.length
    else if (typeof value === 'object' && value instanceof Uint8Array) bytes += value.length
  }
  return bytes
}

/** The rows can be sent as one array for each column. */
export function takesArrays(table: ResolvedTable, columns: readonly Column[]): boolean {
  return (
    table.dialect.rowsFromArrays !== undefined &&
    columns.every(column => column.stored?.castType !== undefined)
  )
}

function mostRows(table: ResolvedTable, columns: readonly Column[]): number {
  if (columns.length === 0) return 1
  const { maxValues } = table.dialect
  const values = takesArrays(table, columns)
    ? maxValues - VALUES_KEPT_FOR_CRITERIA
    : Math.min(maxValues, LIMITS.bulkValues)
  return Math.min(LIMITS.bulkRows, Math.floor(values / columns.length))
}

/**
 * Cuts rows into batches within the limits on values and bytes. Rows keep their order, so that ids
 * rise with it and a row can refer to an earlier one. `joins` says if a row may follow those in a batch.
 */
export function batchesOf<Item>(
  table: ResolvedTable,
  items: readonly Item[],
  toDraft: (item: Item, index: number) => Draft,
  joins: (batch: Batch, draft: Draft) => boolean,
): Batch[] {
  const batches: Batch[] = []
  let batch: Batch | undefined
  let previous: Draft['plan'] | undefined
  let bytes = 0
  let room = 0
  for (let index = 0; index < items.length; index++) {
    const draft = toDraft(items[index]!, index)
    const { plan } = draft
    const rowBytes = bytesOf(draft.values)
    let columns = batch?.columns ?? plan.columns
    if (batch && plan !== previous) {
      columns = [...new Set([...columns, ...plan.columns])]
      room = mostRows(table, columns)
    }
    if (batch && batch.size < room && bytes + rowBytes <= LIMITS.bulkBytes && joins(batch, draft)) {
      batch.add(draft, columns)
      bytes += rowBytes
    } else {
      batches.push((batch = new Batch(draft)))
      bytes = rowBytes
      room = mostRows(table, plan.columns)
    }
    previous = plan
  }
  return batches
}

/** A row that gives its id cannot share a statement with one that does not, or the ids could not be paired. */
export function agreeOnIds(batch: Batch, { plan }: Draft): boolean {
  const first = batch.first.plan
  return first === plan || (first.idAt < 0 === plan.idAt < 0 && first.counterAt < 0 === plan.counterAt < 0)
}

export const rowsIn = (batches: Batch[]): number => batches.reduce((sum, batch) => sum + batch.size, 0)

/** The batches of the rows that come after the first `count`. */
export function batchesAfter(batches: Batch[], count: number): Batch[] {
  let [index, skipped] = [0, count]
  while (skipped >= (batches[index]?.size ?? Infinity)) skipped -= batches[index++]!.size
  return skipped === 0 ? batches.slice(index) : [batches[index]!.from(skipped), ...batches.slice(index + 1)]
}
