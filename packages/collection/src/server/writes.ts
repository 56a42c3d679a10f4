import { eq, isIn, type Row } from '@badger-sql/core'
import type { Id, Saved } from '../chain/types.js'
import type { Collection, Rule } from '../collection.js'
import { storedTable } from '../schema/catalogue.js'
import { LiveError } from '../wire/errors.js'
import { isId, type WriteRequest } from '../wire/messages.js'
import { encode } from '../wire/values.js'
import type { Settings } from './options.js'
import { publishedFor, type Collections, type Published } from './publications.js'
import { fingerprintOf, type Receipts } from './receipts.js'
import { isTransient, refusalOfWrite } from './refusals.js'

const RETRIES = 3

// The same for a row that does not exist, so that a client cannot probe for other people's.
const notPublished = (): LiveError =>
  new LiveError('forbidden', 'The write is for a row that is not published to this client')

/** One write from a client: checked, and applied at most once. */
export class ClientWrite {
  readonly collection: Collection<Row, unknown>
  readonly #rules: Rule<object>[]

  constructor(
    readonly request: WriteRequest,
    readonly context: unknown,
    readonly collections: Collections,
    readonly settings: Settings,
  ) {
    const collection = collections.get(request.collection)
    if (!collection) throw new LiveError('not-found', `There is no collection "${request.collection}"`)
    this.collection = collection
    this.#rules = collection.rules.flatMap(rules => (rules[request.type] as Rule<object> | undefined) ?? [])
    if (this.#rules.length === 0) throw this.#notAllowed()
  }

  #notAllowed(): LiveError {
    return new LiveError(
      'forbidden',
      `No allow rule of "${this.collection.name}" accepts this ${this.request.type}`,
    )
  }

  async apply(receipts: Receipts): Promise<Saved> {
    const { key } = this.request
    const fingerprint = await fingerprintOf(this.request)
    const earlier = await receipts.find(key, fingerprint)
    if (earlier) return earlier
    try {
      await this.#checkId()
      const publications = await this.#publications()
      const work = async (): Promise<Saved> => {
        const saved = await this.#write(publications)
        await receipts.add(key, fingerprint, saved)
        return saved
      }
      return await this.collection.db.transaction(work, { retries: RETRIES, ambient: true })
    } catch (error) {
      // The same write may have been sent twice at once, and the other have won.
      const meanwhile = await receipts.find(key, fingerprint)
      if (meanwhile) return meanwhile
      throw refusalOfWrite(error)
    }
  }

  /** One huge id from a client would use up a table's counter. */
  async #checkId(): Promise<void> {
    const { type, data } = this.request
    if (data?.id === undefined) return
    if (type === 'update') throw new LiveError('invalid', "A client cannot change a row's id")
    const table = await storedTable(this.collection.db, this.collection.name)
    if (table?.columns.some(({ name, generated }) => name === 'id' && generated))
      throw new LiveError(
        'invalid',
        'The server generates the ids of this collection, so a client cannot give one',
      )
  }

  /** Where the table does not see to it, one missing or repeated id would fail a publication for everyone. */
  async #checkIdIsOwn(id: unknown): Promise<void> {
    const { db, name } = this.collection
    if (!(await storedTable(db, name))?.columns.some(column => column.name === 'id')) return
    const alike = await this.collection
      .select('id')
      .where({ id: eq(id ?? null) })
      .limit(2)
      .fetch()
    if (alike.length > (isId(id) ? 1 : 0)) throw new LiveError('conflict', 'The row needs an id of its own')
  }

  /** Runs the application's code. If that throws, it has granted nothing. */
  async #granting<T>(
    work: () => T | Promise<T>,
    onRefusal?: (reason: LiveError) => void,
  ): Promise<T | undefined> {
    try {
      return await work()
    } catch (error) {
      if (isTransient(error)) throw error
      if (error instanceof LiveError) onRefusal?.(error)
      else this.settings.onError(error)
      return undefined
    }
  }

  async #publications(): Promise<Published[]> {
    const { request, context, collections, settings } = this
    const found = new Map<string, Published>()
    for (const subscription of request.ids ? request.subscriptions : []) {
      if (subscription.collection !== request.collection) continue
      const published = await this.#granting(() =>
        publishedFor(subscription, context, collections, settings.maxRows),
      )
      if (published?.hasOwnIds) found.set(published.key, published)
    }
    return [...found.values()]
  }

  async #checkRules(write: object): Promise<void> {
    let refusal: LiveError | undefined
    for (const rule of this.#rules) {
      const ask = (): unknown => rule({ context: this.context, ...write })
      if ((await this.#granting(ask, reason => (refusal ??= reason))) === true) return
    }
    throw refusal ?? this.#notAllowed()
  }

  /** Locks the rows before the publications are read, so that they cannot leave them before the write. */
  async #publishedRows(ids: Id[], publications: Published[]): Promise<Row[]> {
    const { db, name } = this.collection
    if (publications.length === 0) throw notPublished()
    const rows = await db
      .from({ table: name })
      .where({ id: isIn(ids) })
      .order('id')
      .forUpdate()
      .all()
      .catch((error: unknown) => {
        // An id of the wrong type is an error on one engine, and matches nothing on the others.
        throw refusalOfWrite(error) instanceof LiveError ? notPublished() : error
      })
    const unproven = new Set(ids.map(encode))
    for (const published of publications) {
      if (unproven.size === 0) break
      // A savepoint, so that one broken publication does not doom the write.
      const shown = await this.#granting(async () =>
        published.byId(
          await (publications.length > 1 ? db.transaction(() => published.rows()) : published.rows()),
        ),
      )
      for (const id of shown?.keys() ?? []) unproven.delete(id)
    }
    // With ids that are not unique, one published id would stand for other rows too.
    if (unproven.size > 0 || rows.length !== ids.length) throw notPublished()
    return rows
  }

  async #write(publications: Published[]): Promise<Saved> {
    const { collection, request } = this
    if (request.type === 'insert') {
      await this.#checkRules({ data: request.data })
      const saved = await collection.insert(request.data).save()
      if (request.data.id !== undefined || !isId(saved.id)) await this.#checkIdIsOwn(saved.id)
      return saved
    }
    const { ids, data } = request
    for (const row of await this.#publishedRows(ids, publications))
      await this.#checkRules({ ...(data && { data }), id: row.id, row })
    return await (data ? collection.update(data) : collection.remove()).where({ id: isIn(ids) }).save()
  }
}
