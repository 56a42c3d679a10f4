import { ConfigError, ValueError, type Database, type Row } from '@badger-sql/core'
import { ChainStart } from '../chain/chain.js'
import type { Id } from '../chain/types.js'
import { isId } from '../wire/messages.js'
import type { ClientStore } from './client-store.js'

/** What `subscribe` gives. */
export interface Subscription {
  /** Ends it, and resolves when the rows that no other subscription has are gone from the table. */
  stop(): Promise<void>
}

/** A client's copy of a collection. Its reads are local; its writes show at once, and go to the server. */
export class LiveCollection<Shape extends object = Row> extends ChainStart<Shape> {
  /** The name of the server's collection, and of the local table. */
  readonly name: string
  /** The local database. */
  readonly db: Database
  readonly #store: ClientStore

  /** @internal */
  constructor(store: ClientStore) {
    super(store)
    this.name = store.name
    this.db = store.db
    this.#store = store
  }

  /** Keeps a publication's rows in the local table. It resolves when the first are in. */
  async subscribe(name: string, ...args: unknown[]): Promise<Subscription> {
    const subscription = await this.#store.subscribe(name, args)
    return { stop: () => subscription.stop() }
  }

  /** Whether a write for this row still waits for the server's answer. `onPending` tells when to ask again. */
  isPending(id: Id): boolean {
    if (!isId(id)) throw new ValueError("isPending() takes a row's id")
    return this.#store.isPending(id)
  }

  /** Calls `listener` after each change to the local table. Returns a function that stops it. */
  onChange(listener: () => unknown): () => void {
    if (typeof listener !== 'function') throw new ConfigError('onChange() takes a function')
    const { listeners } = this.#store.mirror
    listeners.add(listener)
    return () => void listeners.delete(listener)
  }
}
