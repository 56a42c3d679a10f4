import { ConfigError, type Builder, type CallOptions, type Database, type Row } from '@badger-sql/core'
import { Chain, type Store } from '../chain/chain.js'
import { parseFields, selectsOwnId } from '../chain/fields.js'
import type { Plan } from '../chain/plan.js'
import { selectOf } from '../chain/statements.js'
import type { Collection } from '../collection.js'
import { LiveError } from '../wire/errors.js'
import { isId, type SubscriptionRequest } from '../wire/messages.js'
import { encode } from '../wire/values.js'
import { shapeOf } from './shape.js'

/** A query on a connection that has silently died would otherwise stop its subscribers for good. */
const QUERY_TIMEOUT = 30_000

/** How publications are read. A replica could give older rows than a client has seen. */
export function readOptions(signal?: AbortSignal): CallOptions {
  return { replica: false, timeout: QUERY_TIMEOUT, signal }
}

export type Collections = ReadonlyMap<string, Collection<Row, unknown>>

/** What a publication gave for one subscriber. */
export class Published {
  readonly db: Database
  readonly table: string
  /** Its SQL, without the values. */
  readonly text: string
  readonly valueCount: number
  /** The same for all subscribers to the same SQL and values. */
  readonly key: string
  /** Its ids are those of the collection's own rows, so they can tell which rows a client may change. */
  readonly hasOwnIds: boolean
  /** The same for all queries that can run together. */
  readonly shape: string
  readonly #store: Store
  readonly #plan: Plan
  readonly #query: Builder
  #extensible: Builder | undefined

  constructor(
    readonly name: string,
    chain: unknown,
    collection: Collection<Row, unknown>,
    readonly maxRows: number,
  ) {
    if (!(chain instanceof Chain))
      throw new ConfigError(`The "${name}" publication must return a chain, without calling its fetch()`)
    const { store, plan } = Chain.reading(chain)
    this.#store = store
    this.#plan = plan
    this.#query = this.#bounded(selectOf(store, plan))
    this.db = store.db
    this.table = store.name
    this.text = this.#query.sql()
    const values = this.#query.allValues().map(value => store.db.quote(value))
    this.valueCount = values.length
    this.key = JSON.stringify([this.text, values])
    this.shape = shapeOf(store, plan)
    this.hasOwnIds =
      store.name === collection.name &&
      store.db === collection.db &&
      (plan.method !== 'select' || selectsOwnId(store.name, parseFields('select', plan.args)))
  }

  #bounded(query: Builder): Builder {
    const plan = this.#plan
    const limit = plan.method === 'select' ? plan.clauses.findLast(({ method }) => method === 'limit') : plan
    const isBounded = limit && (limit.method === 'findOne' || Number(limit.args[0] ?? 1) <= this.maxRows)
    return isBounded ? query : query.limit(this.maxRows + 1)
  }

  /** Its query, in a form to which columns can be added. */
  extensible(neverNull: ReadonlySet<string>): Builder {
    if (this.#extensible) return this.#extensible
    const { method, args } = this.#plan
    const query = this.#bounded(selectOf(this.#store, this.#plan, neverNull))
    return (this.#extensible = method === 'select' && args.flat().length > 0 ? query : query.select('*'))
  }

  rows(signal?: AbortSignal): Promise<Row[]> {
    return this.#query.all([], readOptions(signal))
  }

  /** Checks a result of its query, and gives the rows by the text of their ids. */
  byId(rows: Row[]): Map<string, Row> {
    if (rows.length > this.maxRows)
      throw new ConfigError(
        `The "${this.name}" publication has more than ${this.maxRows} rows. Limit it, or raise "maxRows".`,
      )
    const byId = new Map(rows.filter(row => isId(row.id)).map(row => [encode(row.id), row]))
    if (byId.size < rows.length)
      throw new ConfigError(
        `Each row of the "${this.name}" publication needs an "id" of its own: a number or a string`,
      )
    return byId
  }
}

/** Runs the publication that a client asks for. */
export async function publishedFor(
  { collection: collectionName, name, args }: SubscriptionRequest,
  context: unknown,
  collections: Collections,
  maxRows: number,
): Promise<Published> {
  const collection = collections.get(collectionName)
  const publication = collection?.publications.get(name)
  if (!publication)
    throw new LiveError('not-found', `There is no publication "${name}" of "${collectionName}"`)
  return new Published(name, await publication({ context, args }), collection!, maxRows)
}
