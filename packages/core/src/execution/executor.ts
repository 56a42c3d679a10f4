import { resolveTargets, type DatabaseOptions } from '../connection/config.js'
import type { Capabilities, Dialect } from '../engine/dialect.js'
import type { DriverResult, TimeFormat } from '../engine/driver.js'
import { ConfigError, ConnectionError, TransactionError } from '../errors.js'
import { boundOf, type Bound } from '../sql/bound.js'
import { Library } from '../sql/library.js'
import { ignore, onNextTurn, type MaybePromise } from '../support/maybe-promise.js'
import { checkKeys } from '../support/messages.js'
import { warn } from '../support/platform.js'
import { COLUMN_KINDS } from '../values/fit.js'
import type { ReadSettings } from '../values/read.js'
import { outside } from './ambient.js'
import { checkLimits } from './call-options.js'
import { CatalogueCache } from './catalogue-cache.js'
import { Cursor } from './cursor.js'
import { InsertedIds } from './inserted-ids.js'
import type { Link } from './link.js'
import { Listeners } from './listeners.js'
import { Lookups } from './lookups.js'
import { Observer } from './observer.js'
import { Pool, type PoolStats } from './pool.js'
import { Replicas } from './replicas.js'

/** A statement such as a call of a procedure may open a transaction, which the next user must not inherit. */
async function sendAndTidy(link: Link, bound: Bound, signal: AbortSignal | undefined): Promise<DriverResult> {
  const wasOpen = link.inTransaction
  let result: DriverResult
  let leftOpen: boolean | undefined
  try {
    result = await link.execute(bound, signal)
  } finally {
    leftOpen = !wasOpen && link.inTransaction
    if (leftOpen) await link.rollBack()
    link.discard ||= link.losesInitSqlBy(bound.statement)
  }
  if (!leftOpen) return result
  throw new TransactionError(
    'The statement left a transaction open, which was rolled back. Have it commit its own work.',
  )
}

function sendOn(
  pool: Pool,
  link: Link,
  bound: Bound,
  signal: AbortSignal | undefined,
): MaybePromise<DriverResult> {
  let result: MaybePromise<DriverResult>
  try {
    result = bound.statement.kind === 'other' ? sendAndTidy(link, bound, signal) : link.execute(bound, signal)
  } catch (error) {
    pool.release(link)
    throw error
  }
  if (!(result instanceof Promise)) return (pool.release(link), result)
  return result.then(
    value => (pool.release(link), value),
    (error: unknown) => {
      pool.release(link)
      throw error
    },
  )
}

function sendTo(pool: Pool, bound: Bound, signal: AbortSignal | undefined): MaybePromise<DriverResult> {
  const link = pool.acquire(signal, bound.statement.kind === 'read')
  return link instanceof Promise
    ? link.then(had => sendOn(pool, had, bound, signal))
    : sendOn(pool, link, bound, signal)
}

/** All that the handles of one database share: its pools, caches and listeners. */
export class Executor {
  readonly dialect: Dialect
  readonly engineName: string
  readonly library: Library
  /** Compiles core's own questions about tables. */
  readonly lookups: Library
  readonly primary: Pool
  readonly reading: ReadSettings
  readonly catalogue: CatalogueCache
  readonly insertedIds = new InsertedIds()
  readonly writeListeners = new Set<() => void>()
  readonly listeners: Listeners
  readonly acquireTimeout: number
  readonly usesCallersHandle: boolean
  /** The timeout of a call that gives none. */
  readonly timeout: number | undefined
  /** Code that runs in a transaction's callback joins it, whichever handle it uses. */
  readonly isAmbient: boolean
  /** Unset for a database in this process, which cannot fall silent. */
  readonly runningLookups: Lookups | undefined
  /** What this server can do, once that has been asked. */
  capabilities: Capabilities | undefined
  /** The `format` that a table's definition gives a column, by their real names. */
  declaredFormat: (table: readonly string[], column: string) => TimeFormat | undefined = () => undefined
  readonly #replicas: Replicas | undefined
  readonly #pools: Pool[]
  /** Calls of several steps, and lookups with their subjects. */
  readonly #running = new Map<Promise<unknown>, string | undefined>()
  #closing: Promise<void> | undefined
  #closed = false

