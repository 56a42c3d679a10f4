import { ConfigError, type Database, type Row } from '@badger-sql/core'
import { isList } from '../checks.js'
import { Collection } from '../collection.js'
import { LiveError, STATUS_OF_CODE } from '../wire/errors.js'
import type { SubscribeRequest, WriteRequest, WriteResponse } from '../wire/messages.js'
import { encode } from '../wire/values.js'
import { Connection, PUBLICATION_FAILED } from './connection.js'
import { Feeds } from './feeds.js'
import { settingsOf, type LiveOptions, type Settings } from './options.js'
import { crossOriginHeaders } from './origins.js'
import { Published, publishedFor, type Collections } from './publications.js'
import { Receipts } from './receipts.js'
import { isTransient } from './refusals.js'
import { readRequest } from './requests.js'
import { ClientWrite } from './writes.js'

/** Answers the requests of live clients, at whatever path it is mounted. */
export interface LiveHandler {
  (request: Request): Promise<Response>
  /** Ends every stream and refuses new requests, so that an HTTP server can close. Clients keep trying to reconnect. */
  close(): void
}

/** A collection, whatever its rows and context. */
type Served = Pick<Collection, 'name' | 'db'>

function jsonResponse(status: number, body: object): Response {
  return new Response(encode(body), { status, headers: { 'content-type': 'application/json' } })
}

class LiveServer {
  readonly #collections: Collections
  readonly #settings: Settings
  readonly #connections = new Map<string, Connection>()
  readonly #databases = new WeakMap<Database, { feeds: Feeds; receipts: Receipts }>()
  #closed = false

  constructor(collections: Collections, settings: Settings) {
    this.#collections = collections
    this.#settings = settings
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
    const context = await this.#contextOf(request)
    return await (message.type === 'subscribe'
      ? this.#subscribe(message, context, request)
      : this.#write(message, context))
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

  async #subscribe(
    { subscriptions }: SubscribeRequest,
    context: unknown,
    request: Request,
  ): Promise<Response> {
    const { maxRows, maxConnections, onError } = this.#settings
    const outcomes: unknown[] = []
    for (const subscription of subscriptions) {
      const outcome = await publishedFor(subscription, context, this.#collections, maxRows).catch(
        (error: unknown) => error,
      )
      if (isTransient(outcome)) throw outcome
      if (!(outcome instanceof Published || outcome instanceof LiveError)) onError(outcome)
      outcomes.push(outcome)
    }
    this.#checkOpen()
    if (this.#connections.size >= maxConnections)
      throw new LiveError('unavailable', `The server has its limit of ${maxConnections} connections`)

    // The listener holds on to the request, whose signal stops following its source once that is collected.
    const end = (): void => connection.end()
    const connection = new Connection(this.#settings, () => {
      this.#connections.delete(connection.id)
      request.signal.removeEventListener('abort', end)
    })
    this.#connections.set(connection.id, connection)
    request.signal.addEventListener('abort', end)
    if (request.signal.aborted) end()
    outcomes.forEach((outcome, position) => {
      if (outcome instanceof Published) connection.subscribe(position, outcome, db => this.#of(db).feeds)
      else connection.refuse(position, outcome instanceof LiveError ? outcome : PUBLICATION_FAILED)
    })
    return new Response(connection.body, {
      headers: { 'content-type': 'text/event-stream', 'x-accel-buffering': 'no' },
    })
  }

  async #write(message: WriteRequest, context: unknown): Promise<Response> {
    const write = new ClientWrite(message, context, this.#collections, this.#settings)
    const { receipts } = this.#of(write.collection.db)
    const saved = await write.apply(receipts)
    const connection = this.#connections.get(message.stream ?? '')
    connection?.confirm(message.key)
    await receipts.pruneIfDue().catch(this.#settings.onError)
    return jsonResponse(200, { ...saved, streamed: connection !== undefined } satisfies WriteResponse)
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
): LiveHandler {
  if (!isList(collections) || !collections.every(collection => collection instanceof Collection))
    throw new ConfigError('liveHandler() takes an array of collections')
  const byName = new Map(
    collections.map(collection => [collection.name, collection as Collection<Row, unknown>]),
  )
  if (byName.size < collections.length)
    throw new ConfigError('liveHandler() was given two collections of one name')
  const server = new LiveServer(byName, settingsOf(options))
  return Object.assign((request: Request) => server.handle(request), { close: () => server.close() })
}
