import {
  liveClient,
  type LiveClient,
  type LiveClientOptions,
  type LiveCollection,
} from '@badger-sql/collection/client'
import { connect, type Database } from '@badger-sql/core'
import sqljs from '@badger-sql/engine-sqljs'
import { OWNER_FIELDS, TASK_FIELDS, type Owner, type Task } from './tables.js'

const TRY_AGAIN_AFTER = 2000

// Fetched once, so that the user can be changed while the server is away.
const wasmBinary = await (await fetch('/sqlite.wasm')).arrayBuffer()

function storageOf(name: string): LiveClientOptions {
  try {
    return { storage: localStorage, storageKey: `todos:${name}` }
  } catch {
    // The browser blocks storage, so writes can wait only in memory.
    return {}
  }
}

/** All that belongs to one user: a client, its database and its waiting writes. Another user gets another session. */
export class Session {
  readonly live: LiveClient
  readonly owners: LiveCollection<Owner>
  readonly tasks: LiveCollection<Task>
  /** Resolves when the tables have the server's rows, or the session has ended. */
  readonly loaded: Promise<unknown>
  readonly #db: Database = connect({ engine: sqljs, database: 'memory', engineOptions: { wasmBinary } })
  #hasEnded = false

  constructor(
    readonly name: string,
    readonly onError: (error: unknown) => void,
  ) {
    this.live = liveClient('/live', this.#db, {
      // The name is fixed here. Read from the page at each request, it would send a waiting write as the next user.
      fetch: (url, init) => fetch(url, { ...init, headers: { ...init?.headers, 'x-owner': name } }),
      ...storageOf(name),
      onError,
    })
    this.owners = this.live.collection('todo_owners')
    this.tasks = this.live.collection('todo_tasks')
    // A client runs its calls in order, so none of these needs to wait for the one before.
    this.loaded = Promise.all([
      this.owners.createTable(OWNER_FIELDS).save(),
      this.tasks.createTable(TASK_FIELDS).save(),
      this.#keepTrying(() => this.owners.subscribe('all')),
      this.#keepTrying(() => this.tasks.subscribe('open')),
      this.#keepTrying(() => this.tasks.subscribe('latest')),
    ])
  }

  /** The client itself tries a subscription again only once it has had rows. */
  async #keepTrying(subscribe: () => Promise<unknown>): Promise<void> {
    while (!this.#hasEnded) {
      try {
        return void (await subscribe())
      } catch (error) {
        if (!this.#hasEnded) this.onError(error)
        await new Promise(resolve => setTimeout(resolve, TRY_AGAIN_AFTER))
      }
    }
  }

  /** Closes once the waiting writes have been answered, as this user's. If the page goes first, they stay in storage. */
  async end(): Promise<void> {
    if (this.live.pending > 0)
      await new Promise<void>(resolve => this.live.onPending(count => count || resolve()))
    this.#hasEnded = true
    await this.live.close()
    await this.#db.disconnect()
  }
}
