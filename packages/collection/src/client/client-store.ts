import { isIn, UniqueViolationError, ValueError, type Database, type Row } from '@badger-sql/core'
import type { Store } from '../chain/chain.js'
import type { Plan } from '../chain/plan.js'
import { dataOf, matchedIds } from '../chain/statements.js'
import { TableStore } from '../chain/table-store.js'
import type { Id, Saved } from '../chain/types.js'
import { columnsOf } from '../schema/columns.js'
import { LiveError } from '../wire/errors.js'
import { randomKey } from '../wire/messages.js'
import { decode, encode } from '../wire/values.js'
import type { LocalWork } from './local-work.js'
import { Mirror } from './mirror.js'
import type { Outbox } from './outbox.js'
import type { Stream } from './stream.js'
import { ActiveSubscription } from './subscription.js'
import type { Numbering, Write } from './write.js'

/** What the collections of one client share. */
export interface ClientParts {
  local: LocalWork
  stream: Stream
  outbox: Outbox
  numbering: Numbering
  checkOpen(): void
}

/** A deep copy, which also proves that the value can travel. */
const wireCopy = <T>(value: T): T => decode(encode(value)) as T

/**
 * A client has only some rows and columns, in which a constraint could fail that holds on the server.
 * So its table keeps the types and defaults, and the server judges the rest.
 */
function withoutConstraints(plan: Plan): Plan {
  if (plan.method !== 'createTable') return plan
  const fields = columnsOf(plan.args[0]).map(({ name, type, digits, rules }) => {
    if (name === 'id') return [name, [type === '$number' ? '$seq' : type, '$primary']]
    const fallback = rules.has('$default') ? [{ $default: rules.get('$default') }] : []
    return [name, [digits ? { $decimal: digits } : type === '$seq' ? '$number' : type, ...fallback]]
  })
  return { ...plan, args: [Object.fromEntries(fields)] }
}

/** Runs a client's chains: reads on the local table, and writes on both it and the server. */
export class ClientStore implements Store {
  readonly mirror: Mirror
  readonly subscriptions = new Set<ActiveSubscription>()
  readonly #table: TableStore
  readonly #client: ClientParts

  constructor(
    readonly name: string,
    readonly db: Database,
    client: ClientParts,
  ) {
    this.#table = new TableStore(name, db)
    this.#client = client
    this.mirror = new Mirror(name, db, error => {
      for (const subscription of [...this.subscriptions]) subscription.fail(error)
    })
  }

  async subscribe(name: string, args: unknown[]): Promise<ActiveSubscription> {
    if (typeof name !== 'string')
      throw new ValueError("subscribe() takes a publication's name, then its arguments")
    const request = { collection: this.name, name, args: wireCopy(args) }
    await this.#client.local.run(() => this.mirror.columns())
    this.#client.checkOpen()
    const subscription = new ActiveSubscription(request, this.mirror, this.#client, () =>
      this.subscriptions.delete(subscription),
    )
    this.subscriptions.add(subscription)
    this.#client.stream.add(subscription)
    await subscription.ready
    return subscription
  }

  sql(plan: Plan): string {
    return this.#table.sql(withoutConstraints(plan))
  }

  fetch(plan: Plan): Promise<Row[]> {
    return this.#client.local.run(() => this.#table.fetch(plan))
  }

  async save(plan: Plan): Promise<Saved> {
    const { local } = this.#client
    if (plan.method === 'createTable' || plan.method === 'dropTable')
      return await local.run(() => this.#define(plan))
    const [data, own] =
      plan.method === 'remove'
        ? [{}, {}]
        : [wireCopy(dataOf(plan, plan.args[0])), wireCopy(dataOf(plan, plan.args[1] ?? {}))]
    if (Object.hasOwn(own, 'id') || (plan.method === 'update' && Object.hasOwn(data, 'id')))
      throw new ValueError("A client cannot change a row's id")
    // The answer is wrapped so that the local turn does not wait for the server.
    const { answer } = await local.run(async () => {
      this.#client.checkOpen()
      await this.mirror.columns()
      await local.flush(this.mirror)
      const write = await this.#guess(plan, data, own)
      if (write.ids.size === 0) return { answer: { changes: 0 } }
      this.mirror.copy.noteLookalikes(write)
      this.#client.outbox.keep(write)
      const sending = this.#send(write)
      sending.catch(() => {})
      await local.flush(this.mirror)
      return { answer: sending }
    })
    return await answer
  }

  /** Shows and sends a write from storage. No promise is left to reject, so `onError` gets its refusal. */
  resume(write: Write): void {
    const { local, numbering } = this.#client
    numbering.pass(write.number)
    this.#send(write).catch((error: LiveError) => error.code === 'closed' || local.onError(error))
    void local.run(() => local.flush(this.mirror))
  }

  isPending(id: Id): boolean {
    return this.#client.outbox.isPending(this.name, id)
  }

  async #define(plan: Plan): Promise<Saved> {
    if (plan.method === 'dropTable' && this.subscriptions.size > 0)
      throw new LiveError('conflict', `Stop the subscriptions of "${this.name}" before its table is dropped`)
    const saved = await this.#table.save(withoutConstraints(plan))
    this.mirror.reset()
    if (plan.method === 'createTable' && this.mirror.copy.hasWrites)
      await this.#client.local.flush(this.mirror)
    return saved
  }

  /** Tries the write on the local table and takes it back, which checks its values and fills in its defaults. */
  async #guess(plan: Plan, data: Row, local: Row): Promise<Write> {
    const type = plan.method as Write['type']
    const number = this.#client.numbering.next()
    const { ids, row } = await this.db.transaction(
      async (tx): Promise<{ ids: unknown[]; row: Row }> => {
        const table = await tx.table(this.name)
        if (type === 'insert') {
          const row = await table
            .insertOneRow({ ...data, ...local, id: data.id ?? number })
            .catch((cause: unknown) => {
              throw cause instanceof UniqueViolationError
                ? new LiveError('conflict', 'Another row already has that id')
                : cause
            })
          return { ids: [row.id], row: { ...row } }
        }
        const ids = (await matchedIds({ name: this.name, db: tx }, plan).all()).map(({ id }) => id)
        if (type === 'update') await table.updateAll({ ...data, ...local }, { id: isIn(ids.slice(0, 1)) })
        return { ids, row: {} }
      },
      { autoRollback: true },
    )
    return {
      key: randomKey(),
      number,
      madeAt: new Date(),
      collection: this.name,
      subscriptions: type === 'insert' ? [] : [...this.subscriptions].map(({ request }) => request),
      type,
      data,
      local,
      ids: new Set(ids.map(encode)),
      row,
      lookalikes: new Set(),
    }
  }

  #send(write: Write): Promise<Saved> {
    const { mirror } = this
    const { local, outbox } = this.#client
    let accepted = false
    mirror.copy.add(write)
    return outbox.send(write, {
      accepted(id) {
        accepted = true
        if (id === undefined) return
        // In its turn, so that a write which has just read the temporary id is renamed too.
        return local.run(async () => {
          mirror.copy.rename(write, id)
          await local.flush(mirror)
        })
      },
      withdraw() {
        mirror.copy.withdraw(write, accepted)
        return local.run(() => local.flush(mirror))
      },
      hold: () => local.hold(),
    })
  }
}
