import { ConfigError, type Database, type Row } from '@badger-sql/core'
import { checkDatabase } from '../checks.js'
import { LiveError } from '../wire/errors.js'
import { ClientStore, type ClientParts } from './client-store.js'
import { LiveCollection } from './collection.js'
import { LocalWork } from './local-work.js'
import { checkOptions, type LiveClientOptions } from './options.js'
import { Outbox } from './outbox.js'
import { StoredWrites } from './stored-writes.js'
import { Stream } from './stream.js'
import { Tab } from './tab.js'
import { poster } from './transport.js'
import { Numbering } from './write.js'

/** `idle` has no subscription open, `live` has all their rows, and `offline` has lost the server and keeps trying. */
export type LiveStatus = 'idle' | 'connecting' | 'live' | 'offline'

type Listeners<Value> = Set<(value: Value) => unknown>

function listen<Value>(
  listeners: Listeners<Value>,
  listener: (value: Value) => unknown,
  method: string,
): () => void {
  if (typeof listener !== 'function') throw new ConfigError(`${method}() takes a function`)
  listeners.add(listener)
  return () => void listeners.delete(listener)
}

/** One user's connection to a live server, and the local database that it keeps up to date. */
export class LiveClient {
  readonly #db: Database
  readonly #parts: ClientParts
  readonly #collections = new Map<string, { store: ClientStore; collection: LiveCollection }>()
  readonly #statusListeners: Listeners<LiveStatus> = new Set()
  readonly #pendingListeners: Listeners<number> = new Set()
  #status: LiveStatus = 'idle'
  #closed = false

  /** @internal */
  constructor(url: string | URL, db: Database, options: LiveClientOptions) {
    const { storage, storageKey, onError = error => console.error('Badger SQL live:', error) } = options
    const post = poster(url, options.fetch ?? ((...args) => fetch(...args)))
    const local = new LocalWork(db, error => queueMicrotask(() => onError(error)))
    const stream: Stream = new Stream(post, Tab.for(url), {
      opening: () => outbox.opening(),
      applied: key => outbox.applied(key),
      rested: () => outbox.review(),
      regained: () => {
        this.#resumeStoredWrites()
        outbox.wake()
      },
      stateChanged: () => {
        const { state, status } = stream
        if (state === 'idle') outbox.review()
        if (state === 'live') outbox.wake()
        if (status !== this.#status) this.#tell(this.#statusListeners, (this.#status = status))
      },
    })
    const stored = storage && new StoredWrites(storage, storageKey!, local.onError)
    const outbox = new Outbox(post, stream, stored, count => this.#tell(this.#pendingListeners, count))
    const checkOpen = (): void => {
      if (this.#closed) throw new LiveError('closed', 'The client has been closed')
    }
    this.#db = db
    this.#parts = { local, stream, outbox, numbering: new Numbering(), checkOpen }
    this.#resumeStoredWrites()
  }

  #tell<Value>(listeners: Listeners<Value>, value: Value): void {
    for (const listener of listeners) queueMicrotask(() => this.#parts.local.tell(() => listener(value)))
  }

  #resumeStoredWrites(): void {
    for (const write of this.#parts.outbox.strays()) this.#partsOf(write.collection).store.resume(write)
  }

  #partsOf(name: string): { store: ClientStore; collection: LiveCollection } {
    if (!this.#collections.has(name)) {
      const store = new ClientStore(name, this.#db, this.#parts)
      this.#collections.set(name, { store, collection: new LiveCollection(store) })
    }
    return this.#collections.get(name)!
  }

  /** The state of the connection. */
  get status(): LiveStatus {
    return this.#status
  }

  /** Calls `listener` when `status` changes. Returns a function that stops it. */
  onStatus(listener: (status: LiveStatus) => unknown): () => void {
    return listen(this.#statusListeners, listener, 'onStatus')
  }

  /** How many writes show locally, and still wait for the server's answer. */
  get pending(): number {
    return this.#parts.outbox.pending
  }

  /** Calls `listener` when `pending` changes. Returns a function that stops it. */
  onPending(listener: (pending: number) => unknown): () => void {
    return listen(this.#pendingListeners, listener, 'onPending')
  }

  /** The local copy of a server's collection. The client owns the local table of that name, and replaces its rows. */
  collection<Shape extends object = Row>(name: string): LiveCollection<Shape> {
    return this.#partsOf(name).collection as unknown as LiveCollection<Shape>
  }

  /** Connects again now, so that the server asks its `context` anew. Another user needs another client. */
  reconnect(): void {
    this.#parts.stream.restart()
    this.#parts.outbox.wake()
  }

  /** Disconnects for good. Unanswered writes reject, and stay in any `storage`. The local tables keep their rows. */
  async close(): Promise<void> {
    this.#closed = true
    for (const { store } of this.#collections.values())
      for (const subscription of [...store.subscriptions]) subscription.close()
    await this.#parts.outbox.close()
    await this.#parts.local.run(() => this.#parts.local.flush())
  }

  /** Lets `await using` close it. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close()
  }
}

/** Makes a client of the `liveHandler` at `url`, whose tables are in `db`. It sends stored writes at once, and nothing else until it is used. */
export function liveClient(url: string | URL, db: Database, options: LiveClientOptions = {}): LiveClient {
  checkDatabase(db, 'liveClient()')
  checkOptions(options)
  // A request that can never be sent would look like a server that is down.
  const { location } = globalThis as { location?: { href: string } }
  if (
    !(url instanceof URL) &&
    (typeof url !== 'string' || (!options.fetch && !URL.canParse(url, location?.href)))
  )
    throw new ConfigError("liveClient() takes the server's URL, which outside a browser must be absolute")
  return new LiveClient(url, db, options)
}
