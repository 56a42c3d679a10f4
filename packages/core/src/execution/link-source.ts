import type { Target } from '../connection/settings.js'
import type { Driver } from '../engine/driver.js'
import { ConfigError } from '../errors.js'
import { boundOf } from '../sql/bound.js'
import { CompiledSql } from '../sql/compiled-sql.js'
import { Link, type LinkOwner } from './link.js'

/** What is remembered of a connection while it rests in the driver's pool. */
interface History {
  /** When core first had it. */
  readonly since: number
  /** The driver's `setUpCount` when `initSql` last ran on it. */
  initialised?: number
}

function compileInitSql({ adapter, settings }: Target): CompiledSql[] {
  return (settings.initSql ?? []).map(text => {
    const statement = new CompiledSql(text, adapter.dialect, { internal: true, once: true })
    if (statement.analysis.several || statement.analysis.end === 0 || statement.kind === 'transaction')
      throw new ConfigError(
        'Each item of "initSql" must be one statement, and cannot begin or end a transaction',
      )
    return statement
  })
}

/** Takes connections from a driver and makes them ready. It passes over those that should no longer be used. */
export class LinkSource {
  readonly #initSql: CompiledSql[]
  readonly #maxAge: number | undefined
  readonly #histories = new WeakMap<object, History>()
  #retiredUntil = -1

  constructor(
    target: Target,
    private readonly owner: LinkOwner,
  ) {
    this.#initSql = compileInitSql(target)
    this.#maxAge = target.settings.pool.maxAge
  }

  /** Has every connection that is open now replaced, once it is free. */
  retireAll(): void {
    this.#retiredUntil = performance.now()
  }

  isDue(link: Link): boolean {
    const tooOld = this.#maxAge !== undefined && performance.now() - link.since > this.#maxAge
    return (tooOld || link.since <= this.#retiredUntil) && link.isClosable
  }

  async take(driver: Driver, capacity: number): Promise<Link> {
    for (let inTransaction = 0; ;) {
      const connection = await driver.acquire()
      // A driver's connection need not be an object. Then each counts as new.
      const key = Object(connection) as object
      const known = this.#histories.get(key)
      const history = known ?? { since: performance.now() }
      if (!known) this.#histories.set(key, history)
      const link = new Link(driver, connection, this.owner, history.since)
      // Someone gave it back to the driver's pool in mid-transaction, where a write would never be committed.
      const isTaken = link.isClosable && link.inTransaction
      if (!isTaken && !(known && this.isDue(link)))
        return this.#initSql.length > 0 ? await this.#initialise(link, history) : link
      this.#histories.delete(key)
      driver.release!(connection, true)
      if (isTaken && inTransaction++ >= capacity)
        throw new Error('each connection is in a transaction already')
    }
  }

  async #initialise(link: Link, history: History): Promise<Link> {
    const count = link.driver.setUpCount?.(link.connection) ?? 0
    if (history.initialised === count) return link
    const signal = AbortSignal.timeout(this.owner.patience)
    try {
      for (const statement of this.#initSql) await link.execute(boundOf(statement, []), signal)
    } catch (error) {
      link.driver.release?.(link.connection, true)
      throw error
    }
    history.initialised = count
    return link
  }
}
