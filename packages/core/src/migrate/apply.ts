import { Database } from '../database.js'
import type { DriverResult } from '../engine/driver.js'
import { MigrationError, QueryError } from '../errors.js'
import { within } from '../execution/ambient.js'
import type { CallOptions } from '../execution/call-options.js'
import { runTransaction } from '../execution/run-transaction.js'
import { Session } from '../execution/session.js'
import { excerptOf, placeOf } from '../script/place.js'
import { runOnConnection, type RunOptions } from '../script/run.js'
import { keepingSettings } from '../script/settings.js'
import type { Bound } from '../sql/bound.js'
import { ignore, type MaybePromise } from '../support/maybe-promise.js'
import { messageOf } from '../support/messages.js'
import { History } from './history.js'
import { recoveryAdvice } from './status.js'
import type { Step } from './step.js'

/** What a step runs with, besides its connection. */
export interface Surroundings {
  db: Database
  signal: AbortSignal | undefined
  /** The schema of the record. */
  schema: string | undefined
  /** The user has named that schema, so it may not be the connection's own. */
  entersSchema: boolean
  /** Called when the step's statements have run, and before it counts as done. */
  check: () => Promise<void>
}

/** A module may send very many reads and writes, so only its DDL is worth noting. */
class DdlWatcher extends Session {
  constructor(
    session: Session,
    private readonly beforeDdl: (text: string) => Promise<void>,
  ) {
    super(session.executor, session.transaction)
  }

  override send(bound: Bound, options?: CallOptions): MaybePromise<DriverResult> {
    if (bound.statement.kind !== 'schema') return super.send(bound, options)
    return this.beforeDdl(bound.statement.sql).then(() => super.send(bound, options))
  }
}

/** A script's error already says where it happened. A module's has that in its stack. */
function describeFailure({ file, body }: Step, error: unknown): string {
  if (typeof body !== 'function' || !(error instanceof Error)) return messageOf(error)
  const frame = error.stack?.split('\n').find(line => /^\s+at /.test(line) && line.includes(file.name))
  const line = /:(\d+):\d+\)?$/.exec(frame ?? '')?.[1]
  const place = line ? `on ${placeOf(file.name, Number(line))}` : `in ${file.name}`
  const query = error instanceof QueryError && error.query
  return `${error.message}\n${query ? `In the statement ${place}: ${excerptOf(query)}` : `Thrown ${place}`}`
}

export function failureOf(step: Step, cause: unknown, schema?: string): MigrationError {
  const { file, direction, transactional } = step
  const subject = direction === 'up' ? file.name : `Undoing ${file.name}`
  const reason = describeFailure(step, cause)
  return new MigrationError(
    transactional
      ? `${subject} failed, and its transaction was not committed: ${reason}`
      : `${subject} failed, and it is now half-applied: ${reason}\n${recoveryAdvice(file.name, schema)}`,
    { cause },
  )
}

function runBody(db: Database, session: Session, { body }: Step, options: RunOptions): Promise<void> {
  if (typeof body !== 'function') return runOnConnection(session, body, options)
  const handle = new Database(db.inherit(session))
  const held = session.transaction!
  // Ambient, as a transaction is already, so that the application's own handle comes to this connection too.
  return keepingSettings(session, async () =>
    held.level === 'reserved' ? await within(held, () => body(handle)) : await body(handle),
  )
}

async function runInSchema(
  session: Session,
  step: Step,
  around: Surroundings,
  options: RunOptions,
): Promise<void> {
  const { db, signal, schema, entersSchema, check } = around
  const { dialect, catalogue } = session.executor
  const run = (): Promise<void> => runBody(db, session, step, { ...options, signal })
  if (entersSchema) {
    await keepingSettings(session, async () => {
      await dialect.migrations!.schemas!.enter(session.internalQuery, schema!)
      // What is known of a table by its bare name holds for one schema only.
      catalogue.forget()
      await run().finally(() => catalogue.forget())
    })
  } else {
    await run()
  }
  await check()
}

async function applyAtomically(session: Session, step: Step, around: Surroundings): Promise<void> {
  const history = new History(session, around.schema)
  await (step.direction === 'up' ? history.add(step.file, 'applied') : history.remove(step.file.name))
  await runInSchema(session, step, around, { skipsIgnored: true })
}

/** Each statement is noted before it runs, since a process that is killed can say nothing afterwards. */
async function applyInStages(session: Session, step: Step, around: Surroundings): Promise<void> {
  const { file, direction, body } = step
  const { link } = session.transaction!
  const history = new History(session, around.schema)
  const note = async (place: string, text: string): Promise<void> => {
    if (link.inTransaction) return
    const detail = `It was interrupted at or after the statement ${place}: ${excerptOf(text)}`
    // The migration may have put the table out of reach for now, by locking others or changing schema.
    await history.setDetail(file.name, detail).catch(ignore)
    // Or it may have turned autocommit off.
    if (link.inTransaction) await session.internalQuery('COMMIT')
  }
  const beforeEach: RunOptions['beforeEach'] = async ({ text, line }, kind) => {
    if (kind !== 'transaction') await note(`on ${placeOf(body.name, line)}`, text)
  }
  const runner =
    typeof body !== 'function' ? session : new DdlWatcher(session, text => note(`in ${file.name}`, text))
  await (direction === 'up' ? history.add(file, 'applying') : history.setReverting(file.name))
  try {
    await runInSchema(runner, step, around, { beforeEach })
  } catch (error) {
    if (!around.signal?.aborted)
      await history.setDetail(file.name, `It failed: ${describeFailure(step, error)}`).catch(ignore)
    throw error
  }
  await (direction === 'up' ? history.setApplied(file) : history.remove(file.name))
}

/** Runs a step and records it, on a connection that holds the lock. */
export async function applyStep(session: Session, step: Step, around: Surroundings): Promise<void> {
  if (!step.transactional) return await applyInStages(session, step, around)
  if (session.transaction!.level !== 'reserved') return await applyAtomically(session, step, around)
  await runTransaction(session, transaction =>
    applyAtomically(new Session(session.executor, transaction), step, around),
  )
}
