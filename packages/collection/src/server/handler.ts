import { ConfigError, type Database, type Row } from '@badger-sql/core'
import { isList } from '../checks.js'
import { Collection } from '../collection.js'
import { LiveError, STATUS_OF_CODE } from '../wire/errors.js'
import type {
  Refusal,
  SubscribeRequest,
  SubscriptionRequest,
  WriteRequest,
  WriteResponse,
} from '../wire/messages.js'
import { encode } from '../wire/values.js'
import { Connection, PUBLICATION_FAILED } from './connection.js'
import { Feeds } from './feeds/feeds.js'
import { settingsOf, type LiveOptions, type Settings } from './options.js'
import { crossOriginHeaders } from './origins.js'
import { Published, publishedFor, type Collections } from './publications.js'
import { Receipts } from './receipts.js'
import { Refreshes, type ContextTest } from './refreshes.js'
import { isTransient } from './refusals.js'
import { readRequest } from './requests.js'
import { ClientWrite } from './writes.js'

/** How long the answer to a request waits for its publications' functions. Slower ones join the open stream. */
const WAIT_FOR_PUBLICATIONS = 250

/** Answers the requests of live clients, at whatever path it is mounted. */
export interface LiveHandler<Context = unknown> {
  (request: Request): Promise<Response>
  /** Has the connections whose context passes `test`, or else all, ask `context` and their publications again. */
  refresh(test?: (context: Context) => boolean): void
  /** Ends every stream and refuses new requests, so that an HTTP server can close. Clients keep trying to reconnect. */
  close(): void
}

/** A collection, whatever its rows and context. */
type Served = Pick<Collection, 'name' | 'db'>

function jsonResponse(status: number, body: object): Response {
  return new Response(encode(body), { status, headers: { 'content-type': 'application/json' } })
}

function waitAtMost(milliseconds: number, work: Promise<unknown>): Promise<unknown> {
  let timer: NodeJS.Timeout
  const timeUp = new Promise(resolve => (timer = setTimeout(resolve, milliseconds)))
  return Promise.race([work, timeUp]).finally(() => clearTimeout(timer))
}

class LiveServer {
  readonly #collections: Collections
  readonly #settings: Settings
  readonly #connections = new Map<string, Connection>()
  readonly #databases = new WeakMap<Database, { feeds: Feeds; receipts: Receipts }>()
  readonly #refreshes: Refreshes
  #closed = false

  constructor(collections: Collections, settings: Settings) {
    this.#collections = collections
    this.#settings = settings
    this.#refreshes = new Refreshes(settings.onError)
  }

  #of(db: Database): { feeds: Feeds; receipts: Receipts } {
    if (!this.#databases.has(db))
      this.#databases.set(db, { feeds: new Feeds(db, this.#settings), receipts: new Receipts(db) })
    return this.#databases.get(db)!
  }

  async handle(request: Request): Promise<Response> {
    let crossOrigin = {}
    let response: Response
    try {
      crossOrigin = crossOriginHeaders(request, this.#settings.origins)
      response =
        request.method === 'OPTIONS' ? new Response(null, { status: 204 }) : await this.#answer(request)
    } catch (error) {
      // The headers of some responses cannot be changed.
      response = error instanceof Response ? new Response(error.body, error) : this.#refusal(error)
    }
    const headers = { ...crossOrigin, allow: 'POST, OPTIONS', 'cache-control': 'no-store, no-transform' }
    for (const [name, value] of Object.entries(headers)) response.headers.set(name, value)
    response.headers.set('x-content-type-options', 'nosniff')
    return response
  }

  #refusal(error: unknown): Response {
    if (!(error instanceof LiveError)) this.#settings.onError(error)
    const { code, message } =
      error instanceof LiveError
        ? error
        : isTransient(error)
          ? { code: 'unavailable', message: 'The database is not available. Try again.' }
          : { code: 'internal', message: 'The request failed on the server' }
    const status = (STATUS_OF_CODE as Record<string, number>)[code] ?? STATUS_OF_CODE.internal
    return jsonResponse(status, { error: { code, message } })
  }

  #checkOpen(): void {
    if (this.#closed) throw new LiveError('unavailable', 'The server is shutting down')
  }

  async #answer(request: Request): Promise<Response> {
    this.#checkOpen()
    const message = await readRequest(request, this.#settings)
    if (message.type !== 'subscribe') return await this.#write(message, await this.#contextOf(request))
    return await this.#refreshes.watching(isOutdated => this.#subscribe(message, request, isOutdated))
  }

