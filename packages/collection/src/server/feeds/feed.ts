import type { Row } from '@badger-sql/core'
import { encode } from '../../wire/values.js'
import type { Published } from '../publications.js'

const encoder = new TextEncoder()

/** An event about a feed. Subscribers who have the feed at the same position share its bytes. */
export class FeedEvent {
  readonly #bytes = new Map<number, Uint8Array>()

  constructor(
    readonly name: 'snapshot' | 'change',
    /** The JSON of its members, without braces. */
    readonly members: string,
  ) {}

  bytesFor(subscription: number): Uint8Array {
    let bytes = this.#bytes.get(subscription)
    if (!bytes) {
      bytes = encoder.encode(
        `event: ${this.name}\ndata: {"subscription":${subscription},${this.members}}\n\n`,
      )
      this.#bytes.set(subscription, bytes)
    }
    return bytes
  }
}

export interface FeedListener {
  changed(event: FeedEvent): void
  failed(): void
}

/** One query, with its latest rows and all who subscribe to it. */
export class Feed {
  readonly listeners = new Set<FeedListener>()
  /** Each row's text, by its id's. */
  #rows = new Map<string, string>()
  #snapshot: FeedEvent | undefined
  /** Callbacks for the next run, and for one that has begun. */
  readonly #waiting = new Map<() => void, FeedListener>()
  readonly #covered = new Map<() => void, FeedListener>()

  constructor(readonly published: Published) {}

  get snapshot(): FeedEvent {
    return (this.#snapshot ??= new FeedEvent('snapshot', `"rows":[${[...this.#rows.values()].join(',')}]`))
  }

  /** Calls back after a query that starts later than now, and so sees all that has been committed by now. */
  whenFresh(listener: FeedListener, callback: () => void): void {
    this.#waiting.set(callback, listener)
  }

  /** Its query is about to run. If the database cannot answer, neither `update` nor `fail` follows. */
  begin(): void {
    for (const [callback, listener] of this.#waiting) this.#covered.set(callback, listener)
    this.#waiting.clear()
    for (const [callback, listener] of this.#covered)
      if (!this.listeners.has(listener)) this.#covered.delete(callback)
  }

  /** Tells the listeners what has changed. Throws if the rows cannot be published. */
  update(result: Row[]): void {
    const rows = new Map<string, string>()
    for (const [id, row] of this.published.byId(result)) rows.set(id, encode(row))
    this.#replace(rows)
    this.#callBack()
  }

  fail(): void {
    this.begin()
    for (const listener of [...this.listeners]) listener.failed()
    this.#callBack()
  }

  #callBack(): void {
    const callbacks = [...this.#covered.keys()]
    this.#covered.clear()
    for (const callback of callbacks) callback()
  }

  #replace(rows: Map<string, string>): void {
    const [added, changed]: [string[], string[]] = [[], []]
    for (const [id, row] of rows) {
      const before = this.#rows.get(id)
      if (before !== row) (before === undefined ? added : changed).push(row)
    }
    const removed = [...this.#rows.keys()].filter(id => !rows.has(id))
    if (added.length + changed.length + removed.length === 0) return
    this.#rows = rows
    this.#snapshot = undefined
    const event = new FeedEvent(
      'change',
      `"added":[${added.join(',')}],"changed":[${changed.join(',')}],"removed":[${removed.join(',')}]`,
    )
    for (const listener of this.listeners) listener.changed(event)
  }
}
