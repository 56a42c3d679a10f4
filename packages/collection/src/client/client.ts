import { ConfigError, type Database, type Row } from '@badger-sql/core'
import { checkDatabase, checkOptionNames } from '../checks.js'
import { LiveError } from '../wire/errors.js'
import { ClientStore, type ClientParts } from './client-store.js'
import { LiveCollection } from './collection.js'
import { LocalWork } from './local-work.js'
import { Outbox } from './outbox.js'
import { Stream } from './stream.js'
import { poster } from './transport.js'

/** `idle` has no subscriptions, `live` has all their rows, and `offline` has lost the server and keeps trying. */
export type LiveStatus = 'idle' | 'connecting' | 'live' | 'offline'

/** What `liveClient` takes. */
export interface LiveClientOptions {
  /** Sends each request in place of the global `fetch`: to add headers or credentials, say. */
  fetch?: typeof fetch
  /** Gets the failures that no promise can: a subscription that fails later, or a listener that throws. The default prints them. */
  onError?: (error: unknown) => void
}

/** A connection to a live server, and the local database that it keeps up to date. */
export class LiveClient {
  readonly #db: Database
  readonly #parts: ClientParts
  readonly #collections = new Map<string, { store: ClientStore; collection: LiveCollection }>()
  readonly #statusListeners = new Set<(status: LiveStatus) => unknown>()
  #closed = false

  /** @internal */
  constructor(url: string | URL, db: Database, options: LiveClientOptions) {
    const { onError = error => console.error('Badger SQL live:', error) } = options
    const post = poster(url, options.fetch ?? ((...args) => fetch(...args)))
    const local = new LocalWork(db, error => queueMicrotask(() => onError(error)))
    const stream: Stream = new Stream(post, {
      opening: () => outbox.opening(),
      applied: key => outbox.applied(key),
      stateChanged: () => {
        const { state } = stream
        if (state === 'idle') outbox.review()
        for (const listener of this.#statusListeners) queueMicrotask(() => local.tell(() => listener(state)))
      },
    })
    const outbox = new Outbox(post, stream)
    const checkOpen = (): void => {
      if (this.#closed) throw new LiveError('closed', 'The client has been closed')
    }
    this.#db = db
    this.#parts = { local, stream, outbox, checkOpen }
  }

  /** The state of the connection. */
  get status(): LiveStatus {
    return this.#parts.stream.state
  }

  /** Calls `listener` when `status` changes. Returns a function that stops it. */
  onStatus(listener: (status: LiveStatus) => unknown): () => void {
    if (typeof listener !== 'function') throw new ConfigError('onStatus() takes a function')
    this.#statusListeners.add(listener)
    return () => void this.#statusListeners.delete(listener)
  }

  /** The local copy of a server's collection. The client owns the local table of that name, and replaces its rows. */
  collection<Shape extends object = Row>(name: string): LiveCollection<Shape> {
    if (!this.#collections.has(name)) {
      const store = new ClientStore(name, this.#db, this.#parts)
      this.#collections.set(name, { store, collection: new LiveCollection(store) })
    }
    return this.#collections.get(name)!.collection as unknown as LiveCollection<Shape>
  }

  /** Connects again now, so that the server asks its `context` anew: after a user has signed in, say. */
  reconnect(): void {
    this.#parts.stream.restart()
  }

  /** Disconnects for good. Unanswered writes reject; the local tables keep their rows, and their database stays open. */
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

/** Makes a client of the `liveHandler` at `url`, whose tables are in `db`. Nothing is sent until it is used. */
export function liveClient(url: string | URL, db: Database, options: LiveClientOptions = {}): LiveClient {
  checkDatabase(db, 'liveClient()')
  checkOptionNames(options, ['fetch', 'onError'], 'liveClient()')
  if (Object.values(options).some(value => value !== undefined && typeof value !== 'function'))
    throw new ConfigError('"fetch" and "onError" must be functions')
  // A request that can never be sent would look like a server that is down.
  const { location } = globalThis as { location?: { href: string } }
  if (
    !(url instanceof URL) &&
    (typeof url !== 'string' || (!options.fetch && !URL.canParse(url, location?.href)))
  )
    throw new ConfigError("liveClient() takes the server's URL, which outside a browser must be absolute")
  return new LiveClient(url, db, options)
}