  async #contextOf(request: Request): Promise<unknown> {
    try {
      return await this.#settings.context(request)
    } catch (error) {
      if (error instanceof Response || error instanceof LiveError || isTransient(error)) throw error
      this.#settings.onError(error)
      throw new LiveError('forbidden', 'The server does not accept this client')
    }
  }

  /** What a publication gives, or why it is refused. Rejects only if the database cannot answer now. */
  async #outcomeOf(subscription: SubscriptionRequest, context: unknown): Promise<Published | Refusal> {
    try {
      return await publishedFor(subscription, context, this.#collections, this.#settings.maxRows)
    } catch (error) {
      if (isTransient(error)) throw error
      if (error instanceof LiveError) return error
      this.#settings.onError(error)
      return PUBLICATION_FAILED
    }
  }

  async #subscribe(
    { subscriptions }: SubscribeRequest,
    request: Request,
    isOutdated: (context: unknown) => boolean,
  ): Promise<Response> {
    const context = await this.#contextOf(request)
    const outcomes = subscriptions.map(subscription => this.#outcomeOf(subscription, context))
    await waitAtMost(WAIT_FOR_PUBLICATIONS, Promise.all(outcomes))
    if (isOutdated(context))
      throw new LiveError('unavailable', "The client's access has just changed. Try again.")
    const connection = this.#connect(request, context)
    subscriptions.forEach(({ collection }, position) => {
      outcomes[position]!.then(outcome => {
        if (outcome instanceof Published)
          connection.subscribe(position, collection, outcome, db => this.#of(db).feeds)
        else connection.refuse(position, outcome)
      }).catch((error: unknown) => {
        // It is too late for a 503. The client tries again all the same.
        this.#settings.onError(error)
        connection.end()
      })
    })
    return new Response(connection.body, {
      headers: { 'content-type': 'text/event-stream', 'x-accel-buffering': 'no' },
    })
  }

  #connect(request: Request, context: unknown): Connection {
    const { maxConnections } = this.#settings
    this.#checkOpen()
    if (this.#connections.size >= maxConnections)
      throw new LiveError('unavailable', `The server has its limit of ${maxConnections} connections`)
    // The listener holds on to the request, whose signal stops following its source once that is collected.
    const end = (): void => connection.end()
    const connection = new Connection(context, this.#settings, () => {
      this.#connections.delete(connection.id)
      request.signal.removeEventListener('abort', end)
    })
    this.#connections.set(connection.id, connection)
    request.signal.addEventListener('abort', end)
    if (request.signal.aborted) end()
    return connection
  }

  async #write(message: WriteRequest, context: unknown): Promise<Response> {
    const write = new ClientWrite(message, context, this.#collections, this.#settings)
    const { receipts } = this.#of(write.collection.db)
    const saved = await write.apply(receipts)
    const connection = this.#connections.get(message.stream ?? '')
    connection?.confirm(message.key, message.collection)
    await receipts.pruneIfDue().catch(this.#settings.onError)
    return jsonResponse(200, { ...saved, streamed: connection !== undefined } satisfies WriteResponse)
  }

  /** A client whose stream ends asks for another. */
  refresh(test: ContextTest = () => true): void {
    const passes = this.#refreshes.announce(test)
    for (const connection of this.#connections.values()) if (passes(connection.context)) connection.end()
  }

  close(): void {
    this.#closed = true
    for (const connection of this.#connections.values()) connection.end()
  }
}

/** Serves the publications and allowed writes of some collections. */
export function liveHandler<Context>(
  collections: readonly Served[],
  options: LiveOptions<Context> = {},
): LiveHandler<Context> {
  if (!isList(collections) || !collections.every(collection => collection instanceof Collection))
    throw new ConfigError('liveHandler() takes an array of collections')
  const byName = new Map(
    collections.map(collection => [collection.name, collection as Collection<Row, unknown>]),
  )
  if (byName.size < collections.length)
    throw new ConfigError('liveHandler() was given two collections of one name')
  const server = new LiveServer(byName, settingsOf(options))
  return Object.assign((request: Request) => server.handle(request), {
    refresh: (test?: (context: Context) => boolean) => server.refresh(test as ContextTest),
    close: () => server.close(),
  })
}
