import { ConfigError, type Builder, type Database, type Row } from '@badger-sql/core'
import { Chain } from '../chain/chain.js'
import { parseFields, selectsOwnId } from '../chain/fields.js'
import { selectOf } from '../chain/statements.js'
import type { Collection } from '../collection.js'
import { LiveError } from '../wire/errors.js'
import { isId, type SubscriptionRequest } from '../wire/messages.js'
import { encode } from '../wire/values.js'

/** A query on a connection that has silently died would otherwise stop its subscribers for good. */
const QUERY_TIMEOUT = 30_000

export type Collections = ReadonlyMap<string, Collection<Row, unknown>>

/** What a publication gave for one subscriber. */
export class Published {
  readonly db: Database
  /** The same for all subscribers to the same SQL and values. */
  readonly key: string
  /** Its ids are those of the collection's own rows, so they can tell which rows a client may change. */
  readonly hasOwnIds: boolean
  readonly #query: Builder

  constructor(
    readonly name: string,
    chain: unknown,
    collection: Collection<Row, unknown>,
    readonly maxRows: number,
  ) {
    if (!(chain instanceof Chain))
      throw new ConfigError(`The "${name}" publication must return a chain, without calling its fetch()`)
    const { store, plan } = Chain.reading(chain)
    const limit = plan.method === 'select' ? plan.clauses.findLast(({ method }) => method === 'limit') : plan
    const query = selectOf(store, plan)
    const isBounded = limit && (limit.method === 'findOne' || Number(limit.args[0] ?? 1) <= maxRows)
    this.#query = isBounded ? query : query.limit(maxRows + 1)
    this.db = store.db
    const values = this.#query.allValues().map(value => store.db.quote(value))
    this.key = JSON.stringify([this.#query.sql(), values])
    this.hasOwnIds =
      store.name === collection.name &&
      store.db === collection.db &&
      (plan.method !== 'select' || selectsOwnId(store.name, parseFields('select', plan.args)))
  }

  /** The rows, by the text of their ids. A replica could give older rows than a client has seen. */
  async rows(): Promise<Map<string, Row>> {
    const rows = await this.#query.all([], { replica: false, timeout: QUERY_TIMEOUT })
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