  constructor(config: DatabaseOptions) {
    const [primary, ...replicas] = resolveTargets(config)
    const observer = new Observer(config, () => this.catalogue.forget())
    const { decode = {}, timeout, ambient = true } = config
    checkLimits({ timeout })
    if (typeof ambient !== 'boolean') throw new ConfigError('"ambient" must be true or false')
    this.timeout = timeout
    this.isAmbient = ambient
    checkKeys(decode, COLUMN_KINDS, 'decode kind')
    if (Object.values(decode).some(reader => typeof reader !== 'function')) {
      throw new ConfigError('Each member of "decode" must be a function')
    }
    this.dialect = primary.adapter.dialect
    this.engineName = primary.adapter.name
    this.catalogue = new CatalogueCache(this.dialect.catalogue)
    this.library = new Library(this.dialect)
    this.lookups = new Library(this.dialect, this.library, { internal: true })
    this.reading = { dialect: this.dialect, decoders: { ...decode } }
    this.acquireTimeout = primary.settings.pool.acquireTimeout
    this.usesCallersHandle = primary.settings.dbh !== undefined
    this.capabilities = this.dialect.server ? undefined : this.dialect.capabilities
    if (primary.adapter.location === 'server') this.runningLookups = new Lookups(this.acquireTimeout)
    this.primary = new Pool(primary, observer, 'primary')
    this.listeners = new Listeners(this, primary, () => this.primary.driver.notifier!)
    const copies = replicas.map(target => new Pool(target, observer, 'replica'))
    this.#pools = [this.primary, ...copies]
    if (copies.length > 0) this.#replicas = new Replicas(copies, (pool, signal) => this.#probe(pool, signal))
  }

  async #probe(pool: Pool, signal: AbortSignal): Promise<void> {
    this.checkOpen()
    await sendTo(pool, boundOf(this.lookups.compile('SELECT 1'), []), signal)
  }

  /** Summed over the primary and the replicas. */
  get poolStats(): PoolStats {
    const all = this.#pools.map(pool => pool.stats)
    const sum = (key: keyof PoolStats): number => all.reduce((total, stats) => total + stats[key], 0)
    return { busy: sum('busy'), idle: sum('idle'), waiting: sum('waiting') }
  }

  checkOpen(): void {
    if (this.#closed)
      throw new ConnectionError('The database has been disconnected. Call db.connect() to open it again.')
  }

  /** One of core's own statements that has no values. */
  plain(text: string): Bound {
    return boundOf(this.library.compile(text), [])
  }

  acquire(signal?: AbortSignal): MaybePromise<Link> {
    this.checkOpen()
    signal?.throwIfAborted()
    return this.primary.acquire(signal)
  }

  /** Sends a statement outside any transaction. */
  send(bound: Bound, signal: AbortSignal | undefined, toReplica: boolean): MaybePromise<DriverResult> {
    this.checkOpen()
    signal?.throwIfAborted()
    if (!toReplica || !this.#replicas) return sendTo(this.primary, bound, signal)
    return this.track(this.#replicas.use(pool => sendTo(pool, bound, signal), this.primary))
  }

  async openCursor(bound: Bound, signal: AbortSignal | undefined, toReplica: boolean): Promise<Cursor> {
    this.checkOpen()
    const open = async (pool: Pool): Promise<Cursor> => {
      const cursor = new Cursor(await pool.acquire(signal), bound, signal)
      await cursor.open(() => {
        pool.release(cursor.link)
        if (bound.statement.kind !== 'read') this.announceWrite()
      })
      if (cursor.link.cursor === cursor) pool.markStreaming(cursor.link)
      return cursor
    }
    return await (toReplica && this.#replicas ? this.#replicas.use(open, this.primary) : open(this.primary))
  }

  announceWrite(): void {
    if (this.writeListeners.size === 0) return
    for (const listener of this.writeListeners) {
      // Later, so that a listener's own queries come after the writer has let go of its connection.
      outside(
        this,
        () =>
          void Promise.resolve()
            .then(listener)
            .catch((error: unknown) => warn('onWrite', error)),
      )
    }
  }

  /** Keeps `close` from cutting in between a call's steps, or between a lookup of `subject` and the call that needs it. */
  async track<T>(work: Promise<T>, subject?: string): Promise<T> {
    this.#running.set(work, subject)
    try {
      return await work
    } finally {
      this.#running.delete(work)
    }
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#close())
  }

  async #close(): Promise<void> {
    // A call goes on when its lookup is answered, so each lookup earns another wait. Only the first of each
    // subject does, or calls that keep asking for a table that is not there could hold the database open.
    const lookedUp = new Set<string | undefined>([undefined])
    for (let waitedFor = 0; waitedFor < lookedUp.size;) {
      waitedFor = lookedUp.size
      await new Promise<void>(onNextTurn)
      for (const subject of this.#running.values()) lookedUp.add(subject)
      await Promise.allSettled(this.#running.keys())
    }
    this.#closed = true
    this.#replicas?.stopProbing()
    await Promise.all([this.listeners.close(), ...this.#pools.map(pool => pool.close())])
  }

  async reopen(): Promise<void> {
    if (!this.#closing) return
    await this.#closing.catch(ignore)
    this.#closing = undefined
    this.#closed = false
    this.catalogue.forget()
  }
}
