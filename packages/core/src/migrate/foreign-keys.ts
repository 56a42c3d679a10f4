import type { CatalogueQuery } from '../engine/catalogue.js'
import type { DriverResult } from '../engine/driver.js'
import type { ForeignKeyRules, Orphans } from '../engine/scripts.js'
import { MigrationError } from '../errors.js'
import type { Link } from '../execution/link.js'
import { Session } from '../execution/session.js'
import { Script } from '../script/script.js'
import type { Bound } from '../sql/bound.js'
import type { MaybePromise } from '../support/maybe-promise.js'
import type { Step } from './step.js'

/** Runs a step on the session. It calls `check` after the step's statements, and before it commits. */
type Attempt<T> = (session: Session, check: () => Promise<void>) => Promise<T>

const sameKey = (a: Orphans, b: Orphans): boolean => a.table === b.table && a.parent === b.parent

/** Does not wait for its turn on the connection, which the statement that is being looked at has taken. */
class DirectSession extends Session {
  constructor(
    session: Session,
    private readonly link: Link,
  ) {
    super(session.executor)
  }

  override send(bound: Bound): MaybePromise<DriverResult> {
    return this.link.execute(bound)
  }
}

/**
 * Stands between a migration and its connection, where every statement passes whichever handle sent it,
 * and lets no table that others refer to be dropped while foreign keys are on.
 */
class DropGuard {
  /** Set from when a DROP was held back. Its transaction must not commit, even if the error was caught. */
  refusal: MigrationError | undefined
  /** Set once the keys are off: the rows that had no parent even before. */
  #orphans: Orphans[] | undefined
  readonly #link: Link
  readonly #query: CatalogueQuery

  constructor(
    held: Session,
    private readonly rules: ForeignKeyRules,
  ) {
    const link = (this.#link = held.transaction!.link)
    this.#query = new DirectSession(held, link).internalQuery
    link.beforeDdl = async sql => void ((await this.endangersRows(sql)) && (await this.switchOff()))
  }

  async endangersRows(statement: string): Promise<boolean> {
    return (await this.rules.dropsParent(this.#query, statement)) && (await this.rules.areOn(this.#query))
  }

  async switchOff(): Promise<void> {
    this.refusal = undefined
    if (!(await this.rules.areOn(this.#query))) return
    await this.rules.set(this.#query, false)
    if (await this.rules.areOn(this.#query)) {
      throw (this.refusal = new MigrationError(
        'A table that others refer to can be dropped only with foreign keys off, and they cannot be switched ' +
          'off in a transaction that is already open. Leave the transaction to the migration.',
      ))
    }
    // A key that is too broken to check may be just what the migration mends.
    this.#orphans ??= await this.rules.orphans(this.#query).catch(() => [])
  }

  readonly check = async (): Promise<void> => {
    if (this.refusal) throw this.refusal
    const before = this.#orphans
    if (!before) return
    for (const now of await this.rules.orphans(this.#query)) {
      const added = now.count - (before.find(known => sameKey(known, now))?.count ?? 0)
      if (added <= 0) continue
      throw new MigrationError(
        `It leaves ${added} ${added === 1 ? 'row' : 'rows'} of "${now.table}" without a parent in "${now.parent}". ` +
          'Foreign keys were off, so nothing cascaded. Keep the parents, or delete those rows too.',
      )
    }
  }

  async end(): Promise<void> {
    this.#link.beforeDdl = undefined
    if (this.#orphans) await this.rules.set(this.#query, true)
  }
}

/** A script that has transactions of its own cannot be run again, so it is read ahead. */
async function needsKeysOff({ body, transactional }: Step, guard: DropGuard): Promise<boolean> {
  if (!(body instanceof Script)) return false
  const { ignoredInTransaction, kinds } = await body.survey()
  if (transactional) return ignoredInTransaction !== undefined
  if (!kinds.has('transaction')) return false
  for await (const { text } of body.open().statements()) if (await guard.endangersRows(text)) return true
  return false
}

/**
 * For a database where DROP TABLE first deletes the rows, and so cascades. A step that drops a table which
 * others refer to runs with foreign keys off, and they are checked at its end. They can be switched only
 * outside a transaction, so a step that comes to such a DROP is rolled back and started again.
 */
export async function keepingChildRows<T>(session: Session, step: Step, attempt: Attempt<T>): Promise<T> {
  const rules = session.executor.dialect.migrations?.foreignKeys
  if (!rules) return await attempt(session, async () => {})
  return await session.reserve(async held => {
    const guard = new DropGuard(held, rules)
    try {
      if (await needsKeysOff(step, guard)) await guard.switchOff()
      return await attempt(held, guard.check).catch(async (error: unknown) => {
        if (!guard.refusal || !step.transactional) throw error
        await guard.switchOff()
        return await attempt(held, guard.check)
      })
    } finally {
      await guard.end()
    }
  })
}
